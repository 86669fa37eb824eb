import type { Block } from './checked-model.js';
import { ModelError } from './errors.js';
import {
  type Fields, readFields, readNested, readShape, requireIdentifier, requireKnownKeys, wrongType,
} from './fields.js';
import type { Graph, Node } from './graph.js';
import { LIMITS } from './limits.js';
import type { Scope } from './lowering.js';
import { requireLoop } from './not-a-loop.js';
import { MANY_SAMPLES, sampleOfParameter } from './samples.js';
import { type Shape, sizeOf, tabulate, type Tensor } from './tensor.js';
import { formatCount, quote } from './wording.js';

export interface DeclaredVariable {
  readonly block: Block;
  readonly nodes: readonly Node[];
  /** Its bounds, ball and start, not yet read. */
  readonly settings: Fields;
}

/** The names of a model. */
export interface Declarations {
  readonly scope: Scope;
  readonly parameters: readonly Block[];
  readonly variables: readonly DeclaredVariable[];
}

const VARIABLE_KEYS = ['shape', 'lower', 'upper', 'start', 'ball'];
const VARIABLE_SYNONYMS = new Map([
  ['lb', 'lower'], ['min', 'lower'], ['ub', 'upper'], ['max', 'upper'], ['size', 'shape'], ['init', 'start'],
]);

/** The block that follows the given ones. */
export function nextBlock(previous: Block | undefined, name: string, shape: Shape): Block {
  return { name, shape, offset: previous ? previous.offset + previous.size : 0, size: sizeOf(shape) };
}

function requireRoom({ offset, size }: Block, title: string, kind: 'parameters' | 'variables'): void {
  if (offset + size <= LIMITS[kind]) return;
  const counts = `${formatCount(offset + size)}, and the limit is ${formatCount(LIMITS[kind])}`;
  throw new ModelError(`${title} brings the number of scalar ${kind} to ${counts}.`);
}

export function declare(graph: Graph, model: Fields, keepsLoops: boolean): Declarations {
  const scope = new Map<string, Tensor>();
  const kinds = new Map<string, string>();

  function* section(key: string, kind: string, content: string): Generator<[string, unknown, string]> {
    for (const [name, value] of readFields(graph, model.get(key), `"${key}"`, `an object from name to ${content}`)) {
      const title = `${kind} ${quote(name)}`;
      requireIdentifier(name, title);
      if (kinds.has(name)) throw new ModelError(`${title}: a ${kinds.get(name)} has the same name. Rename one.`);
      kinds.set(name, kind.toLowerCase());
      yield [name, value, title];
    }
  }

  const parameters: Block[] = [];
  for (const [name, shape, title] of section('parameters', 'Parameter', 'shape')) {
    const block = nextBlock(parameters.at(-1), name, readShape(shape, title));
    requireRoom(block, title, 'parameters');
    parameters.push(block);
    const sample = keepsLoops ? sampleOfParameter(graph, block.shape, block.offset) : undefined;
    scope.set(name, sample ?? tabulate(graph, block.shape, (index) => graph.parameter(block.offset + index)));
  }

  for (const [name, value, title] of section('constants', 'Constant', 'value')) {
    scope.set(name, readNested(graph, value, title, (item) => {
      if (typeof item === 'number' && !Number.isNaN(item)) return graph.constant(item);
      throw wrongType(`${title}: each entry`, 'a number', item);
    }));
  }

  const variables: DeclaredVariable[] = [];
  for (const [name, value, title] of section('variables', 'Variable', 'settings')) {
    const settings = readFields(graph, value, title, 'an object such as { "shape": [3] }');
    requireKnownKeys(settings, title, VARIABLE_KEYS, VARIABLE_SYNONYMS);
    const block = nextBlock(variables.at(-1)?.block, name, readShape(settings.get('shape') ?? [], title));
    requireRoom(block, title, 'variables');
    requireLoop(!graph.hasSamples || block.offset + block.size < MANY_SAMPLES);
    const tensor = tabulate(graph, block.shape, (index) => graph.variable(block.offset + index));
    variables.push({ block, nodes: tensor.items, settings });
    scope.set(name, tensor);
  }
  if (variables.length === 0) {
    throw new ModelError('The model needs at least one variable, as in "variables": { "x": { "shape": [3] } }.');
  }
  return { scope, parameters, variables };
}
