import type { Block, Outputs } from './checked-model.js';
import { declare, nextBlock } from './declarations.js';
import { ModelError } from './errors.js';
import { type Fields, readFields, readSource, requireIdentifier } from './fields.js';
import { Graph } from './graph.js';
import { LIMITS } from './limits.js';
import { Lowering } from './lowering.js';
import { NotALoop } from './not-a-loop.js';
import { formatCount, quote } from './wording.js';

/** Lowers a model's outputs, if it has any, and checks the definitions that its problem has left `unused`. */
export function stateOutputs(model: Fields, unused: readonly string[], keepsLoops = true): Outputs | undefined {
  const graph = new Graph();
  graph.allowance = LIMITS.work;
  const texts = readFields(graph, model.get('outputs'), '"outputs"', 'an object from name to expression');
  if (texts.size + unused.length === 0) return undefined;
  try {
    const { scope, parameters, variables } = declare(graph, model, keepsLoops, true);
    for (const name of unused) scope.get(name);
    const blocks: Block[] = [];
    const values = Array.from(texts, ([name, text]) => {
      const title = `Output ${quote(name)}`;
      requireIdentifier(name, title);
      const value = new Lowering(graph, scope, readSource(title, text)).perSample();
      const { shape, samples } = value;
      const block = nextBlock(blocks.at(-1), name, samples ? shape.with(samples.axis, samples.count) : shape);
      if (block.offset + block.size > LIMITS.entries) {
        throw new ModelError(`${title}: the outputs may have ${formatCount(LIMITS.entries)} entries together.`);
      }
      blocks.push(block);
      return value;
    });
    graph.allowance = Infinity;
    const given = [...parameters];
    for (const { block } of variables) given.push(nextBlock(given.at(-1), block.name, block.shape));
    return texts.size > 0 ? { graph, parameters: given, blocks, values } : undefined;
  } catch (error) {
    if (error instanceof NotALoop) return stateOutputs(model, unused, false);
    throw error;
  }
}
