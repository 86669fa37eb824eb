import { coneProgram } from './conic.js';
import { LARGE_CONIC } from './large-conic.js';
import { clarabelSettings } from './npm.js';
import { instancesOf, runInTurn } from './problem.js';

/** A larger workload with each instance's cone program ready, so that no timing includes making it. */
export function readyPrograms(subject) {
  const { shapes, count, sign, ...rest } = instancesOf(subject);
  const variables = Object.entries(subject.model.variables).map(([name, { shape }]) => [name, shape]);
  const allShapes = { ...shapes, ...Object.fromEntries(variables) };
  const { form, sparse: { P, A }, load } = coneProgram({ ...rest, shapes: allShapes }, LARGE_CONIC);
  const cones = JSON.stringify({ ...form.cones, power: [] });
  const programs = Array.from({ length: count }, (_, k) => {
    load(k);
    const [objective, rows] = [[P, form.c], [A, form.b]].map(([matrix, vector]) =>
      [matrix.starts, matrix.rows, matrix.values.slice(), vector.slice()]);
    return { input: [...objective, ...rows, form.n, form.m, cones], constant: form.constant ?? 0 };
  });
  return { count, sign, programs };
}

/** Loads to a `run` like those of `PEERS`. In place of points it gives the model's objectives, or NaN if unsolved. */
export async function clarabelOnReady() {
  const { solve } = await (await import('cvxjs')).loadWasm();
  return (problem, tolerance, limits) => {
    const settings = clarabelSettings(tolerance);
    return runInTurn(problem, (k) => {
      const { input, constant } = problem.programs[k];
      const { status, obj_val: value } = solve(...input, settings);
      return [status === 'optimal' ? problem.sign * (value + constant) : NaN];
    }, limits, 1);
  };
}
