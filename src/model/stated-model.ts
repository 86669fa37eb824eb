import type { Block } from './checked-model.js';
import { declare, nextBlock } from './declarations.js';
import { ModelError } from './errors.js';
import { type Fields, readFields, requireKey, requireKnownKeys, wrongType } from './fields.js';
import type { Graph, Node } from './graph.js';
import { LIMITS } from './limits.js';
import { Lowering, type Scope } from './lowering.js';
import { entryLabel, type Statement } from './statement.js';
import { errorAt } from './syntax/source.js';
import { VariableSettings } from './variable-settings.js';
import { formatCount, formatShape, quote } from './wording.js';

/** A model as scalar functions, just as it was written: perhaps not smooth, and perhaps not convex. */
export interface StatedModel {
  readonly name: string;
  readonly scope: Scope;
  readonly parameters: readonly Block[];
  readonly variables: readonly Block[];
  readonly constraints: readonly Block[];
  readonly starts: readonly (Node | undefined)[];
  readonly objective: Statement;
  /** The named constraints, then bounds, then balls. */
  readonly relations: readonly Statement[];
}

const MODEL_KEYS = [
  'name', 'description', 'parameters', 'constants', 'variables', 'minimize', 'maximize', 'constraints', '$schema',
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
  const value = model.get(kind);
  // YAML reads `minimize: 0` as a number.
  const text = Number.isFinite(value) ? String(value) : value;
  if (typeof text !== 'string') throw wrongType(`"${kind}"`, 'an expression, written as text', value);
  const source = { title: `The objective (${kind})`, text };
  const { shape, items } = new Lowering(graph, scope, source).expression();
  if (items.length !== 1) {
    const message = `it must be a scalar, but has the shape ${formatShape(shape)}. `
      + 'Reduce it, as with sum(…) or dot(…).';
    throw errorAt(source, { start: 0, end: text.length }, message);
  }
  return { kind, node: kind === 'maximize' ? graph.negate(items[0]) : items[0], label: 'objective', source };
}

function readConstraints(graph: Graph, scope: Scope, model: Fields): { blocks: Block[]; rows: Statement[] } {
  const blocks: Block[] = [];
  const rows: Statement[] = [];
  const expected = 'an object from name to relation, such as { "budget": "sum(x) == 1" }';
  for (const [name, text] of readFields(graph, model.get('constraints'), '"constraints"', expected)) {
    const title = `Constraint ${quote(name)}`;
    requireKey(name, title);
    if (typeof text !== 'string') throw wrongType(title, 'a relation, written as text such as "x <= 1"', text);
    const source = { title, text };
    const { differences: { shape, items }, equality } = new Lowering(graph, scope, source).relation();
    const count = rows.length + items.length;
    if (count > LIMITS.constraintRows) {
      const counts = `${formatCount(count)}, and the limit is ${formatCount(LIMITS.constraintRows)}`;
      throw new ModelError(`${title} brings the number of scalar constraints to ${counts}.`);
    }
    blocks.push(nextBlock(blocks.at(-1), name, shape));
    const kind = equality ? 'equality' : 'inequality';
    items.forEach((node, k) => rows.push({ kind, node, label: entryLabel(name, shape, k), source }));
  }
  return { blocks, rows };
}
