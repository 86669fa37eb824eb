import type { Batch } from '../batch/bind.js';
import type { Job } from '../batch/job.js';
import type { Starts } from '../batch/starts.js';
import type { Program } from '../compile/program.js';
import type { Engine, Engines } from '../cpu/engine.js';
import type { Work } from '../cpu/pool.js';
import { answerLayout } from '../gpu/answer-layout.js';
import type { Kernel } from '../gpu/kernel.js';
import { planModel } from '../gpu/model-plan.js';
import { Packer } from '../gpu/packer.js';
import { type Feed, Runner } from '../gpu/runner.js';
import type { Session } from '../gpu/session.js';
import { canStage, stagedKernel } from '../gpu/staged-kernel.js';
import { canUnroll, unrolledKernel } from '../gpu/unrolled-kernel.js';
import { DeviceError } from '../model/errors.js';
import { Verifier } from './verifier.js';

/** Below this tolerance float32 rarely closes the gap, and the GPU only prepares the CPU's start. */
const FLOAT32_TOLERANCE = 1e-6;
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
  /** What ended the run early. */
  readonly fault?: Error;
}

/** Runs jobs on the GPU, and verifies what comes back. */
export class GpuBackend {
  private readonly specialised = new Map<Engine, Specialised>();

  constructor(private readonly program: Program, private readonly engines: Engines, readonly session: Session) {}

  async solve(job: Job, starts: Starts | undefined): Promise<Remainder> {
    const { batch, table } = job;
    const { tolerance, maxIterations } = job.limits;
    const { floats } = answerLayout(this.program);
    const engine = this.engines.for(batch);
    const { key, kernel, packer, verifier } = this.specialise(engine, batch);
    engine.beginBatch(batch);
    verifier.beginBatch(batch);

    const isReachable = tolerance >= FLOAT32_TOLERANCE;
    const rejected: number[] = [];
    let reached = 0;
    const feed: Feed = {
      batch,
      settings: { tolerance: isReachable ? tolerance : START_TOLERANCE, maxSteps: Math.min(maxIterations, 2 ** 30) },
      isStopped: () => maxIterations === 0 || job.isStopped,
      writeStarts: this.startWriter(engine, starts),
      deliver(first, count, answers) {
        const before = rejected.length;
        for (let k = 0; k < count; k++) {
          if (!verifier.accept(answers, k * floats, table, first + k, isReachable ? tolerance : 0)) rejected.push(first + k);
        }
        reached = first + count;
        job.advance(count - (rejected.length - before));
      },
    };

    let fault: Error | undefined;
    for (let replacements = 0; reached < batch.count && !feed.isStopped() && !fault; replacements++) {
      try {
        const runner = await this.session.resident(key, ({ device, adapter }) => Runner.create(device, adapter.software, this.program, kernel));
        await runner.run(packer, feed, reached);
      } catch (error) {
        const loss = await this.session.loss();
        if (loss !== undefined) job.notes.push(`The device was lost after ${reached} instances (${loss}).`);
        if (loss === undefined || replacements === REPLACEMENTS) fault = error instanceof Error ? error : new Error(String(error));
        this.session.close();
      }
    }
    if (!fault && reached === batch.count && job.notes.length > 0) job.notes.push('The work went on with a new device.');

    const column = (blocks: Program['model']['variables']) => (values: Float64Array, b: number) => ({ values, size: blocks[b].size, varies: true });
    const { variables, constraints } = this.program.model;
    const gpuPoints = { variables: table.variables.map(column(variables)), duals: table.duals.map(column(constraints)) };
    const unreached = new Uint32Array(batch.count - reached).map((_, k) => reached + k);
    return { reached, fault, work: [{ indices: Uint32Array.from(rejected), starts: gpuPoints }, { indices: unreached, starts }] };
  }

  private specialise(engine: Engine, { columns }: Batch): Specialised {
    const known = this.specialised.get(engine);
    if (known) return known;
    const { program } = this;
    const { dependence } = engine.instance;
    const plan = planModel(program, dependence);
    const build = canUnroll(program, plan) ? unrolledKernel : canStage(program, plan) ? stagedKernel : undefined;
    if (!build) {
      throw new DeviceError(`With ${program.n} variables and ${program.m} rows, bounds included, this model is too large for the GPU. `
        + 'The cpu and auto backends take it.');
    }
    const kernel = build(program, plan);
    const specialised = {
      key: columns.map(({ varies }) => varies).join(),
      kernel,
      packer: new Packer(program, dependence, kernel),
      verifier: new Verifier(program, dependence, engine),
    };
    this.specialised.set(engine, specialised);
    return specialised;
  }

  /** The GPU can find the plainest start itself. Hints, auxiliaries and warm starts come from the host. */
  private startWriter(engine: Engine, starts: Starts | undefined): Feed['writeStarts'] {
    const { model, n, m, boundsStart, linearStart } = this.program;
    if (!starts && model.auxiliaries.length === 0 && model.starts.every((hint) => hint === undefined)) return undefined;
    const layout = answerLayout(this.program);
    const [x, y] = [new Float64Array(n), new Float64Array(m)];
    return (first, count, answers) => {
      for (let k = 0; k < count; k++) {
        engine.instance.load(first + k);
        engine.readStart(starts, first + k, x, y);
        for (let j = 0; j < n; j++) answers[k * layout.floats + layout.x + j] = x[j];
        let to = k * layout.floats + layout.y;
        for (let i = 0; i < boundsStart; i++) answers[to++] = y[i];
        for (let i = linearStart; i < m; i++) answers[to++] = y[i];
      }
    };
  }
}
