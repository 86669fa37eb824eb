// What the caller's buffers get, as formulas of the data and the answer.
import { entriesOf } from '../../batch/outputs.js';
import { Code } from '../../batch/status.js';
import { parameterCount } from '../../compile/dependence.js';
import { Formulas } from '../../compile/formulas.js';
import { packed, packedHessian } from '../../compile/hessian.js';
import type { Program } from '../../compile/program.js';
import { substituted, writtenOut } from '../../compile/written-out.js';
import type { Question } from '../../judge/convexity.js';
import { statedDuals } from '../../judge/duals.js';
import { factorByFormulas } from '../../judge/factor.js';
import type { Node } from '../../model/graph.js';
import { FLOAT32_ROUNDING } from '../answer-layout.js';
import type { Answers } from './answers.js';
import type { Address } from './pass.js';

/** A Hessian is semidefinite, as far as float32 can tell, if this share more of its diagonal makes it so. */
const SLACK = 1e-5;

export interface Circumstances {
  readonly tolerance: Node;
  readonly maxSteps: Node;
  /** What the host says of its share of the data: `optimal`, or the status of every instance. */
  readonly hostStatus: Node;
  /** Positive if the data has a bad number; and if the work on it gave a NaN. */
  readonly invalid: Node;
  readonly spoiled: Node;
  /** The functions whose convexity hangs on data that only the device has. */
  readonly questions: readonly Question[];
  readonly pooled: Address;
}

/**
 * The status, a condition that the answer is worth starting from, the objective, and then the entries of the
 * variables, duals and outputs.
 */
export function resultNodes(program: Program, answers: Answers, given: Circumstances): Node[] {
  const { graph, derivatives, model, model: { outputs }, n, values } = program;
  const { abs, all, atMost, max, where } = new Formulas(graph);
  const { tolerance, maxSteps, hostStatus, invalid, spoiled, questions, pooled } = given;
  const { x, steps, isSettled } = answers;

  const pivots = questions.filter(({ isQuadratic }) => isQuadratic).flatMap(({ fn }) => {
    const hessian = packedHessian(derivatives, [[values[fn], graph.one]], n);
    for (let j = 0; j < n; j++) hessian[packed(j, j)] = graph.scale(1 + SLACK, hessian[packed(j, j)]);
    return factorByFormulas(graph, hessian, x.map(() => graph.zero)).pivots;
  });
  const [stated, size, allowance] = answers.objective();
  const goal = graph.multiply(tolerance, max(abs(stated), allowance));
  const [isProved, objective, ...duals] = answers.at([
    all([
      isSettled, graph.negate(spoiled), ...model.doubts.flatMap(({ convexIf }) => convexIf ?? []),
      atMost(graph.scale(2 * FLOAT32_ROUNDING, size), goal), ...answers.untested(tolerance),
    ]),
    stated,
    ...statedDuals(program, answers.lagrangian(pooled)),
  ]);
  const code = (status: keyof typeof Code): Node => graph.constant(Code[status]);
  const wasStopped = atMost(maxSteps, steps);
  const ofAnswer = where(isProved, code('optimal'), where(wasStopped, code('iteration_limit'), code('inaccurate')));
  const ofData = where(all([...model.convexOnlyIf, ...pivots]), ofAnswer, code('nonconvex'));
  const status = where(graph.negate(invalid), where(graph.negate(hostStatus), ofData, hostStatus), code('invalid_data'));

  const data = parameterCount(model);
  const reported = outputs?.values.flatMap(({ items }, b) => {
    const entries = entriesOf(outputs, b);
    const nodes = writtenOut(outputs.graph, entries.map(([item]) => items[item]), entries.map(([, sample]) => sample));
    return substituted(outputs.graph, nodes, (k) => (k < data ? graph.parameter(k) : x[k - data]), graph);
  }) ?? [];
  const hasPoint = atMost(status, code('inaccurate'));
  const isWorthKeeping = where(all([hasPoint, max(isSettled, wasStopped)]), graph.one, graph.zero);
  return [status, isWorthKeeping, ...[objective, ...x.slice(0, model.starts.length), ...duals, ...reported]
    .map((node) => where(hasPoint, node, graph.zero))];
}
