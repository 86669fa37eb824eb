import { MISSING_ATTRIBUTES } from './advice.js';
import type { Block } from './checked-model.js';
import { ModelError } from './errors.js';
import {
  type Fields, readFields, readNested, readSource, requireIdentifier, requireKnownKeys, wrongType,
} from './fields.js';
import type { Graph, Node } from './graph.js';
import { LIMITS } from './limits.js';
import { requireLoop } from './not-a-loop.js';
import { MANY_SAMPLES, sampleOfParameter } from './samples.js';
import { Scope } from './scope.js';
import { declareArray, readSizes } from './sizes.js';
import { scalar, type Shape, sizeOf, tabulate } from './tensor.js';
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

const VARIABLE_KEYS = ['shape', 'lower', 'upper', 'nonneg', 'start', 'ball'];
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

/** With `isSolved`, the variables are data that follows the parameters. */
export function declare(graph: Graph, model: Fields, keepsLoops: boolean, isSolved = false): Declarations {
  const scope = new Scope(graph);
  const sizes = readSizes(graph, model.get('sizes'));
  const kinds = new Map(Array.from(sizes.keys(), (name) => [name, 'size']));
  for (const [name, size] of sizes) scope.values.set(name, scalar(graph.constant(size)));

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
    const array = declareArray(graph, sizes, name, shape, title);
    const block = { ...array, ...nextBlock(parameters.at(-1), name, array.shape) };
    requireRoom(block, title, 'parameters');
    parameters.push(block);
    const sample = keepsLoops ? sampleOfParameter(graph, block.shape, block.offset) : undefined;
    scope.values.set(name, sample ?? tabulate(graph, block.shape, (index) => graph.parameter(block.offset + index)));
  }

  for (const [name, value, title] of section('constants', 'Constant', 'value')) {
    scope.values.set(name, readNested(graph, value, title, (item) => {
      if (typeof item === 'number' && !Number.isNaN(item)) return graph.constant(item);
      throw wrongType(`${title}: each entry`, 'a number', item);
    }));
  }

  const variables: DeclaredVariable[] = [];
  const afterData = nextBlock(parameters.at(-1), '', []).offset;
  const unknown = (index: number): Node => (isSolved ? graph.parameter(afterData + index) : graph.variable(index));
  for (const [name, value, title] of section('variables', 'Variable', 'settings')) {
    const settings = readFields(graph, value, title, 'an object such as { "shape": [3] }');
    for (const [key, advice] of MISSING_ATTRIBUTES) {
      if (settings.has(key)) throw new ModelError(`${title} cannot be ${quote(key)}. ${advice}`);
    }
    requireKnownKeys(settings, title, VARIABLE_KEYS, VARIABLE_SYNONYMS);
    const { shape } = declareArray(graph, sizes, name, settings.get('shape') ?? [], title);
    const block = nextBlock(variables.at(-1)?.block, name, shape);
    requireRoom(block, title, 'variables');
    requireLoop(!graph.hasSamples || block.offset + block.size < MANY_SAMPLES);
    const tensor = tabulate(graph, block.shape, (index) => unknown(block.offset + index));
    variables.push({ block, nodes: tensor.items, settings });
    scope.values.set(name, tensor);
  }
  if (variables.length === 0) {
    throw new ModelError('The model needs at least one variable, as in "variables": { "x": { "shape": [3] } }.');
  }
  for (const [name, value, title] of section('definitions', 'Definition', 'expression')) {
    scope.define(name, readSource(title, value));
  }
  return { scope, parameters, variables };
}
