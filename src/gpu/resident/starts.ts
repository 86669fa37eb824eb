// An instance's start as formulas: what `Instance.completeStart` and `GpuStarts` do on the host.
import { ConeStarts, NEAR_ENOUGH } from '../../batch/cone-starts.js';
import { NO_LIMIT } from '../../batch/problem.js';
import { Formulas } from '../../compile/formulas.js';
import type { Program } from '../../compile/program.js';
import type { Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { startLayout } from '../answer-layout.js';
import { heldWords } from '../starts.js';
import type { Answers } from './answers.js';

/** The floats of a start. It is the last answer, where the condition `isWorthKeeping` holds. */
export function startNodes(program: Program, answers: Answers, isWorthKeeping?: Node): Node[] {
  const { graph, model, values, isEdge, linearStart, lower, upper, nearEdge } = program;
  const { abs, all, atMost, max, min, where } = new Formulas(graph);
  const { rows, free } = answers;
  const enterBox = (x: Node, j: number): Node => {
    const inset = (bound: Node): Node => (!nearEdge[j] ? graph.zero
      : min(max(abs(bound), graph.one), graph.scale(0.5, graph.subtract(upper[j], lower[j]))));
    const beyond = (bound: Node, sign: number, otherwise: Node): Node =>
      (Math.abs(graph.constantValue(bound) ?? 0) >= NO_LIMIT ? otherwise
        : where(graph.scale(sign, atMost(x, bound)), graph.add(bound, graph.scale(sign, inset(bound))), otherwise));
    return beyond(lower[j], 1, beyond(upper[j], -1, x));
  };

  // New data may have moved a domain from under the last answer.
  const edges = values.filter((_, i) => i >= linearStart && isEdge[i]);
  const isWarm = isWorthKeeping === undefined ? graph.constant(-1)
    : all([isWorthKeeping, ...answers.at(edges).map((edge) => where(edge, graph.constant(-1), graph.one))]);
  const ifWarm = (node: Node): Node => where(isWarm, node, graph.zero);
  const hints = model.starts.map((hint, j) => enterBox(where(isWarm, answers.x[j], hint ?? graph.zero), j));
  const x = enterCones(program, answers, answers.completed(free.map((j) => hints[j] ?? graph.zero)));
  answers.at(model.auxiliaries, x).forEach((value, k) => {
    const j = hints.length + k;
    x[j] = enterBox(graph.scale(nearEdge[j] ? 1.0001 : 1, value), j);
  });

  const layout = startLayout(rows);
  const y = Array.from({ length: rows.m }, (_, i) => ifWarm(answers.multiplier(i)));
  const bits = y.map((multiplier) => where(graph.negate(abs(multiplier)), graph.zero, graph.one));
  const members = Array.from({ length: layout.turn - layout.members }, (_, k) =>
    ifWarm(graph.add(answers.float(answers.layout.members + k), graph.one)));
  return [...free.map((j) => x[j]), ...y.slice(rows.curvedStart), ...heldWords(graph, layout, bits), ...members];
}

/** Two rounds of `ConeStarts.enter`. */
function enterCones(program: Program, answers: Answers, x: Node[]): Node[] {
  const { graph, lower, upper } = program;
  const { abs, atMost, max, min, over, square, unlessZero, where } = new Formulas(graph);
  const cones = new ConeStarts(program);
  for (const enough of [NEAR_ENOUGH, 0]) {
    let next = 0;
    for (const columns of cones.columns) {
      const [bound, norm, ...slopes] = answers.at(cones.nodes.slice(next, (next += 2 + columns.length)), x);
      const steepness = graph.apply(Op.positive, graph.sum(columns.map((j, k) =>
        unlessZero(graph.subtract(x[j], where(slopes[k], upper[j], lower[j])), square(slopes[k])))));
      const wanted = max(norm, abs(bound));
      const rise = graph.subtract(where(graph.negate(wanted), graph.apply(Op.sqrt, steepness), wanted), bound);
      const length = where(atMost(bound, graph.scale(enough, norm)), over(rise, steepness), graph.zero);
      columns.forEach((j, k) => {
        const [least, most] = [lower, upper].map((limits) => graph.scale(0.9, graph.subtract(limits[j], x[j])));
        x[j] = graph.add(x[j], min(max(graph.multiply(length, slopes[k]), least), most));
      });
    }
  }
  return x;
}
