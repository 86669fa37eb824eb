// What the caller's buffers get, as formulas of the data and the answer.
import { entriesOf } from '../../batch/outputs.js';
import { Code, type Status } from '../../batch/status.js';
import { parameterCount } from '../../compile/dependence.js';
import { Formulas } from '../../compile/formulas.js';
import { packed, packedHessian } from '../../compile/hessian.js';
import type { Program } from '../../compile/program.js';
import { substituted, writtenOut } from '../../compile/written-out.js';
import type { Question } from '../../judge/convexity.js';
import { statedDuals } from '../../judge/duals.js';
import { factorByFormulas } from '../../judge/factor.js';
import type { Node } from '../../model/graph.js';
import { ALLOWANCE, FLOAT32_ROUNDING, FLOAT32_TOLERANCE } from '../answer-layout.js';
import type { Answers } from './answers.js';
import type { Address } from './memory.js';

/** The first of `resultNodes`. */
export const [STATUS, WORTH_KEEPING, OBJECTIVE] = [0, 1, 2];

/** A Hessian is semidefinite, as far as float32 can tell, if this share more of its diagonal makes it so. */
const SLACK = 1e-5;

/**
 * The status that the data imposes, which is `optimal` if nothing speaks against it. `questions` are the functions
 * whose convexity hangs on data that only the device has. `invalid` is positive after a bad number.
 */
export function statusOfData(program: Program, questions: readonly Question[], invalid: Node): Node {
  const { graph, derivatives, model, n, values, gradient } = program;
  const { all, where } = new Formulas(graph);
  const pivots = questions.filter(({ isQuadratic }) => isQuadratic).flatMap(({ fn }) => {
    const hessian = packedHessian(derivatives, [[values[fn], graph.one]], n);
    for (let j = 0; j < n; j++) hessian[packed(j, j)] = graph.scale(1 + SLACK, hessian[packed(j, j)]);
    return factorByFormulas(graph, hessian, gradient.map(() => graph.zero)).pivots;
  });
  const unless = (conditions: readonly Node[], status: Status, otherwise: Node): Node =>
    where(all(conditions), otherwise, graph.constant(Code[status]));
  const ifConvex = unless(model.doubts.flatMap(({ convexIf }) => convexIf ?? []), 'inaccurate', graph.zero);
  const ifValid = unless([...model.convexOnlyIf, ...pivots], 'nonconvex', ifConvex);
  return unless([graph.negate(invalid)], 'invalid_data', ifValid);
}

export interface Circumstances {
  readonly tolerance: Node;
  readonly maxSteps: Node;
  /** Statuses that the data imposes. The gravest has the largest code. */
  readonly imposed: readonly Node[];
  readonly pooled: Address;
}

/** The status, 1 if the answer is worth starting from, the objective, and the variables, duals and outputs. */
export function resultNodes(program: Program, answers: Answers, given: Circumstances): Node[] {
  const { graph, model, model: { outputs } } = program;
  const { abs, all, atMost, max, where } = new Formulas(graph);
  const { tolerance, maxSteps, imposed, pooled } = given;
  const { x, steps, isSettled } = answers;

  const [stated, size] = answers.objective();
  const goal = graph.multiply(tolerance, max(abs(stated), graph.constant(ALLOWANCE)));
  const isResolved = atMost(graph.scale(FLOAT32_ROUNDING, size), goal);
  const isReachable = atMost(graph.constant(FLOAT32_TOLERANCE), tolerance);
  const [isProved, objective, ...duals] = answers.at([
    all([isSettled, isResolved, isReachable, ...answers.untested(tolerance)]),
    stated,
    ...statedDuals(program, answers.lagrangian(pooled)),
  ]);
  const [limited, inaccurate] = [Code.iteration_limit, Code.inaccurate].map((code) => graph.constant(code));
  const wasStopped = atMost(maxSteps, steps);
  const status = imposed.reduce(max, where(isProved, graph.zero, where(wasStopped, limited, inaccurate)));

  const data = parameterCount(model);
  const reported = outputs?.values.flatMap(({ items }, b) => {
    const entries = entriesOf(outputs, b);
    const nodes = writtenOut(outputs.graph, entries.map(([item]) => items[item]), entries.map(([, sample]) => sample));
    return substituted(outputs.graph, nodes, (k) => (k < data ? graph.parameter(k) : x[k - data]), graph);
  }) ?? [];
  const hasPoint = atMost(status, inaccurate);
  const isWorthKeeping = where(all([hasPoint, max(isSettled, wasStopped)]), graph.one, graph.zero);
  return [status, isWorthKeeping, ...[objective, ...x.slice(0, model.starts.length), ...duals, ...reported]
    .map((node) => where(hasPoint, node, graph.zero))];
}
