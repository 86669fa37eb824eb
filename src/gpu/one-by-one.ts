import type { Batch } from '../batch/bind.js';
import type { Job } from '../batch/job.js';
import { Reader } from '../batch/reader.js';
import { blank } from '../batch/result.js';
import { Code } from '../batch/status.js';
import { toFloat32Range } from '../compile/emit.js';
import { Machine } from '../compile/machine.js';
import type { Judge } from '../judge/judge.js';
import type { Node } from '../model/graph.js';
import { answerLayout, FLOAT32_ROUNDING, isProposed, Outcome, readAnswer } from './answer-layout.js';
import { recover } from './condense/elimination.js';
import type { Seating } from './condense/seating.js';
import type { Uploads } from './kernel.js';
import { samplesIn, vectorsFor } from './model-plan.js';
import type { Chunk, Handler } from './runner.js';

/** Packs and verifies one instance at a time, by code that has loops. Straight-line code would be too long. */
export class OneByOne implements Handler {
  private readonly machine: Machine<'record' | 'common'>;
  private readonly reader: Reader;
  private readonly record: Int32Array;
  private readonly common: Int32Array;

  constructor(private readonly judge: Judge, { record, common }: Uploads, private readonly seating?: Seating) {
    const { program, dependence } = judge.instance;
    const machine = (this.machine = new Machine(program, dependence, {
      record: { nodes: record.nodes, stage: 1, scattered: true },
      common: { nodes: common.nodes, stage: 0, scattered: true },
    }));
    this.reader = new Reader(machine);
    const placesOf = (nodes: readonly Node[], addresses: Int32Array): Int32Array =>
      Int32Array.from(samplesIn(program.graph, nodes), (sample, k) => addresses[k] + sample);
    this.record = placesOf(record.nodes, machine.addresses.record);
    this.common = placesOf(common.nodes, machine.addresses.common);
  }

  beginBatch({ batch }: Job): number[] {
    this.reader.beginBatch(batch.columns);
    return Array.from(this.common, (address) => toFloat32Range(this.machine.memory[address]));
  }

  endBatch(): void {
    this.reader.endBatch();
  }

  pack(_: Batch, { first, count }: Chunk, records: Float32Array): void {
    const { reader, record, machine: { memory } } = this;
    for (let k = 0; k < count; k++) {
      reader.load(first + k);
      const at = k * 4 * vectorsFor(record.length);
      for (let r = 0; r < record.length; r++) records[at + r] = toFloat32Range(memory[record[r]]);
    }
  }

  receive(job: Job, { first, count }: Chunk, found: Float32Array): (rejected: number[]) => Promise<void> {
    const { judge, seating, judge: { instance, instance: { program, problem, problem: { lower, upper } } } } = this;
    const elimination = seating?.condensed.elimination;
    const { table, limits: { tolerance } } = job;
    const layout = answerLayout(program);
    const columns = [table.objective, ...table.variables, ...table.duals];
    const [answers, x, y] = [found.slice(), new Float64Array(program.n), new Float64Array(program.m)];
    return (rejected) => {
      for (let k = 0, index = first; k < count; k++, index++) {
        const outcome = seating?.read(answers, k, x, y) ?? readAnswer(program, layout, answers, k, x, y);
        judge.load(index);
        for (const j of elimination?.free ?? x.keys()) {
          const rounding = FLOAT32_ROUNDING * Math.abs(x[j]);
          x[j] = x[j] - lower[j] <= rounding ? lower[j] : upper[j] - x[j] <= rounding ? upper[j] : x[j];
        }
        if (elimination?.definitions.length) recover(elimination, problem, x, y);
        const passes = isProposed(outcome, tolerance) && judge.isFeasible(x, y, tolerance)
          && judge.isOptimal(x, y, tolerance) && !judge.isBlurred()
          && instance.isValid() && judge.convexity.verdict() === 'convex';
        table.status[index] = passes ? Code.optimal : Code.inaccurate;
        table.iterations[index] = Math.max(outcome, 0) / Outcome.PER_STEP;
        table.solvedOnGpu[index] = 1;
        judge.write(table, index, x, y, tolerance);
        if (!passes) rejected.push(index);
        if (!(outcome & Outcome.IS_INSIDE)) blank(columns, table.count, index);
      }
      return Promise.resolve();
    };
  }
}
