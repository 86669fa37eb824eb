import { type Batch, type Column, varyingOf } from '../batch/bind.js';
import type { MakeCrew } from '../batch/crew.js';
import type { Job, Work } from '../batch/job.js';
import type { Table } from '../batch/result.js';
import type { Starts } from '../batch/starts.js';
import { Store, type Stretch } from '../batch/store.js';
import type { Program } from '../compile/program.js';
import type { Judge } from '../judge/judge.js';
import type { Kernel } from './kernel.js';
import { planModel } from './model-plan.js';
import { Packer } from './packer.js';
import { type Chunk, type Feed, Runner } from './runner.js';
import type { Session } from './session.js';
import { isFarTooLarge, stagedKernel } from './staged-kernel.js';
import { unrolledKernel } from './unrolled-kernel.js';
import { DeviceError } from '../model/errors.js';
import { FLOAT32_TOLERANCE } from './answer-layout.js';
import { kernelKind } from './kernel-kind.js';
import { GpuStarts } from './starts.js';
import { Verifier } from './verifier.js';

/** How well the GPU prepares a start for a tolerance that it cannot reach. */
const START_TOLERANCE = 1e-4;
/** How many new devices one batch may have. */
const REPLACEMENTS = 2;
/** The most that a chunk takes of the store. */
const STORED_BYTES = 24 << 20;
/** Threads are started to verify answers once a solver has been given this many instances. */
const WORTH_HELP = 16_384;

/** The host's side of the GPU for one choice of shared parameters. */
interface Specialised {
  readonly key: string;
  readonly kernel: Kernel;
  readonly store: Store;
  readonly packer: Packer;
  readonly gpuStarts: GpuStarts;
  readonly verifier: Verifier;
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
  private seen = 0;

  constructor(
    private readonly program: Program,
    readonly session: Session,
    private readonly makeCrew?: MakeCrew,
  ) {}

  async solve(job: Job, judge: Judge, starts: Starts | undefined): Promise<Remainder> {
    const { program, session } = this;
    const { batch, table } = job;
    const { tolerance, maxIterations } = job.limits;
    const { key, kernel, store, packer, gpuStarts, verifier } = this.specialise(judge, batch);
    judge.beginBatch(batch);
    verifier.beginBatch(batch, tolerance);
    const largestChunk = store.instances * Math.ceil(STORED_BYTES / store.block.size);
    // About two chunks, whose pages the crew can have mapped while the kernel compiles.
    store.makeRoom(store.blocksFor(Math.min(batch.count / 2, 2 * largestChunk)));
    if ((this.seen += batch.count) >= WORTH_HELP) verifier.crew?.hire();

    const isReachable = tolerance >= FLOAT32_TOLERANCE;
    const rejected: number[] = [];
    let reached = 0;
    const stretchOf = ({ first, count, slot, capacity }: Chunk): Stretch =>
      ({ first, count, firstBlock: slot * store.blocksFor(capacity) });
    const feed: Feed = {
      count: batch.count,
      largestChunk,
      settings: { tolerance: isReachable ? tolerance : START_TOLERANCE, maxSteps: Math.min(maxIterations, 2 ** 30) },
      common: packer.beginBatch(batch),
      writeRecords(chunk, records) {
        store.makeRoom((chunk.slot + 1) * store.blocksFor(chunk.capacity));
        packer.pack(batch, stretchOf(chunk), records);
      },
      isStopped: () => maxIterations === 0 || job.isStopped,
      writeStarts: gpuStarts.writer(starts),
      receive(chunk, answers) {
        const report = verifier.receive(job, stretchOf(chunk), answers);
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
        const runner = await session.resident(key, (lease) => Runner.create(lease, program, kernel));
        await runner.run(feed, reached);
      } catch (error) {
        const loss = await session.loss();
        if (loss !== undefined) job.notes.push(`The device was lost after ${reached} instances (${loss}).`);
        const givesUp = loss === undefined || losses++ === REPLACEMENTS;
        if (givesUp) fault = error instanceof Error ? error : new Error(String(error));
        session.close();
      }
    }
    if (!fault && losses > 0 && reached === batch.count) job.notes.push('The work went on with a new device.');

    const unreached = new Uint32Array(batch.count - reached).map((_, k) => reached + k);
    const work = [
      { indices: Uint32Array.from(rejected), starts: this.pointsIn(table) },
      { indices: unreached, starts },
    ];
    return { work, reached, fault, wasLost: losses > 0 };
  }

  stop(): void {
    for (const { verifier } of this.specialised.values()) verifier.crew?.stop();
  }

  private pointsIn(table: Table): Starts {
    const { variables, constraints } = this.program.model;
    const columns = (arrays: Table['variables'], blocks: typeof variables): Column[] =>
      arrays.map((values, b) => ({ values, size: blocks[b].size, varies: true }));
    return { variables: columns(table.variables, variables), duals: columns(table.duals, constraints) };
  }

  private specialise(judge: Judge, batch: Batch): Specialised {
    const known = this.specialised.get(judge);
    if (known) return known;
    const { program } = this;
    const { dependence } = judge.instance;
    const plan = isFarTooLarge(program) ? undefined : planModel(program, dependence);
    const kind = plan && kernelKind(program, plan);
    if (!plan || kind === 'none') {
      throw new DeviceError(`With ${program.n} variables and ${program.m} rows, bounds included, this model is too `
        + 'large for the GPU. The cpu and auto backends take it.');
    }
    const kernel = (kind === 'unrolled' ? unrolledKernel : stagedKernel)(program, plan);
    const store = new Store(dependence, 16 * (program.n + program.m), this.makeCrew !== undefined);
    const specialised = {
      key: varyingOf(batch).join(),
      kernel,
      store,
      packer: new Packer(program, store, kernel),
      gpuStarts: new GpuStarts(program, judge.instance),
      verifier: new Verifier(program, judge, store, this.makeCrew),
    };
    this.specialised.set(judge, specialised);
    return specialised;
  }
}
