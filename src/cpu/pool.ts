import { gather } from '../batch/bind.js';
import { breathe, type Job, type Work } from '../batch/job.js';
import { scatter } from '../batch/result.js';
import { gatherStarts } from '../batch/starts.js';
import type { Model } from '../model/model.js';
import type { Engines, Task } from './engine.js';
import type { Thread, ThreadSource } from './thread-source.js';

/** A slice takes about this long, so that progress, signals and other calls are heard in between. */
const SLICE_MS = 6;
/** The most parameter values that a slice copies. */
const SLICE_NUMBERS = 1 << 19;
/** Threads are started once the work that is left, with what this solver has done before, would take this long. */
const WORTH_THREADS_MS = 120;

/** Shares instances out, a slice at a time, between this thread and others. */
export class Pool {
  private threads?: Thread[];
  private readonly ready = new Set<Thread>();
  private spentMs = 0;

  constructor(
    private readonly model: Model,
    private readonly engines: Engines,
    private readonly source: ThreadSource | undefined,
    readonly size: number,
  ) {}

  /** Returns how many threads took part. */
  async solve(job: Job, { indices, starts }: Work): Promise<number> {
    const { batch, table } = job;
    const total = indices?.length ?? batch.count;
    const width = batch.columns.reduce((sum, { size, varies }) => sum + (varies ? size : 0), 1);
    const engine = this.engines.for(batch);
    let next = 0;
    let sliceSize = 1;

    const take = (): [Uint32Array, Task] => {
      const count = Math.min(sliceSize, Math.ceil(SLICE_NUMBERS / width), total - next);
      const slice = indices?.slice(next, next + count) ?? new Uint32Array(count).map((_, k) => next + k);
      next += count;
      return [slice, {
        batch: { count, columns: batch.columns.map((column) => gather(column, slice)) },
        limits: job.limits,
        starts: starts && gatherStarts(starts, slice),
        steps: slice.map((index) => table.iterations[index]),
      }];
    };
    const run = async (solve: (task: Task) => Promise<typeof table> | typeof table): Promise<void> => {
      const [slice, task] = take();
      const solved = await solve(task);
      scatter(solved, slice, table);
      job.finish(slice, task.limits);
    };

    const helping = new Map<Thread, Promise<unknown>>();
    const help = async (thread: Thread): Promise<void> => {
      const solve = (task: Task): Promise<typeof table> => thread.solve(task).catch((error: unknown) => {
        if (this.ready.delete(thread)) {
          job.notes.push(`A thread failed (${String(error)}), and the others did its work.`);
        }
        return engine.solve(task);
      });
      while (next < total && this.ready.has(thread)) await run(solve);
    };

    try {
      while (next < total) {
        const [began, from] = [performance.now(), next];
        await run((task) => engine.solve(task));
        const ms = performance.now() - began;
        const each = Math.max(ms, 0.01) / (next - from);
        sliceSize = Math.max(
          1,
          Math.min(4 * sliceSize, Math.round(SLICE_MS / each), Math.ceil((total - next) / (2 * this.size))),
        );
        this.spentMs += ms;
        if (this.spentMs > 2 * SLICE_MS && this.spentMs + each * (total - next) > WORTH_THREADS_MS) this.startThreads();
        // A few tasks at a time keep a thread busy while this one works through its own slice.
        for (const thread of each * (total - next) > SLICE_MS ? this.ready : []) {
          if (!helping.has(thread)) helping.set(thread, Promise.allSettled([help(thread), help(thread), help(thread)]));
        }
        if (next < total) await breathe();
      }
    } finally {
      next = total;
      await Promise.all(helping.values());
    }
    return 1 + helping.size;
  }

  stop(): void {
    this.threads?.forEach((thread) => thread.stop());
    this.ready.clear();
  }

  private startThreads(): void {
    const { source } = this;
    if (this.threads || !source) return;
    this.threads = Array.from({ length: this.size - 1 }, () => source.start(this.model));
    // A thread that cannot start is not missed: this one does the work.
    for (const thread of this.threads) thread.ready.then(() => this.ready.add(thread), () => undefined);
  }
}
