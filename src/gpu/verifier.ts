import type { Batch } from '../batch/bind.js';
import { Bulk } from '../batch/bulk.js';
import type { Crew, MakeCrew } from '../batch/crew.js';
import type { Job } from '../batch/job.js';
import { NO_LIMIT } from '../batch/problem.js';
import { blank } from '../batch/result.js';
import { Code } from '../batch/status.js';
import type { Floats, Region, Store, Stretch } from '../batch/store.js';
import { Formulas } from '../compile/formulas.js';
import type { Program } from '../compile/program.js';
import { chunkRule } from '../judge/chunk-rule.js';
import { statedDuals } from '../judge/duals.js';
import type { Judge } from '../judge/judge.js';
import { Lagrangian } from '../judge/rule.js';
import type { Block } from '../model/checked-model.js';
import type { Node } from '../model/graph.js';
import { type AnswerLayout, answerLayout, FLOAT32_ROUNDING, isProposed, Outcome, readAnswer } from './answer-layout.js';

/** Shows the GPU's answers to the judge, on the caller's own data, and writes them to the table. */
export class Verifier {
  readonly crew?: Crew;
  private readonly bulk: Bulk;
  private readonly layout: AnswerLayout;
  private readonly answers: Region;
  /** [n], [m]: one answer. */
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  /** What all instances share is finite, and convex. */
  private isBatchPlain = false;

  constructor(
    private readonly program: Program, private readonly judge: Judge, private readonly store: Store,
    makeCrew?: MakeCrew,
  ) {
    const { graph, model, n, m, boundsStart, linearStart } = program;
    const layout = (this.layout = answerLayout(program));
    const multiplier = (i: number): Node =>
      (i < boundsStart || i >= linearStart ? graph.input(layout.multiplierOf(i)) : graph.zero);
    const lagrangian = new Lagrangian(program, multiplier, graph.one);
    const tolerance = graph.input(layout.floats);
    const { outright, withRows, isPlain = graph.constant(-1) } = chunkRule(judge, lagrangian, tolerance);
    const duals = statedDuals(program, lagrangian);
    const nodesOf = ({ offset, size }: Block, node: (index: number) => Node): Node[] =>
      Array.from({ length: size }, (_, k) => node(offset + k));
    const outputs = [
      [graph.input(layout.outcome), outright, isPlain],
      [model.statedObjective],
      ...model.variables.map((block) => nodesOf(block, (j) => graph.variable(j))),
      ...model.constraints.map((block) => nodesOf(block, (i) => duals[i])),
    ];
    this.answers = store.block.region(layout.floats, 4);
    this.bulk = new Bulk(program, store, {
      inputs: [this.answers],
      settings: 1,
      point: snappedPoint(program, layout),
      outputs: outputs.map((nodes) => ({ nodes, bytes: 8 })),
      fallback: { nodes: [withRows], bytes: 8, unless: outright },
      target: store.block,
    });
    this.crew = makeCrew?.(this.bulk.code);
    [this.x, this.y] = [new Float64Array(n), new Float64Array(m)];
  }

  /** The judge must have begun the same batch. */
  beginBatch({ columns }: Batch, tolerance: number): void {
    const { judge, judge: { convexity } } = this;
    const isFinite = this.bulk.beginBatch(columns, [tolerance]);
    judge.load(0);
    this.isBatchPlain = isFinite
      && convexity.open().every((one) => one.hangsOn === 'instance' || convexity.answer(one) === 'convex');
  }

  /** As a `Handler` does. It copies the answers to a stretch that was packed, and begins their test. */
  receive(job: Job, stretch: Stretch, answers: Float32Array): (rejected: number[]) => Promise<void> {
    const { store, crew, bulk: { code } } = this;
    store.forEachBlock(stretch, (address, before, count) => store.write(address, this.answers, answers, before, count));
    const finish = crew?.begin({
      address: store.addressOf(stretch.firstBlock),
      blockBytes: store.block.size,
      instances: store.instances,
      count: stretch.count,
    });
    return async (rejected) => {
      await finish?.();
      store.forEachBlock(stretch, (address, before, count) => {
        if (!crew) {
          code.fetch?.(address, store.block.size);
          code.run(address, address, count);
        }
        this.report(job, address, stretch.first + before, count, rejected);
      });
    };
  }

  private report(job: Job, address: number, first: number, count: number, rejected: number[]): void {
    const { store, bulk: { regions } } = this;
    const { table, limits: { tolerance } } = job;
    const columns = [table.objective, ...table.variables, ...table.duals];
    columns.forEach((column, c) => store.read(address, regions[1 + c], column, first, count));
    // The outcome, whether it passes outright, and whether it is plain.
    const findings = store.rows(address, regions[0], count);
    const withRows = store.rows(address, regions[regions.length - 1], count);
    const answers = store.rows(address, this.answers, count);

    table.solvedOnGpu.fill(1, first, first + count);
    for (let k = 0, index = first; k < count; k++, index++) {
      const outcome = findings[3 * k] | 0;
      table.iterations[index] = Math.max(outcome, 0) / Outcome.PER_STEP;
      const passes = isProposed(outcome, tolerance)
        && (findings[3 * k + 1] >= 0 || withRows[k] >= 0 || this.isOptimalAlone(job, index, answers, k))
        && ((findings[3 * k + 2] >= 0 && this.isBatchPlain) || this.isValidAndConvex(index));
      if (passes) {
        table.status[index] = Code.optimal;
        table.feasible[index] = 1;
      } else {
        if (!(outcome & Outcome.IS_INSIDE)) blank(columns, table.count, index);
        rejected.push(index);
      }
    }
  }

  /** Asks the judge about the kth of some answers, whose variables are in the table already. */
  private isOptimalAlone({ table, limits: { tolerance } }: Job, index: number, answers: Floats, k: number): boolean {
    const { judge, layout, x, y, program } = this;
    readAnswer(program, layout, answers, k, x, y);
    program.model.variables.forEach(({ offset, size }, b) =>
      x.set(table.variables[b].subarray(index * size, (index + 1) * size), offset));
    judge.load(index);
    return judge.isFeasible(x, y, tolerance) && judge.isOptimal(x, y, tolerance) && !judge.isBlurred();
  }

  private isValidAndConvex(index: number): boolean {
    const { judge } = this;
    judge.load(index);
    return judge.instance.isValid() && judge.convexity.verdict() === 'convex';
  }
}

/** [n]: an answer's point, put on the bounds that it is within rounding of. */
function snappedPoint({ graph, lower, upper }: Program, layout: AnswerLayout): Node[] {
  const { abs, atMost, where } = new Formulas(graph);
  return lower.map((_, j) => {
    const x = graph.input(layout.x + j);
    const snap = (bound: Node, distance: Node, otherwise: Node): Node =>
      (Math.abs(graph.constantValue(bound) ?? 0) >= NO_LIMIT ? otherwise
        : where(atMost(distance, graph.scale(FLOAT32_ROUNDING, abs(x))), bound, otherwise));
    return snap(lower[j], graph.subtract(x, lower[j]), snap(upper[j], graph.subtract(upper[j], x), x));
  });
}
