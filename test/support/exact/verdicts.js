// Holds a solver's answers against the exact truth. The returned point is evaluated in rationals.
import { formAt, hasInterior, objectiveAt, termsAt } from './program.js';
import { abs, add, exact, exceeds, multiply, subtract } from './rational.js';

const CLAIMS = ['optimal', 'infeasible', 'unbounded', 'nonconvex', 'invalid_data'];
/** The share of a row's terms by which two float64 evaluations of it can differ. */
const ROUNDING = 2e-15;
/** A row such as x[0] >= 0 has no terms where it binds. Without an interior, x may miss it by this much rounding. */
const BLUR = 1e-12;
/** The size that docs/accuracy.md gives an objective of zero, which has none to be relative to. */
const ZERO_SIZE = 1e-3;

function violates({ rows, equalities }, x, rowShare, equalityShare, blur = 0) {
  const room = (form, share) => add(multiply(exact(share), termsAt(form, x)), exact(blur * Math.hypot(...form.a)));
  const beyond = (miss, form, share) => miss.num > 0n && exceeds(miss, room(form, share));
  return rows.some((form) => beyond(formAt(form, x), form, rowShare))
    || equalities.some((form) => beyond(abs(formAt(form, x)), form, equalityShare));
}

function whyWrong({ program, truth, unit }, { status, objective, feasible }, x, tolerance) {
  if (status !== truth.status) return `${status}, but is ${truth.status}`;
  if (status !== 'optimal') return undefined;
  if (!x || !Number.isFinite(objective)) return 'not finite';
  const least = truth.value.num === 0n ? Math.max(unit, ZERO_SIZE) : unit;
  const allowed = multiply(exact(tolerance), add(abs(truth.value), exact(least)));
  const isOff = (value) => exceeds(abs(subtract(value, truth.value)), allowed);
  if (isOff(objectiveAt(program, x))) return 'objective at the point is off';
  if (isOff(exact(objective))) return 'reported objective is off';
  if (violates(program, x, tolerance, tolerance, BLUR)) return 'violates a row';
  if (!feasible && hasInterior(program)) return 'not feasible, though there is an interior';
  return undefined;
}

/** The faults of one instance's record, each with its reason. */
export function faultsOf(instance, record, tolerance) {
  const point = Object.values(record.variables).flat();
  const x = point.every(Number.isFinite) ? point.map(exact) : undefined;
  const settled = CLAIMS.includes(record.status);
  const breaksPromise = record.feasible && (!x || violates(instance.program, x, ROUNDING, tolerance));
  return {
    unsolved: settled ? undefined : `${record.status}, and is ${instance.truth.status}`,
    wrong: settled ? whyWrong(instance, record, x, tolerance) : undefined,
    falselyFeasible: breaksPromise ? 'violates a row' : undefined,
  };
}

/** The indices of the instances that are not settled, settled wrongly, and falsely called feasible. */
export function judgeExactly({ instances }, result, tolerance) {
  const faults = instances.map((instance, k) => faultsOf(instance, result.instance(k), tolerance));
  /** @returns {number[]} */
  const having = (fault) => faults.flatMap((found, k) => (found[fault] ? [k] : []));
  return { unsolved: having('unsolved'), wrong: having('wrong'), falselyFeasible: having('falselyFeasible') };
}
