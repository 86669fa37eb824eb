// Random convex models whose optimum is known, because they are built backwards from the optimality conditions:
// pick the point and the multipliers, then the limits that make the rows bind, then the linear term that balances them.
import { generator, instanceGenerator } from './random.js';
import { CONSTRAINTS, OBJECTIVES, dot } from './terms.js';

const TRAITS = ['plain', 'degenerate', 'ill-conditioned', 'rescaled'];

/** The model with this seed: its kind of objective and its trait cycle, so that every pair occurs. */
function design(seed) {
  const random = generator(seed);
  const objectives = Object.keys(OBJECTIVES);
  const n = random.integer(2, 9);
  const curved = Object.keys(CONSTRAINTS).filter((kind) => kind !== 'linear' && random.chance(0.2));
  const objective = objectives[Math.floor(seed / TRAITS.length) % objectives.length];
  return {
    n,
    objective,
    trait: TRAITS[seed % TRAITS.length],
    rows: [...new Array(random.integer(objective === 'linear' ? n : 0, 2 * n)).fill('linear'), ...curved],
    equalities: random.chance(0.4) ? random.integer(1, n - 1) : 0,
    bounded: objective === 'linear' || random.chance(0.6),
  };
}

function buildModel({ n, objective, trait, rows, equalities, bounded }) {
  const z = trait === 'rescaled' ? '((x - shift) * unit)' : 'x';
  const parameters = { c: [n], weight: [], ...OBJECTIVES[objective].shapes(n) };
  const constraints = {};
  if (trait === 'rescaled') Object.assign(parameters, { shift: [n], unit: [n] });
  if (bounded) Object.assign(parameters, { lo: [n], hi: [n] });
  if (equalities > 0) {
    Object.assign(parameters, { E: [equalities, n], e: [equalities] });
    constraints.equal = `E @ ${z} == e`;
  }
  rows.forEach((kind, i) => {
    for (const [name, shape] of Object.entries(CONSTRAINTS[kind].shapes(n))) parameters[name + i] = shape;
    Object.assign(parameters, { [`size${i}`]: [], [`limit${i}`]: [] });
    constraints[`row${i}`] = `size${i} * (${CONSTRAINTS[kind].text(z, i)}) <= limit${i}`;
  });
  return {
    parameters,
    variables: { x: { shape: [n], ...(bounded && { lower: 'lo', upper: 'hi' }) } },
    minimize: `weight * (${OBJECTIVES[objective].text(z)} + dot(c, ${z}))`,
    constraints,
  };
}

