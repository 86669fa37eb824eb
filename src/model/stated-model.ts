import type { Block } from './checked-model.js';
import { declare, nextBlock } from './declarations.js';
import { ModelError } from './errors.js';
import { type Fields, readFields, readSource, requireKey, requireKnownKeys, wrongType } from './fields.js';
import type { Graph, Node } from './graph.js';
import { LIMITS } from './limits.js';
import { Lowering } from './lowering.js';
import type { Scope } from './scope.js';
import { entryLabel, type Statement } from './statement.js';
import { errorAt } from './syntax/source.js';
import { VariableSettings } from './variable-settings.js';
import { formatCount, formatShape, quote } from './wording.js';

/** A model as scalar functions, just as it was written: perhaps not smooth, and perhaps not convex. */
export interface StatedModel {
  readonly name: string;
  readonly fields: Fields;
  readonly scope: Scope;
  readonly parameters: readonly Block[];
  readonly variables: readonly Block[];
  readonly constraints: readonly Block[];
  readonly starts: readonly (Node | undefined)[];
  readonly objective: Statement;
  /** The named constraints, the lower sides of their chains, then bounds, then balls. */
  readonly relations: readonly Statement[];
}

const MODEL_KEYS = [
  'name', 'description', 'sizes', 'parameters', 'constants', 'variables', 'definitions', 'minimize', 'maximize',
  'constraints', 'outputs', '$schema',
];
const MODEL_SYNONYMS = new Map([
  ['objective', 'minimize'], ['min', 'minimize'], ['max', 'maximize'], ['subject_to', 'constraints'],
  ['subjectTo', 'constraints'], ['params', 'parameters'], ['vars', 'variables'],
]);

export function stateModel(graph: Graph, value: unknown, keepsLoops: boolean): StatedModel {
  const expected = 'an object with "variables" and "minimize" or "maximize"';
  if (value === undefined || value === null) throw wrongType('The model', expected, value);
  const model = readFields(graph, value, 'The model', expected);
  requireKnownKeys(model, 'The model', MODEL_KEYS, MODEL_SYNONYMS);
  const [name] = ['name', 'description', '$schema'].map((key) => readText(model, key));
  const { scope, parameters, variables } = declare(graph, model, keepsLoops);
  const objective = readObjective(graph, scope, model);
  const { blocks, rows } = readConstraints(graph, scope, model);
  const settings = variables.map((variable) => new VariableSettings(graph, scope, variable));
  const bounds = settings.flatMap((each) => [...each.bounds('lower'), ...each.bounds('upper')]);
  return {
    name: name ?? 'model',
    fields: model,
    scope,
    parameters,
    variables: variables.map(({ block }) => block),
    constraints: blocks,
    starts: settings.flatMap((each) => each.starts()),
    objective,
    relations: [...rows, ...bounds, ...settings.flatMap((each) => each.ball())],
  };
}

function readText(model: Fields, key: string): string | undefined {
  const value = model.get(key) ?? undefined;
  if (value === undefined || typeof value === 'string') return value;
  throw wrongType(`"${key}"`, 'text', value);
}

function readObjective(graph: Graph, scope: Scope, model: Fields): Statement {
  const kinds = (['minimize', 'maximize'] as const).filter((key) => (model.get(key) ?? undefined) !== undefined);
  if (kinds.length === 2) throw new ModelError('The model has both "minimize" and "maximize". Keep one.');
  if (kinds.length === 0) {
    throw new ModelError('The model needs "minimize" or "maximize". To find any feasible point, minimize "0".');
  }
  const [kind] = kinds;
  const source = readSource(`The objective (${kind})`, model.get(kind), `"${kind}"`);
  const { shape, items } = new Lowering(graph, scope, source).expression();
  if (items.length !== 1) {
    const message = `it must be a scalar, but has the shape ${formatShape(shape)}. `
      + 'Reduce it, as with sum(…) or dot(…).';
    throw errorAt(source, { start: 0, end: source.text.length }, message);
  }
  return { kind, node: kind === 'maximize' ? graph.negate(items[0]) : items[0], label: 'objective', source };
}

function readConstraints(graph: Graph, scope: Scope, model: Fields): { blocks: Block[]; rows: Statement[] } {
  const blocks: Block[] = [];
  const [rows, lowerSides]: Statement[][] = [[], []];
  const expected = 'a list of relations, or an object from name to relation, such as { "budget": "sum(x) == 1" }';
  const given = model.get('constraints');
  const named = readFields(graph, Array.isArray(given) ? { ...given } : given, '"constraints"', expected);
  for (const [name, text] of named) {
    const title = `Constraint ${quote(name)}`;
    requireKey(name, title);
    if (typeof text !== 'string') throw wrongType(title, 'a relation, written as text such as "x <= 1"', text);
    const source = { title, text };
    const { sides, equality } = new Lowering(graph, scope, source).relation();
    const [{ shape, items }] = sides;
    const count = rows.length + lowerSides.length + sides.length * items.length;
    if (count > LIMITS.constraintRows) {
      const counts = `${formatCount(count)}, and the limit is ${formatCount(LIMITS.constraintRows)}`;
      throw new ModelError(`${title} brings the number of scalar constraints to ${counts}.`);
    }
    const block = nextBlock(blocks.at(-1), name, shape);
    blocks.push(block);
    const kind = equality ? 'equality' : 'inequality';
    sides.forEach((side, place) => side.items.forEach((node, k) => {
      const isLower = place === 1;
      const label = entryLabel(sides.length === 1 ? name : `${name}.${isLower ? 'lower' : 'upper'}`, shape, k);
      (isLower ? lowerSides : rows).push({ kind, node, label, source, entry: block.offset + k, isLower });
    }));
  }
  return { blocks, rows: [...rows, ...lowerSides] };
}
