import fc from 'fast-check';
import { FUNCTIONS } from '../../src/model/functions/index.js';

/** The names that the expressions below use. */
export const DECLARATIONS = {
  parameters: { a: [], v: [2], A: [2, 2] },
  constants: { c: [1, -2] },
};

export const DATA = { a: 0.5, v: [1, -1], A: [[2, 1], [1, 2]] };

const FUNCTION_NAMES = [...FUNCTIONS.keys()];
const BINARY = ['dot', 'rel_entr', 'huber', 'quad_form', 'quad_over_lin', 'maximum', 'minimum', 'sum', 'max', 'norm'];
const UNARY = FUNCTION_NAMES.filter((name) => FUNCTIONS.get(name)?.required.length === 1);
const LEAVES = ['x', 'x', 't', 't', 'x[0]', 'a', 'v', 'A', 'c', '0', '1', '2', '3', '0.5', '1e300', '1e999'];
const SUBSCRIPTS = ['[0]', '[-1]', '[:]', '[1:1]', '[::-1]', '[None]', '[:, 0]', '.T'];
const OPERATORS = ['+', '-', '*', '/', '@', '^'];

/** Text that follows the grammar, whatever its shapes and curvature. */
export const expression = fc.letrec<{ part: string }>((tie) => ({
  part: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    fc.constantFrom(...LEAVES),
    fc.tuple(tie('part'), fc.constantFrom(...OPERATORS), tie('part')).map(([a, op, b]) => `(${a} ${op} ${b})`),
    fc.tuple(tie('part'), fc.constantFrom('+', '-', '*'), tie('part')).map(([a, op, b]) => `(${a} ${op} ${b})`),
    fc.tuple(fc.constantFrom(...UNARY), tie('part')).map(([name, a]) => `${name}(${a})`),
    fc.tuple(fc.constantFrom(...BINARY), tie('part'), tie('part')).map(([name, a, b]) => `${name}(${a}, ${b})`),
    fc.tuple(tie('part'), fc.constantFrom(...SUBSCRIPTS)).map(([a, subscript]) => `[${a}, t]${subscript}`),
    tie('part').map((a) => `(-${a})`),
  ),
})).part;

const TOKENS = [...LEAVES, ...OPERATORS, ...FUNCTION_NAMES, ...'()[],:.=<>'.split(''), '<=', '==', '**', 'None', 'T'];

/** Tokens in any order, any characters, and sound text with a piece cut out. */
export const anyText = fc.oneof(
  fc.array(fc.constantFrom(...TOKENS), { maxLength: 12 }).map((tokens) => tokens.join(' ')),
  fc.string({ unit: 'binary' }),
  fc.tuple(expression, fc.nat(40), fc.nat(3)).map(([text, at, cut]) => text.slice(0, at) + text.slice(at + cut)),
);

const limit = fc.constantFrom(undefined, undefined, 0, 1, -1, 'a');
const variable = (shape: number[]) => fc.record({ shape: fc.constant(shape), lower: limit, upper: limit });

/** A model whose declarations are sound. */
export const wellFormedModel = fc.record({
  variables: fc.record({ x: variable([2]), t: variable([]) }),
  sense: fc.constantFrom('minimize', 'maximize'),
  objective: expression,
  relation: fc.option(fc.tuple(expression, fc.constantFrom('<=', '>=', '=='), fc.constantFrom(...LEAVES))),
}).map(({ variables, sense, objective, relation }) => ({
  ...DECLARATIONS, variables, [sense]: `sum(${objective})`, constraints: relation ? { rule: relation.join(' ') } : {},
}));

const junk = fc.anything({
  maxDepth: 2, withBigInt: true, withMap: true, withTypedArray: true, withNullPrototype: true, withSparseArray: true,
  withBoxedValues: true, withDate: true,
});

const PATHS = [
  'name', 'parameters', 'parameters.a', 'constants', 'constants.c', 'variables', 'variables.x', 'variables.x.shape',
  'variables.x.lower', 'variables.x.start', 'variables.x.ball', 'variables.x.ball.center', 'variables.x.ball.radius',
  'minimize', 'maximize', 'constraints', 'constraints.rule',
];

/** Any value at all, or a sound model with any value in one place. */
export const damagedModel = fc.oneof({ weight: 1, arbitrary: junk }, {
  weight: 9,
  arbitrary: fc.tuple(fc.constantFrom(...PATHS), junk).map(([path, value]) => {
    const variables = { x: { shape: [2], ball: { radius: 1 } } };
    const model = { ...structuredClone(DECLARATIONS), variables, minimize: 'c @ x', constraints: { rule: 'x <= a' } };
    const keys = path.split('.');
    const owner = keys.slice(0, -1).reduce<object>((part, key) => Reflect.get(part, key) as object, model);
    Reflect.set(owner, keys[keys.length - 1], value);
    return model;
  }),
});
