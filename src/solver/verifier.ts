import type { Batch } from '../batch/bind.js';
import { Bulk } from '../batch/bulk.js';
import type { Job } from '../batch/job.js';
import { Code } from '../batch/status.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import type { Engine } from '../cpu/engine.js';
import { blank } from '../cpu/report.js';
import { type AnswerLayout, answerLayout, Outcome } from '../gpu/answer-layout.js';
import type { Block } from '../model/checked-model.js';
import type { Node } from '../model/graph.js';
import { FLOAT32_TOLERANCE } from './choice.js';
import { Verdict } from './verdict.js';

/** Checks the GPU's answers in float64, on the caller's own data, and writes them to the table. */
export class Verifier {
  private readonly bulk: Bulk;
  private readonly layout: AnswerLayout;
  /** For each instance of a chunk, the conditions `passes` and `isPlain`. */
  private conditions = new Float64Array(0);
  private sharedFinite = true;
  /** How this batch's instances are shown to be convex, once their signs are right. */
  private proof: 'none needed' | 'definite metric' | 'probe' = 'probe';

  constructor(private readonly program: Program, private readonly engine: Engine) {
    const { graph, model } = program;
    const { dependence } = engine.instance;
    const verdict = new Verdict(program);
    const nodesOf = ({ offset, size }: Block, node: (index: number) => Node): Node[] =>
      Array.from({ length: size }, (_, k) => node(offset + k));
    const parameters = dependence.varyingBlocks.flatMap((block) => nodesOf(block, (k) => graph.parameter(k)));
    const duals = verdict.duals();
    const outputs = [
      [verdict.passes(), verdict.isPlain(parameters)],
      [model.statedObjective],
      ...model.variables.map((block) => nodesOf(block, (j) => graph.variable(j))),
      ...model.constraints.map((block) => nodesOf(block, (i) => duals[i])),
    ];
    this.layout = answerLayout(program);
    this.bulk = new Bulk(program, dependence, {
      rowLength: this.layout.floats,
      settings: 1,
      point: verdict.point,
      outputs: outputs.map((nodes) => ({ nodes, bytes: 8 })),
    });
  }

  /** The engine must have begun the same batch. */
  beginBatch({ columns }: Batch, tolerance: number): void {
    const { engine: { instance, convexity }, program } = this;
    this.sharedFinite = this.bulk.beginBatch(columns, [tolerance]);
    instance.load(0);
    const open = convexity.open().filter((one) => one.hangsOn === 'instance' || convexity.answer(one) !== 'convex');
    const onlyObjective = isQuadraticProgram(program) && open.every((one) => one.hangsOn === 'instance');
    this.proof = open.length === 0 ? 'none needed' : onlyObjective ? 'definite metric' : 'probe';
  }

  /**
   * Takes the answers of `count` instances from `first` on. Those that are not feasible and optimal are added to
   * `rejected`, and the table gets a start for the CPU: the GPU's point if that was feasible in float32, or NaN.
   */
  verify({ batch, table, limits }: Job, first: number, count: number, answers: Float32Array, rejected: number[]): void {
    if (this.conditions.length < 2 * count) this.conditions = new Float64Array(2 * count);
    const { conditions, layout } = this;
    const columns = [table.objective, ...table.variables, ...table.duals];
    const targets = columns.map((column) => column.subarray(first * (column.length / table.count)));
    this.bulk.run(batch.columns, first, count, [conditions, ...targets], answers);

    const isReachable = limits.tolerance >= FLOAT32_TOLERANCE;
    table.solvedOnGpu.fill(1, first, first + count);
    for (let k = 0, index = first; k < count; k++, index++) {
      const outcome = answers[k * layout.floats + layout.outcome] | 0;
      table.iterations[index] = Math.max(outcome, 0) / Outcome.PER_STEP;
      const passes = isReachable && (outcome & Outcome.IS_OPTIMAL) !== 0 && conditions[2 * k] >= 0;
      if (passes && this.isValidAndConvex(index, conditions[2 * k + 1] >= 0, outcome)) {
        table.status[index] = Code.optimal;
        table.feasible[index] = 1;
      } else {
        if (!(outcome & Outcome.IS_INSIDE)) blank(columns, table.count, index);
        rejected.push(index);
      }
    }
  }

  private isValidAndConvex(index: number, isPlain: boolean, outcome: number): boolean {
    const { proof, engine: { instance, convexity } } = this;
    const proved = proof === 'none needed' || (proof === 'definite metric' && (outcome & Outcome.IS_DEFINITE) !== 0);
    if (isPlain && proved && this.sharedFinite) return true;
    instance.load(index);
    return instance.isValid() && convexity.verdict() === 'convex';
  }
}
