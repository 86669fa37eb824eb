// Random models whose truth comes from exact arithmetic on their float64 data.
//
// A family draws its sizes, and gives { name, n, minimize, draw } and any further `variables` and `constraints`.
// `draw` gives one instance: its `data`, its `region` (see regions.js), the `unit` of its objective, and the same
// objective and further rows as the parts of a program (see program.js).
import { generator, instanceGenerator } from '../random.js';
import { bandFamily, fitFamily } from './calendar-families.js';
import { integerFamily } from './integer-families.js';
import { axis, formsOf, solveExactly } from './program.js';
import { weightedFamily } from './weighted-families.js';

const [bounds, equalities] = [true, true];
const each = (options, family) => options.map((has) => family(has));
const POLYHEDRA = [{ rows: 8 }, { rows: 8, bounds }, { rows: 6, equalities }, { rows: 6, equalities, bounds }];
const LIMITS = [{}, { bounds }, { rows: 4, bounds }];

/** A seed picks the family at its remainder. */
export const FAMILIES = [
  ...each(POLYHEDRA, (has) => integerFamily('linear program', has)),
  ...each(POLYHEDRA, (has) => integerFamily('singular quad_form', has)),
  ...each([{}, ...POLYHEDRA.slice(1, 3)], (has) => integerFamily('few squares and a cost', has)),
  ...each([{}, { rows: 3, equalities }], (has) => integerFamily('L1 fit', has)),
  ...each([{}, { bounds }], (has) => integerFamily('minimax fit', has)),
  integerFamily('lasso'),
  integerFamily('L1 trend filter', { least: 4 }),
  ...each([{ least: 4 }, { least: 3, bounds }], (has) => integerFamily('isotonic regression', has)),

  ...each([{}, { bounds }, { rows: 2 }], (has) => fitFamily('least-squares', 'line', 'time stamps', has)),
  ...each([{}, { rows: 2, bounds }], (has) => fitFamily('least-squares', 'line', 'years', has)),
  ...each([{}, { bounds }, { rows: 2 }, { equalities }], (has) => fitFamily('least-squares', 'parabola', 'years', has)),
  ...each(['years', 'time stamps'], (clock) => fitFamily('L1', 'line', clock)),
  ...each(['years', 'time stamps'], (clock) => fitFamily('minimax', 'line', clock)),
  bandFamily,

  ...each([...LIMITS, { rows: 4 }], (has) => weightedFamily('heavy task', has)),
  ...each([...LIMITS, { rows: 4 }], (has) => weightedFamily('light preference', has)),
  ...each(LIMITS, (has) => weightedFamily('weights in one matrix', has)),
  ...each([{}, { bounds }], (has) => weightedFamily('penalized slacks', has)),
  ...each([{}, { rows: 2 }], (has) => weightedFamily('penalized excess', has)),
];

const shapeOf = (value) => (Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : []);

/** Every instance has the same shapes, so any one's data tells them. */
function buildModel({ n, variables, minimize, constraints }, data) {
  return {
    parameters: Object.fromEntries(Object.entries(data).map(([name, value]) => [name, shapeOf(value)])),
    variables: { x: { shape: [n], ...(data.lo && { lower: 'lo', upper: 'hi' }) }, ...variables },
    minimize,
    constraints: { ...constraints, ...(data.G && { rows: 'G @ x <= h' }), ...(data.E && { equal: 'E @ x == e' }) },
  };
}

function buildInstance({ n, variables = {}, draw }, random) {
  const { data, region = {}, unit, rows = [], ...objective } = draw(random);
  const limits = (values = [], sign) =>
    values.flatMap((value, j) => (Number.isFinite(value) ? [{ a: axis(n, j, sign), b: sign * value }] : []));
  const program = {
    ...objective,
    n: Object.values(variables).reduce((count, { shape }) => count + shape[0], n),
    rows: [...rows, ...formsOf(region.G, region.h), ...limits(region.lo, -1), ...limits(region.hi, 1)],
    equalities: formsOf(region.E, region.e),
  };
  return { data: { ...data, ...region }, program, unit, truth: solveExactly(program) };
}

export function exactOptimum(seed, count, first = 0) {
  const family = FAMILIES[seed % FAMILIES.length](generator(seed));
  const instances = Array.from({ length: count }, (_, k) => buildInstance(family, instanceGenerator(seed, first + k)));
  const model = buildModel(family, instances[0].data);
  const data = Object.fromEntries(Object.keys(model.parameters).map((name) =>
    [name, Float64Array.from(instances.flatMap((instance) => [instance.data[name]].flat(2)))]));
  const has = Object.entries({ G: 'rows', E: 'equalities', lo: 'bounds' }).flatMap(([key, word]) =>
    (key in data ? [word] : []));
  return { name: [`${seed}: ${family.name}`, `n = ${family.n}`, ...has].join(', '), model, data, instances };
}
