import type { Batch, Column } from '../batch/bind.js';
import type { MakeCrew } from '../batch/crew.js';
import { breathe, type Job, type Work } from '../batch/job.js';
import type { Table } from '../batch/result.js';
import type { Starts } from '../batch/starts.js';
import { reachable } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import type { Judge } from '../judge/judge.js';
import { DeviceError } from '../model/errors.js';
import { Op } from '../model/operations.js';
import { FLOAT32_TOLERANCE, type Rows } from './answer-layout.js';
import type { Condensed } from './condense/condense.js';
import { Seating } from './condense/seating.js';
import { InBulk } from './in-bulk.js';
import type { Kernel, Uploads } from './kernel.js';
import { chooseKernel } from './kernel-kind.js';
import { OneByOne } from './one-by-one.js';
import { type Feed, type Handler, Runner } from './runner.js';
import type { Session } from './session.js';
import { stagedKernel } from './staged-kernel.js';
import { GpuStarts } from './starts.js';
import { unrolledKernel } from './unrolled-kernel.js';

/** How well the GPU prepares a start for a tolerance that it cannot reach. */
const START_TOLERANCE = 1e-4;
/** How many new devices one batch may have. */
const REPLACEMENTS = 2;
/** A longer Jacobian makes straight-line code slow to compile. */
const MOST_IN_BULK = 4096;

/** The most instances, and about the most bytes, that are judged at a time after a resident solve. */
const ADOPTED = { instances: 1 << 14, bytes: 24 << 20 };

/** What takes a kernel's answers. */
interface Reception {
  readonly kernel: Uploads & Pick<Kernel, 'rows'>;
  readonly seating?: Seating;
  /** By the widths of the data's numbers. */
  readonly handlers: Map<string, Handler>;
}

/** The host's side of the GPU for one choice of shared parameters. */
interface Specialised extends Reception {
  readonly key: string;
  readonly kernel: Kernel;
  readonly gpuStarts: GpuStarts;
}

/** The answers of a resident kernel. */
export interface Found {
  readonly rows: Rows;
  readonly condensed?: Condensed;
  readonly answers: Float32Array;
}

/** What a run on the GPU leaves. */
export interface Remainder {
  /** For the CPU: the answers that failed verification, then the instances that the GPU never reached. */
  readonly work: readonly Work[];
  /** How many instances the GPU worked on. */
  readonly reached: number;
  /** What ended the run early, and whether that was the loss of a device. */
  readonly fault?: Error;
  readonly wasLost: boolean;
}

/** Runs jobs on the GPU, and verifies what comes back. */
export class GpuBackend {
  private readonly specialised = new Map<Judge, Specialised>();
  private readonly adopting = new Map<Rows, Reception>();

  constructor(
    private readonly program: Program,
    readonly session: Session,
    private readonly makeCrew?: MakeCrew,
  ) {}

  async solve(job: Job, judge: Judge, starts: Starts | undefined): Promise<Remainder> {
    const { session } = this;
    const { batch, table } = job;
    const { tolerance, maxIterations } = job.limits;
    const specialised = this.specialise(judge);
    const { key, kernel, gpuStarts, seating } = specialised;
    const handler = this.handlerFor(specialised, judge, batch);
    judge.beginBatch(batch);

    const isReachable = tolerance >= FLOAT32_TOLERANCE;
    const rejected: number[] = [];
    let reached = 0;
    const writeStarts = gpuStarts.writer(starts);
    const feed: Feed = {
      count: batch.count,
      bytesEach: handler.bytesEach,
      settings: { tolerance: isReachable ? tolerance : START_TOLERANCE, maxSteps: Math.min(maxIterations, 2 ** 30) },
      common: handler.beginBatch(job),
      writeRecords: (chunk, records) => handler.pack(batch, chunk, records),
      isStopped: () => maxIterations === 0 || job.isStopped,
      writeStarts: seating && writeStarts
        ? (first, count, target) => seating.narrow((whole) => writeStarts(first, count, whole), count, target)
        : writeStarts,
      receive(chunk, answers) {
        const report = handler.receive(job, chunk, answers);
        return async () => {
          const before = rejected.length;
          await report(rejected);
          if (reached === chunk.first) reached += chunk.count;
          job.advance(chunk.count - (rejected.length - before));
        };
      },
    };

    let fault: Error | undefined;
    let losses = 0;
    while (reached < batch.count && !feed.isStopped() && !fault) {
      try {
        const runner = await session.keep(key, (lease) => Runner.create(lease, kernel));
        await runner.run(feed, reached);
      } catch (error) {
        const loss = await session.loss();
        if (loss !== undefined) job.notes.push(`The device was lost after ${reached} instances (${loss}).`);
        const givesUp = loss === undefined || losses++ === REPLACEMENTS;
        if (givesUp) fault = error instanceof Error ? error : new Error(String(error));
        session.close();
      }
    }
    handler.endBatch?.();
    if (!fault && losses > 0 && reached === batch.count) job.notes.push('The work went on with a new device.');

    const unreached = new Uint32Array(batch.count - reached).map((_, k) => reached + k);
    const work = [
      { indices: Uint32Array.from(rejected), starts: this.pointsIn(table) },
      { indices: unreached, starts },
    ];
    return { work, reached, fault, wasLost: losses > 0 };
  }

