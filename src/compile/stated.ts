import type { Node } from '../model/graph.js';
import type { Program } from './program.js';

/** The problem as the user wrote it, by which an answer is judged and reported. */
export interface Stated<Values> {
  /** [m + 1], in the solver's order: each row, or zero for one that was added; then the objective, as minimized. */
  readonly value: Values;
  /** [m], in the solver's order: from the solver's multiplier to its share of the user's. */
  readonly dualFactor: Values;
}

export function statedNodes({ graph, model, rows }: Program): Stated<Node[]> {
  const objective = model.maximize ? graph.negate(model.statedObjective) : model.statedObjective;
  return {
    value: [...rows.map((row) => row.stated ?? graph.zero), objective],
    dualFactor: rows.map((row) => row.dualFactor ?? graph.one),
  };
}
