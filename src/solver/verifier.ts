import type { Batch } from '../batch/bind.js';
import { type Pass, Reader } from '../batch/reader.js';
import type { Table } from '../batch/result.js';
import { Code } from '../batch/status.js';
import type { Dependence } from '../compile/dependence.js';
import { toDense } from '../compile/derivatives.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import { Sizes } from '../compile/sizes.js';
import { statedNodes } from '../compile/stated.js';
import type { Engine } from '../cpu/engine.js';
import { roomDownhill } from '../cpu/optimality.js';
import { NO_LIMIT } from '../cpu/problem.js';
import { Report } from '../cpu/report.js';
import { type AnswerLayout, answerLayout, Outcome } from '../gpu/answer-layout.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { FLOAT32_TOLERANCE } from './choice.js';

/** A float32 this near a bound is the bound. */
const FLOAT32_ROUNDING = 2 ** -24;
/** The gap must be within this share of the tolerance. */
const GAP_SHARE = 0.8;
/** How far margins and rounding keep x from where its rows bind, relative to x. */
const DISPLACEMENT = 32 * FLOAT32_ROUNDING;
/** What the GPU's margins may add to the gap, relative to the terms of Σ y g. */
const MARGINS = 16 * FLOAT32_ROUNDING;

/** The sizes of the terms of f and of Σ y g, whatever origin the variables are measured from. */
function unshiftedTerms({ graph, derivatives, values, m, boundsStart, linearStart }: Program): Node[] {
  const sizes = new Sizes(derivatives, { wholeShifts: true });
  const rows = values
    .slice(0, m)
    .flatMap((value, i) =>
      i >= boundsStart && i < linearStart
        ? []
        : graph.apply(
            Op.abs,
            graph.multiply(graph.input(i), graph.apply(Op.min, sizes.of(value), graph.constant(NO_LIMIT))),
          ),
    );
  const objective = new Sizes(derivatives, { wholeShifts: true, wholeAtoms: true }).of(values[m]);
  return [objective, graph.sum(rows)];
}

/** Checks the GPU's answers in float64, on the caller's own data, and writes them to the table. */
export class Verifier {
  private readonly machine;
  private readonly report: Report;
  private readonly layout: AnswerLayout;
  private readonly value: Float64Array;
  private readonly residual: Float64Array;
  private readonly terms: Float64Array;
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly leastSign: Float64Array;
  private readonly reader: Reader;
  private readonly prepare: Pass;
  private readonly evaluate: Pass;
  private readonly measureTerms: Pass;
  private sharedFinite = true;
  /** How this batch's instances are shown to be convex, once their signs are right. */
  private proof: 'none needed' | 'definite metric' | 'probe' = 'probe';

  constructor(private readonly program: Program, dependence: Dependence, private readonly engine: Engine) {
    const { graph, model, n, m, boundsStart, linearStart, values } = program;
    const stated = statedNodes(program);
    const lagrangian = values.flatMap((value, i) =>
      (i >= boundsStart && i < linearStart ? [] : [[value, i < m ? graph.input(i) : graph.one] as const]));
    const signs = [...model.convexOnlyIf, ...model.doubts.flatMap((doubt) => doubt.convexIf ?? [])];
    const isLifted = stated.value.some((node, i) => node !== values[i]);
    const machine = (this.machine = new Machine(program, dependence, {
      lower: { nodes: program.lower, stage: 1 },
      upper: { nodes: program.upper, stage: 1 },
      dualFactor: { nodes: stated.dualFactor, stage: 1 },
      leastSign: {
        nodes: [[...new Set(signs)].reduce((least, sign) => graph.apply(Op.min, least, sign), graph.zero)],
        stage: 1,
      },
      value: { nodes: values, stage: FIRST_STAGE },
      statedValue: { nodes: isLifted ? stated.value : [], stage: FIRST_STAGE },
      size: { nodes: program.sizes.slice(0, boundsStart), stage: FIRST_STAGE },
      terms: { nodes: unshiftedTerms(program), stage: FIRST_STAGE + 1 },
      residual: { nodes: toDense(graph, program.derivatives.gradientOfSum(lagrangian), n), stage: FIRST_STAGE },
    }));
    this.reader = new Reader(machine);
    this.prepare = this.reader.pass(1);
    this.evaluate = this.reader.pass(FIRST_STAGE, { checks: true });
    this.measureTerms = this.reader.pass(FIRST_STAGE + 1);
    this.layout = answerLayout(program);
    this.value = machine.view('value');
    this.residual = machine.view('residual');
    this.terms = machine.view('terms');
    this.lower = machine.view('lower');
    this.upper = machine.view('upper');
    this.leastSign = machine.view('leastSign');
    this.report = new Report(program, {
      x: machine.point,
      y: machine.inputs,
      stated: { value: isLifted ? machine.view('statedValue') : this.value, dualFactor: machine.view('dualFactor') },
      value: this.value,
      size: machine.view('size'),
      residual: this.residual,
    });
  }

