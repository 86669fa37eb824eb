import type { Batch, Column } from '../batch/bind.js';
import type { Job } from '../batch/job.js';
import type { Table } from '../batch/result.js';
import type { Starts } from '../batch/starts.js';
import type { Program } from '../compile/program.js';
import type { Engine, Engines } from '../cpu/engine.js';
import type { Work } from '../cpu/pool.js';
import type { Kernel } from '../gpu/kernel.js';
import { planModel } from '../gpu/model-plan.js';
import { Packer } from '../gpu/packer.js';
import { type Feed, Runner } from '../gpu/runner.js';
import type { Session } from '../gpu/session.js';
import { stagedKernel } from '../gpu/staged-kernel.js';
import { unrolledKernel } from '../gpu/unrolled-kernel.js';
import { DeviceError } from '../model/errors.js';
import { FLOAT32_TOLERANCE } from './choice.js';
import { kernelKind } from './fit.js';
import { startWriter } from './gpu-starts.js';
import { Verifier } from './verifier.js';

/** How well the GPU prepares a start for a tolerance that it cannot reach. */
const START_TOLERANCE = 1e-4;
/** How many new devices one batch may have. */
const REPLACEMENTS = 2;

/** The host's side of the GPU for one choice of shared parameters. */
interface Specialised {
  readonly key: string;
  readonly kernel: Kernel;
  readonly packer: Packer;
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
  private readonly specialised = new Map<Engine, Specialised>();

  constructor(private readonly program: Program, private readonly engines: Engines, readonly session: Session) {}

  async solve(job: Job, starts: Starts | undefined): Promise<Remainder> {
    const { program, session } = this;
    const { batch, table } = job;
    const { tolerance, maxIterations } = job.limits;
    const engine = this.engines.for(batch);
    const { key, kernel, packer, verifier } = this.specialise(engine, batch);
    engine.beginBatch(batch);
    verifier.beginBatch(batch, tolerance);

    const isReachable = tolerance >= FLOAT32_TOLERANCE;
    const rejected: number[] = [];
    let reached = 0;
    const feed: Feed = {
      count: batch.count,
      settings: { tolerance: isReachable ? tolerance : START_TOLERANCE, maxSteps: Math.min(maxIterations, 2 ** 30) },
      common: packer.beginBatch(batch),
      writeRecords: (first, count, records) => packer.pack(batch, first, count, records),
      isStopped: () => maxIterations === 0 || job.isStopped,
      writeStarts: startWriter(program, engine, starts),
      deliver(first, count, answers) {
        const before = rejected.length;
        verifier.verify(job, first, count, answers, rejected);
        reached = first + count;
        job.advance(count - (rejected.length - before));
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

  private pointsIn(table: Table): Starts {
    const { variables, constraints } = this.program.model;
    const columns = (arrays: Table['variables'], blocks: typeof variables): Column[] =>
      arrays.map((values, b) => ({ values, size: blocks[b].size, varies: true }));
    return { variables: columns(table.variables, variables), duals: columns(table.duals, constraints) };
  }

  private specialise(engine: Engine, { columns }: Batch): Specialised {
    const known = this.specialised.get(engine);
    if (known) return known;
    const { program } = this;
    const { dependence } = engine.instance;
    const plan = planModel(program, dependence);
    const kind = kernelKind(program, plan);
    if (kind === 'none') {
      throw new DeviceError(`With ${program.n} variables and ${program.m} rows, bounds included, this model is too `
        + 'large for the GPU. The cpu and auto backends take it.');
    }
    const kernel = (kind === 'unrolled' ? unrolledKernel : stagedKernel)(program, plan);
    const specialised = {
      key: columns.map(({ varies }) => varies).join(),
      kernel,
      packer: new Packer(program, dependence, kernel),
      verifier: new Verifier(program, engine),
    };
    this.specialised.set(engine, specialised);
    return specialised;
  }
}
