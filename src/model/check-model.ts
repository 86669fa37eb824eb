import { requireSmallDerivatives } from './analysis/derivative-size.js';
import { reformulate } from './analysis/reformulation.js';
import type { CheckedModel } from './checked-model.js';
import { ModelError } from './errors.js';
import { Graph, GraphTooLarge } from './graph.js';
import { LIMITS } from './limits.js';
import { NotALoop } from './not-a-loop.js';
import { stateOutputs } from './outputs.js';
import { stateModel } from './stated-model.js';

/**
 * Checks a model and turns it into smooth scalar functions. Whatever is wrong with it is a `ModelError`.
 * With `keepsLoops`, sums over many samples are not written out unless they must be.
 */
export function checkModel(model: unknown, keepsLoops = true): CheckedModel {
  const graph = new Graph();
  graph.allowance = LIMITS.work;
  try {
    const stated = stateModel(graph, model, keepsLoops);
    const problem = reformulate(graph, stated);
    requireSmallDerivatives(graph, [problem.objective, ...problem.rows.map((row) => row.value)]);
    graph.allowance = Infinity;
    const { name, parameters, variables, constraints, starts, objective } = stated;
    const maximize = objective.kind === 'maximize';
    const statedObjective = maximize ? graph.negate(objective.node) : objective.node;
    const outputs = stateOutputs(stated.fields, stated.scope.unused());
    return { name, graph, parameters, variables, constraints, starts, maximize, statedObjective, outputs, ...problem };
  } catch (error) {
    if (error instanceof NotALoop) return checkModel(model, false);
    if (!(error instanceof GraphTooLarge)) throw error;
    throw new ModelError(
      'The model is too large: written out in scalars, its arrays and expressions pass the limit of about a million '
      + 'operations. Compute products of data beforehand, and prefer A @ (B @ x) to A @ B @ x. A smooth sum over '
      + 'samples may be longer: see "Fits to many samples" in docs/model-language.md.',
    );
  }
}
