import type { Batch } from '../batch/bind.js';
import { Bulk } from '../batch/bulk.js';
import type { Crew, MakeCrew } from '../batch/crew.js';
import type { Job } from '../batch/job.js';
import { Code } from '../batch/status.js';
import type { Region, Store, Stretch } from '../batch/store.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import type { Engine } from '../cpu/engine.js';
import { blank } from '../batch/report.js';
import { answerLayout, Outcome } from './answer-layout.js';
import type { Block } from '../model/checked-model.js';
import type { Node } from '../model/graph.js';
import { FLOAT32_TOLERANCE } from '../solver/choice.js';
import { Verdict } from '../judge/verdict.js';

/** Checks the GPU's answers in float64, on the caller's own data, and writes them to the table. */
export class Verifier {
  readonly crew?: Crew;
  private readonly bulk: Bulk;
  private readonly answers: Region;
  private sharedFinite = true;
  /** How this batch's instances are shown to be convex, once their signs are right. */
  private proof: 'none needed' | 'definite metric' | 'probe' = 'probe';

  constructor(
    private readonly program: Program, private readonly engine: Engine, private readonly store: Store,
    makeCrew?: MakeCrew,
  ) {
    const { graph, model } = program;
    const { dependence } = engine.instance;
    const verdict = new Verdict(program);
    const nodesOf = ({ offset, size }: Block, node: (index: number) => Node): Node[] =>
      Array.from({ length: size }, (_, k) => node(offset + k));
    const parameters = dependence.varyingBlocks.flatMap((block) => nodesOf(block, (k) => graph.parameter(k)));
    const duals = verdict.duals();
    const { outright, excused } = verdict.passes();
    const layout = answerLayout(program);
    const outputs = [
      [graph.input(layout.outcome), outright, verdict.isPlain(parameters)],
      [model.statedObjective],
      ...model.variables.map((block) => nodesOf(block, (j) => graph.variable(j))),
      ...model.constraints.map((block) => nodesOf(block, (i) => duals[i])),
    ];
    this.answers = store.block.region(layout.floats, 4);
    this.bulk = new Bulk(program, store, {
      inputs: [this.answers],
      settings: 1,
      point: verdict.point,
      outputs: outputs.map((nodes) => ({ nodes, bytes: 8 })),
      fallback: { nodes: [excused], bytes: 8, unless: outright },
      target: store.block,
    });
    this.crew = makeCrew?.(this.bulk.code);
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
   * Copies the answers to a stretch that was packed, and begins their test. What it returns ends the test, and fills
   * the table. Instances that are not feasible and optimal are added to `rejected`, and the table gets a start for the
   * CPU: the GPU's point if that was feasible in float32, or NaN.
   */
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

  private report({ table, limits }: Job, address: number, first: number, count: number, rejected: number[]): void {
    const { store, bulk: { regions } } = this;
    const columns = [table.objective, ...table.variables, ...table.duals];
    columns.forEach((column, c) => store.read(address, regions[1 + c], column, first, count));
    // The outcome, whether it passes outright, and whether it is plain.
    const findings = store.rows(address, regions[0], count);
    const excuses = store.rows(address, regions[regions.length - 1], count);

    const isReachable = limits.tolerance >= FLOAT32_TOLERANCE;
    table.solvedOnGpu.fill(1, first, first + count);
    for (let k = 0, index = first; k < count; k++, index++) {
      const outcome = findings[3 * k] | 0;
      table.iterations[index] = Math.max(outcome, 0) / Outcome.PER_STEP;
      const isClaimed = isReachable && (outcome & Outcome.IS_OPTIMAL) !== 0;
      const passes = isClaimed && (findings[3 * k + 1] >= 0 || excuses[k] >= 0);
      if (passes && this.isValidAndConvex(index, findings[3 * k + 2] >= 0, outcome)) {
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
