import type { Batch } from '../../batch/bind.js';
import type { Instance } from '../../batch/instance.js';
import type { Limits } from '../../batch/job.js';
import { Field } from './field.js';
import { type GpuPart, GpuRun } from './gpu-run.js';
import { type Errand, type Halt, Pace, rowOf, type Workshop } from './plan.js';
import { assignRoles, type Method } from './roles.js';

/** Consecutive runs of a plan, with copies of all that they read. It can be sent between threads. */
export interface Slice {
  /** Their instances, and x⁰ for each. */
  readonly batch: Batch;
  readonly origins: Float64Array;
  readonly method: Method;
  readonly limits: Limits;
  readonly runsEach: number;
  /** How many runs of the first instance came before the slice. */
  readonly skipped: number;
  /** One for each run. */
  readonly alphas: Float64Array;
  readonly gpu?: GpuPart;
}

/** The float64 side of a slice. It sees every run, in order. Instances and runs are counted within the slice. */
export interface Process<Answer> {
  /** The instance has been loaded. */
  load(index: number, origin: Float64Array): void;
  /** Begins one of its runs, with what the GPU made of that. */
  begin(run: number, alpha: number, gpu?: GpuRun, halt?: Halt): void;
  /** Does a little work. True once the run has ended, and its outcome is written. */
  advance(halt?: Halt): boolean;
  finish(): Answer;
}

const fields = new WeakMap<Instance, Partial<Record<Method, Field>>>();

/** This thread's field for batches like this one. */
export function fieldFor({ program, engines }: Workshop, batch: Batch, method: Method): Field {
  const { instance } = engines.for(batch).judge;
  const byMethod = fields.get(instance) ?? {};
  fields.set(instance, byMethod);
  return (byMethod[method] ??= new Field(instance, assignRoles(program), method));
}

/** The errand of taking each run of a slice through a process. */
export function processErrand<Order extends Slice, Answer>(
  name: string, open: (field: Field, order: Order, workshop: Workshop) => Process<Answer>,
): Errand<Order, Answer> {
  return {
    name,
    async perform(workshop, order, isAborted) {
      const { batch, origins, method, limits: { deadline }, runsEach, skipped, alphas } = order;
      const field = fieldFor(workshop, batch, method);
      const process = open(field, order, workshop);
      const gpu = order.gpu && new GpuRun(order.gpu.layout, order.gpu.values, order.gpu.samples);
      const halt = (): Halt | undefined =>
        (deadline === 0 || isAborted() ? 'aborted' : Date.now() >= deadline ? 'time_limit' : undefined);
      const pace = new Pace();
      workshop.engines.for(batch).judge.beginBatch(batch);
      for (let run = 0; run < alphas.length; run++) {
        if (run === 0 || (skipped + run) % runsEach === 0) {
          const index = Math.floor((skipped + run) / runsEach);
          field.instance.load(index);
          process.load(index, rowOf(origins, index, field.x.length));
        }
        if (gpu) gpu.place = run;
        process.begin(run, alphas[run], gpu, gpu && halt());
        for (let ended = false; !ended;) {
          ended = process.advance(halt());
          if (pace.isDue) await pace.rest();
        }
      }
      return process.finish();
    },
  };
}
