import type { Program } from '../compile/program.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import type { Problem } from './problem.js';

/** A start is left as it is if each cone's bound is above this share of its norm. */
export const NEAR_ENOUGH = 0.5;
/** A move for one cone can undo that for another. What so many rounds leave outside a domain, the solver mends. */
const ROUNDS = 4;

/** ‖u‖²/bound has no value at bound ≤ 0, and is steep near there. This raises the bounds of a start to their norms. */
export class ConeStarts {
  /** For each cone whose bound has variables of the user's: the bound, the norm, and the bound's slopes. */
  readonly nodes: Node[] = [];
  /** The variables of those slopes. */
  readonly columns: (readonly number[])[] = [];

  constructor({ graph, derivatives, rows }: Program) {
    for (const { cone, stated } of rows) {
      if (!cone || stated === undefined || graph.isFixed(cone.bound)) continue;
      const { columns, entries } = derivatives.gradient(cone.bound);
      this.nodes.push(cone.bound, graph.apply(Op.sqrt, graph.dot(cone.u, cone.u)), ...entries);
      this.columns.push(columns);
    }
  }

  /** Moves x within the box. `values` are those of `nodes`, which the problem's `evaluate` sets. */
  enter(problem: Problem, values: Float64Array, x: Float64Array): void {
    const { point, lower, upper } = problem;
    for (let round = 0, moved = values.length > 0; moved && round < ROUNDS; round++) {
      point.set(x);
      problem.evaluate();
      moved = false;
      let next = 0;
      for (const columns of this.columns) {
        const [norm, slopes] = [values[next + 1], next + 2];
        let [bound, steepness] = [values[next], 0];
        next = slopes + columns.length;
        for (let k = 0; k < columns.length; k++) {
          const [j, slope] = [columns[k], values[slopes + k]];
          bound += slope * (x[j] - point[j]);
          if (x[j] !== (slope > 0 ? upper[j] : lower[j])) steepness += slope * slope;
        }
        // A norm that grows with the bound could be chased without end, so later rounds mind only the domain.
        if (bound > (round === 0 ? NEAR_ENOUGH * norm : 0)) continue;
        const length = ((Math.max(norm, -bound) || Math.sqrt(steepness)) - bound) / steepness;
        if (!Number.isFinite(length)) continue;
        moved = true;
        for (let k = 0; k < columns.length; k++) {
          const j = columns[k];
          // The box may end at the edge of another domain.
          const [least, most] = [x[j] + 0.9 * (lower[j] - x[j]), x[j] + 0.9 * (upper[j] - x[j])];
          x[j] = Math.min(Math.max(x[j] + length * values[slopes + k], least), most);
        }
      }
    }
  }
}