  /** Verifies answers that were found without the host. Returns what is left for the CPU. */
  async adopt(job: Job, judge: Judge, { rows, condensed, answers }: Found): Promise<Work> {
    const { batch } = job;
    const none = { nodes: [], addresses: [] };
    const reception = this.adopting.get(rows) ?? {
      kernel: { rows, record: none, common: none },
      seating: condensed && new Seating(this.program, condensed),
      handlers: new Map(),
    };
    this.adopting.set(rows, reception);
    const handler = this.handlerFor(reception, judge, batch);
    judge.beginBatch(batch);
    handler.beginBatch(job);
    const capacity = Math.min(ADOPTED.instances, Math.ceil(ADOPTED.bytes / (handler.bytesEach ?? 0)));
    const [floats, records] = [answers.length / batch.count, new Float32Array(4 * capacity)];
    const rejected: number[] = [];
    for (let first = 0; first < batch.count; first += capacity) {
      const chunk = { first, count: Math.min(capacity, batch.count - first), slot: 0, capacity };
      handler.pack(batch, chunk, records);
      await handler.receive(job, chunk, answers.subarray(first * floats, (first + chunk.count) * floats))(rejected);
      await breathe();
    }
    handler.endBatch?.();
    return { indices: Uint32Array.from(rejected), starts: this.pointsIn(job.table) };
  }

  stop(): void {
    for (const { handlers } of [...this.specialised.values(), ...this.adopting.values()]) {
      for (const handler of handlers.values()) handler.stop?.();
    }
  }

  private pointsIn(table: Table): Starts {
    const { variables, constraints } = this.program.model;
    const columns = (arrays: Table['variables'], blocks: typeof variables): Column[] =>
      arrays.map((values, b) => ({ values, size: blocks[b].size, varies: true }));
    return { variables: columns(table.variables, variables), duals: columns(table.duals, constraints) };
  }

  private specialise(judge: Judge): Specialised {
    const known = this.specialised.get(judge);
    if (known) return known;
    const { program } = this;
    const { dependence, varying } = judge.instance;
    const chosen = chooseKernel(program, dependence);
    if (!chosen) {
      throw new DeviceError(`With ${program.n} variables and ${program.m} rows, bounds included, this model is too `
        + 'large for the GPU. The cpu and auto backends take it.');
    }
    const condensed = chosen.plan.loops?.condensed;
    const specialised = {
      key: varying.join(),
      kernel: (chosen.kind === 'unrolled' ? unrolledKernel : stagedKernel)(chosen.program, chosen.plan),
      gpuStarts: new GpuStarts(program, judge.instance),
      seating: condensed && new Seating(program, condensed),
      handlers: new Map<string, Handler>(),
    };
    this.specialised.set(judge, specialised);
    return specialised;
  }

  private handlerFor({ kernel, seating, handlers }: Reception, judge: Judge, batch: Batch): Handler {
    const { graph, values, jacobian } = this.program;
    const hasSamples = reachable(graph, values).some((isUsed, node) => isUsed && graph.ops[node] === Op.sample);
    const isLong = jacobian.length > MOST_IN_BULK || hasSamples || kernel.rows.n < this.program.n;
    const widths = batch.columns.map(({ values, varies }) => (varies && !isLong ? values.BYTES_PER_ELEMENT : 0)).join();
    const handler = handlers.get(widths)
      ?? (isLong ? new OneByOne(judge, kernel, seating) : new InBulk(judge, kernel, batch, seating, this.makeCrew));
    handlers.set(widths, handler);
    return handler;
  }
}
