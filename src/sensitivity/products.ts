// With F(state, data) = 0 for the conditions and K for Newton's matrix, the state moves by −K⁻¹ ∂F · tangent. K is
// symmetric, so weights go back through the same factors. The objective moves as the Lagrangian does.
import type { Column } from '../batch/bind.js';
import { clear } from '../batch/problem.js';
import { pullback, pushforward } from './linear-maps.js';
import { present, type Slice } from './slice.js';

/** Differentiates a slice's present instance, once it is polished. False if some number was not finite. */
export type Product = (isSmooth: boolean) => boolean;

/** Adds to `gradient`, which has the parameters and then room for the variables. */
export function pulling(slice: Slice, weights: readonly Column[], gradient: Float64Array): Product {
  const { conditions, sides, record, duals, flow, ofOutputs, bothWays: [rising, falling] } = slice;
  const { n, stated, functions, entries } = conditions;
  const { state, dualFactors, system, system: { step, binds, wanted } } = slice.optimum;
  const ofVariables = gradient.subarray(gradient.length - stated);
  const add = slice.mapOf(pullback, conditions.mapping, [...slice.columns, present(flow)]);
  const { outputs } = conditions.program.model;
  const hasOutputs = ofOutputs && weights.slice(-outputs!.blocks.length).some(({ size }) => size > 0);
  const addOutputs = hasOutputs && slice.mapOf(pullback, ofOutputs, [...slice.answered, present(slice.outputs)]);
  return (isSmooth) => {
    if (!isSmooth && !sides.enter(rising)) sides.enter(falling);
    slice.read(weights, slice.index);
    for (let j = 0; j < stated; j++) ofVariables[j] = record[j];
    const isFinite = !addOutputs || addOutputs(gradient);
    for (let k = 0; k < wanted.length; k++) {
      const hasDual = binds[k] && entries[k] >= 0;
      wanted[k] = k < stated ? ofVariables[k] : hasDual ? dualFactors[k - n] * duals[entries[k]] : 0;
    }
    system.solveNearly();
    const ofObjective = slice.sign * record[stated];
    for (let k = 0; k < functions; k++) flow[k] = k < n ? -step[k] : binds[k] ? ofObjective * state[k] - step[k] : 0;
    flow[functions] = ofObjective;
    for (let k = 0; k < duals.length; k++) flow[functions + 1 + k] = duals[k];
    return add(gradient) && isFinite;
  };
}

/** Fills `arrays`, one for each part of an answer. */
export function pushing(slice: Slice, tangents: readonly Column[], arrays: readonly Float64Array[]): Product {
  const { conditions, sides, record, parts, duals, flow, ofOutputs, answered } = slice;
  const { n, stated, functions, entries } = conditions;
  const { state, dualFactors, system, system: { step, binds, wanted } } = slice.optimum;
  const shift = slice.shiftBy(tangents);
  const ofVariables = parts.slice(0, answered.length - tangents.length).map(present);
  const addOutputs = ofOutputs && slice.mapOf(pushforward, ofOutputs, [...answered, ...tangents, ...ofVariables]);
  return (isSmooth) => {
    if (!isSmooth) sides.enter(shift);
    shift();
    for (let k = 0; k < wanted.length; k++) wanted[k] = k < functions && binds[k] ? -flow[k] : 0;
    system.solveNearly();
    for (let j = 0; j < stated; j++) record[j] = step[j];
    for (let k = 0; k < duals.length; k++) duals[k] = flow[functions + 1 + k];
    let slope = flow[functions];
    for (let k = n; k < functions; k++) {
      if (!binds[k]) continue;
      slope += state[k] * flow[k];
      if (entries[k] >= 0) duals[entries[k]] += dualFactors[k - n] * step[k];
    }
    record[stated] = slice.sign * slope;
    clear(slice.outputs);
    let isFinite = !addOutputs || addOutputs(slice.outputs);
    for (let b = 0; b < parts.length; b++) {
      const part = parts[b];
      for (let k = 0, at = slice.index * part.length; k < part.length; k++) {
        if (Number.isFinite(part[k])) arrays[b][at + k] += part[k];
        else isFinite = false;
      }
    }
    return isFinite;
  };
}