/** One instance: its data, its least objective, and a way to judge a point. */
function buildInstance({ n, objective, trait, rows, equalities, bounded }, random) {
  const [degenerate, rescaled] = [trait === 'degenerate', trait === 'rescaled'];
  const scale = () => (rescaled ? 10 ** random.uniform(-8, 8) : 1);
  const condition = 10 ** (trait === 'ill-conditioned' ? random.uniform(4, 8) : 1);
  const best = OBJECTIVES[objective].positive
    ? random.vector(n, () => Math.exp(1.5 * random.normal() - 1))
    : random.vector(n);
  const f = OBJECTIVES[objective].draw(random, best, { condition, singular: degenerate });
  const unit = random.vector(n, scale);
  const offset = rescaled && random.chance(0.3) ? 10 ** random.uniform(0, 4) : 0;
  const shift = unit.map((u) => (offset * random.normal()) / u);
  const toX = (z, j) => shift[j] + z / unit[j];
  const weight = scale();
  const data = { ...f.data, weight, ...(rescaled && { shift, unit }) };

  // Every binding row falls along `inward`, which keeps an interior.
  const inward = random.vector(n, () => (random.chance(0.5) ? 1 : -1) * random.uniform(0.3, 1));
  const balance = f.gradient(best);
  const press = (gradient, y) => gradient.forEach((entry, j) => (balance[j] += y * entry));
  const multiplier = () =>
    degenerate && random.chance(0.4) ? 0 : random.uniform(0.1, 2) / condition ** (0.4 * random.uniform());
  let room = degenerate ? Infinity : n - equalities;
  const binds = (share) => random.chance(degenerate ? 0.6 : share) && room-- > 0;

  const E = random
    .matrix(equalities, n)
    .map((row) => row.map((entry, j) => entry - (dot(row, inward) * inward[j]) / dot(inward, inward)));
  if (degenerate && equalities > 1) E[1] = E[0].map((entry) => 2 * entry);
  E.forEach((row, i) => {
    press(row, random.normal());
    const size = scale();
    E[i] = row.map((entry) => size * entry);
  });
  if (equalities > 0) Object.assign(data, { E, e: E.map((row) => dot(row, best)) });

  const drawn = [];
  for (const [i, kind] of rows.entries()) {
    const repeats = degenerate && kind === 'linear' && i > 0 && random.chance(0.2);
    let g = repeats ? drawn[i - 1].g : CONSTRAINTS[kind].draw(random, best, { condition });
    const falls = () => dot(g.gradient(best), inward) < -0.05 * Math.hypot(...g.gradient(best));
    for (let tries = 0; tries < 5 && !falls(); tries++) g = CONSTRAINTS[kind].draw(random, best, { condition });
    const binding = falls() && binds(objective === 'linear' ? 0.9 : 0.4);
    if (binding) press(g.gradient(best), multiplier());
    const size = scale();
    const limit = size * (g.value(best) + (binding ? 0 : random.uniform(0.01, 2)));
    for (const [name, value] of Object.entries({ ...g.data, size, limit })) data[name + i] = value;
    drawn.push({ g, size, limit });
  }
  if (bounded) {
    const none = () => (rescaled && random.chance(0.3) ? 1e20 : undefined);
    data.lo = best.map((z, j) => -(none() ?? -toX(z - random.uniform(0.1, 3), j)));
    data.hi = best.map((z, j) => none() ?? toX(z + random.uniform(0.1, 3), j));
    best.forEach((z, j) => {
      if (!binds(0.3)) return;
      data[inward[j] > 0 ? 'lo' : 'hi'][j] = toX(z, j);
      balance[j] -= Math.sign(inward[j]) * multiplier();
    });
  }
  data.c = balance.map((entry) => -entry);

  const toZ = (x) => x.map((entry, j) => (entry - shift[j]) * unit[j]);
  const objectiveAt = (z) => weight * (f.value(z) + dot(data.c, z));
  return {
    data,
    /** How far a point's objective is from the least, relative to that and to the objective's natural size. */
    error: (x) => Math.abs(objectiveAt(toZ(x)) - objectiveAt(best)) / (Math.abs(objectiveAt(best)) + weight),
    /** Inequalities get only the room by which two float64 evaluations of one formula can differ. */
    isFeasible(x, tolerance) {
      const z = toZ(x);
      const terms = z.map((entry, j) => Math.abs(entry) + 2 * Math.abs(shift[j] * unit[j]));
      const termsOf = (gradient, value) => dot(gradient.map(Math.abs), terms) + Math.abs(value);
      return (
        x.every((entry, j) => !bounded || (entry >= data.lo[j] && entry <= data.hi[j])) &&
        E.every((row, i) => Math.abs(dot(row, z) - data.e[i]) <= tolerance * termsOf(row, data.e[i])) &&
        drawn.every(
          ({ g, size, limit }) => size * g.value(z) - limit <= 1e-15 * size * termsOf(g.gradient(z), limit / size),
        )
      );
    },
  };
}

export function knownOptimum(seed, count, first = 0) {
  const plan = design(seed);
  const model = buildModel(plan);
  const instances = Array.from({ length: count }, (_, k) => buildInstance(plan, instanceGenerator(seed, first + k)));
  const data = Object.fromEntries(Object.keys(model.parameters).map((name) =>
    [name, Float64Array.from(instances.flatMap((instance) => [instance.data[name]].flat(2)))]));
  return { name: `${seed}: ${plan.trait} ${plan.objective}, n = ${plan.n}`, model, data, instances };
}

/** The indices of the instances that are not optimal, wrongly called optimal, and falsely called feasible. */
export function judge({ model, instances }, result, tolerance) {
  const [n] = model.variables.x.shape;
  const verdicts = { unsolved: [], wrong: [], falselyFeasible: [] };
  instances.forEach((instance, k) => {
    const x = [...result.variables.x.subarray(k * n, (k + 1) * n)];
    if (result.status[k] !== 0) verdicts.unsolved.push(k);
    else if (!(instance.error(x) <= tolerance) || !result.feasible[k]) verdicts.wrong.push(k);
    if (result.feasible[k] && !instance.isFeasible(x, tolerance)) verdicts.falselyFeasible.push(k);
  });
  return verdicts;
}

/** Starts from a result, in which each odd instance has the answer of the one before it. */
export function halfMisleading({ count, variables, duals }) {
  const shift = (columns) => Object.fromEntries(Object.entries(columns).map(([name, values]) => {
    const size = values.length / count;
    return [name, values.map((_, k) => values[k - size * (Math.floor(k / size) % 2)])];
  }));
  return { variables: shift(variables), duals: shift(duals) };
}