  /** The engine must have begun the same batch. */
  beginBatch({ columns }: Batch): void {
    const { engine: { instance, convexity }, program } = this;
    this.sharedFinite = this.reader.beginBatch(columns);
    instance.load(0);
    const open = convexity
      .open()
      .filter((question) => question.hangsOn === 'instance' || convexity.answer(question) !== 'convex');
    const onlyObjective = isQuadraticProgram(program) && open.every((question) => question.hangsOn === 'instance');
    this.proof = open.length === 0 ? 'none needed' : onlyObjective ? 'definite metric' : 'probe';
  }

  endBatch(): void {
    this.reader.endBatch();
  }

  /**
   * Takes the answer that begins at `answers[at]`. True if it is feasible and optimal. Otherwise the table gets
   * a start for the CPU: the GPU's point if that was feasible in float32, or NaN.
   */
  accept(answers: Float32Array, at: number, table: Table, index: number, tolerance: number): boolean {
    const { machine, report, layout } = this;
    const outcome = answers[at + layout.outcome] | 0;
    this.prepare(index);
    this.readPoint(answers, at);
    const finite = this.evaluate(index) && this.sharedFinite;

    const accepted = (outcome & Outcome.IS_OPTIMAL) !== 0
      && tolerance >= FLOAT32_TOLERANCE
      && report.isFeasible(tolerance)
      && this.isOptimal(answers, at, index, tolerance)
      && this.isValidAndConvex(index, finite, outcome);
    table.iterations[index] = Math.max(outcome, 0) / Outcome.PER_STEP;
    table.solvedOnGpu[index] = 1;
    if (accepted) {
      table.status[index] = Code.optimal;
      table.feasible[index] = 1;
    } else if (!(outcome & Outcome.IS_INSIDE)) {
      machine.point.fill(NaN);
      machine.inputs.fill(0);
    }
    report.writePoint(table, index);
    report.writeDuals(table, index);
    return accepted;
  }

  private readPoint(answers: Float32Array, at: number): void {
    const { lower, upper, layout, machine: { point, inputs } } = this;
    const { n, m, boundsStart, linearStart } = this.program;
    for (let j = 0; j < n; j++) {
      const x = answers[at + layout.x + j];
      const rounding = FLOAT32_ROUNDING * Math.abs(x);
      point[j] = x - rounding <= lower[j] ? lower[j] : x + rounding >= upper[j] ? upper[j] : x;
    }
    let from = at + layout.y;
    for (let i = 0; i < boundsStart; i++) inputs[i] = answers[from++];
    for (let i = linearStart; i < m; i++) inputs[i] = Math.abs(answers[from++]);
  }

  /** The rule of `shaders/optimality.wgsl`, with residual and gap in float64. */
  private isOptimal(answers: Float32Array, at: number, index: number, tolerance: number): boolean {
    const { value, residual, lower, upper, layout, machine: { point, inputs } } = this;
    const { n, m, boundsStart, linearStart } = this.program;
    let gap = 0;
    let worst = 0;
    for (let i = 0; i < boundsStart; i++) gap += Math.abs(inputs[i] * value[i]);
    // A row without a limit has the value −∞, and 0 · ∞ is no number.
    for (let i = linearStart; i < m; i++) gap -= inputs[i] * Math.max(value[i], -Number.MAX_VALUE);
    for (let j = 0; j < n; j++) {
      const slope = Math.abs(residual[j]);
      const allowed = answers[at + layout.allowed + j];
      const room = roomDownhill(residual[j], point[j], lower[j], upper[j]);
      if (slope === 0 || room === 0) continue;
      const isSmall = slope <= allowed && allowed < Infinity;
      if (isSmall) worst = Math.max(worst, slope / allowed);
      gap += slope * (isSmall ? DISPLACEMENT * Math.abs(point[j]) : room);
    }
    gap += (worst * answers[at + layout.spread]) ** 2;
    const allowedGap = answers[at + layout.gap];
    if (!(gap <= allowedGap)) return false;
    const relative = GAP_SHARE * tolerance * Math.abs(value[m]);
    if (gap <= relative) return true;

    // The objective is near zero. Rounding excuses the gap, but not the rounding that only a far origin causes.
    this.measureTerms(index);
    const [objectiveTerms, rowTerms] = this.terms;
    const isZero = objectiveTerms <= allowedGap && allowedGap <= 1e-3 * tolerance;
    return isZero || gap <= relative + Math.min(MARGINS, 0.1 * tolerance) * rowTerms;
  }

  private isValidAndConvex(index: number, finite: boolean, outcome: number): boolean {
    const { proof, engine: { instance, convexity } } = this;
    const proved = proof === 'none needed' || (proof === 'definite metric' && (outcome & Outcome.IS_DEFINITE) !== 0);
    if (finite && proved && this.leastSign[0] >= 0) return true;
    instance.load(index);
    return instance.isValid() && convexity.verdict() === 'convex';
  }
}
