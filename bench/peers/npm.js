// The peers from npm. Each loads to a function from a problem and a tolerance to `solveOne`, or to nothing if it
// cannot express the problem. All that instances share is set up once, outside `solveOne`.
import { createRequire } from 'node:module';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { coneProgram } from './conic.js';

const require = createRequire(import.meta.url);

/** quadprog counts from 1. */
const fromOne = (length, entry) => Array.from({ length: length + 1 }, (_, k) => (k === 0 ? 0 : entry(k - 1)));

export function quadprog() {
  const { solveQP } = require('quadprog');
  return (problem) => {
    const { form, sharesMatrices, load } = coneProgram(problem);
    const { n, m, cones, A, b, c } = form;
    if (cones.soc.length > 0 || cones.exp > 0) return undefined;
    // A shared P goes in as the inverse of its Cholesky factor, which spares each call the factoring.
    const factor = () => new CholeskyDecomposition(Matrix.from1DArray(n, n, form.P)).lowerTriangularMatrix.transpose();
    const P = sharesMatrices ? inverse(factor()).to1DArray() : form.P;
    const [hessian, linear] = [fromOne(n, () => fromOne(n, () => 0.5)), fromOne(n, () => 0.5)];
    const [normals, limits] = [fromOne(n, (j) => fromOne(m, (i) => -A[i * n + j])), fromOne(m, () => 0.5)];
    return (k) => {
      load(k);
      for (let j = 0; j < n; j++) {
        linear[j + 1] = -c[j];
        for (let i = 0; i < n; i++) hessian[j + 1][i + 1] = P[j * n + i];
        if (!sharesMatrices) for (let i = 0; i < m; i++) normals[j + 1][i + 1] = -A[i * n + j];
      }
      for (let i = 0; i < m; i++) limits[i + 1] = -b[i];
      return solveQP(hessian, linear, normals, limits, cones.zero, [0, Number(sharesMatrices)]).solution?.slice(1);
    };
  };
}

export function clarabelSettings(tolerance) {
  const gaps = { tol_gap_abs: tolerance, tol_gap_rel: tolerance };
  return JSON.stringify({ verbose: false, max_iter: 200, time_limit: 1e10, ...gaps });
}

/** Called beneath cvxjs's modelling layer, which would canonicalize each instance anew. */
export async function clarabel() {
  const { solve } = await (await import('cvxjs')).loadWasm();
  return (problem, tolerance) => {
    const { form: { n, m, c, b, cones }, sparse: { P, A }, load } = coneProgram(problem);
    const coneText = JSON.stringify({ ...cones, power: [] });
    const settings = clarabelSettings(tolerance);
    return (k) => {
      load(k);
      return solve(P.starts, P.rows, P.values, c, A.starts, A.rows, A.values, b, n, m, coneText, settings).x;
    };
  };
}

export async function scs() {
  const module = await require('scs-solver')();
  const settings = new module.ScsSettings();
  return (problem, tolerance) => {
    const { form: { n, m, c, b, cones }, sparse: { P, A }, load } = coneProgram(problem);
    module.setDefaultSettings(settings);
    Object.assign(settings, { verbose: 0, epsAbs: tolerance, epsRel: tolerance });
    const hessian = P.values.length > 0 ? { P_x: P.values, P_i: P.rows, P_p: P.starts } : {};
    const data = { m, n, A_x: A.values, A_i: A.rows, A_p: A.starts, b, c, ...hessian };
    const cone = { z: cones.zero, l: cones.nonneg, q: cones.soc, qsize: cones.soc.length, ep: cones.exp };
    return (k) => {
      load(k);
      return module.solve(data, cone, settings).x;
    };
  };
}

/** SLSQP, with exact gradients and all rows in one callback. */
export async function nloptJs() {
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = events.flatMap((event) => process.listeners(event));
  const nlopt = require('nlopt-js');
  await nlopt.ready;
  // It takes over the process's errors, and would report any of ours as a megabyte of its own source.
  for (const event of events) {
    for (const listener of process.listeners(event)) if (!before.includes(listener)) process.off(event, listener);
  }
  return ({ instance, start, smooth: { n, m, lower, upper, simplex, objective, rows } }, tolerance) => {
    let data;
    nlopt.GC.flush();
    const optimizer = new nlopt.Optimize(nlopt.Algorithm.LD_SLSQP, n);
    optimizer.setMinObjective((x, gradient) => objective(data, x, gradient), tolerance);
    optimizer.addInequalityMConstraint((x, jacobian, g) => rows(data, x, g, jacobian), new Array(m).fill(tolerance));
    if (simplex) optimizer.addEqualityConstraint(imbalance, tolerance);
    if (lower > -Infinity) optimizer.setLowerBounds(new Array(n).fill(lower));
    if (upper < Infinity) optimizer.setUpperBounds(new Array(n).fill(upper));
    optimizer.setMaxeval(500);
    return (k) => {
      data = instance(k);
      return optimizer.optimize(start).x;
    };
  };
}

function imbalance(x, gradient) {
  gradient?.fill(1);
  return x.reduce((total, value) => total + value) - 1;
}
