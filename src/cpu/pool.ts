import { type Batch, gather } from '../batch/bind.js';
import { breathe, type Job, type Work } from '../batch/job.js';
import { scatter, type Table } from '../batch/result.js';
import { gatherStarts } from '../batch/starts.js';
import type { Model } from '../model/model.js';
import type { Task } from './engine.js';
import type { Engines } from './engines.js';
import type { Thread, ThreadSource } from './thread-source.js';

/** A slice takes about this long, so that progress, signals and other calls are heard in between. */
const SLICE_MS = 6;
/** The most numbers that a slice copies. */
const SLICE_NUMBERS = 1 << 19;
/** Threads are started once the work that is left, with what this solver has done before, would take this long. */
const WORTH_THREADS_MS = 120;
/** So many items take that long whatever they are, since the first of them run in code that is still cold. */
const WORTH_THREADS_ITEMS = 10_000;
/** A few orders at a time keep a thread busy while this one works through its own slice. */
const ORDERS_AT_ONCE = 3;

/** The name under which a thread knows the tuned method. */
export const TUNED_ERRAND = 'tuned';

/** Work of `total` items, none of which depends on another. Orders and answers can be sent between threads. */
export interface Chore<Order, Answer> {
  /** The name under which another thread knows `perform`. */
  readonly errand: string;
  readonly total: number;
  /** About how many numbers an order and its answer hold for each item. */
  readonly width: number;
  /** What some consecutive items need, as copies if it `isSent`; and what becomes of their answer. */
  cut(first: number, count: number, isSent: boolean): Readonly<{ order: Order; keep: (answer: Answer) => void }>;
  /** On this thread, one order at a time. It may give way to other events meanwhile. */
  perform(order: Order): Answer | Promise<Answer>;
}

/** How many numbers each instance has of its own. */
export function widthOf({ columns }: Batch): number {
  return columns.reduce((sum, { size, varies }) => sum + (varies ? size : 0), 1);
}

export function gatherBatch({ columns }: Batch, indices: Uint32Array): Batch {
  return { count: indices.length, columns: columns.map((column) => gather(column, indices)) };
}

function viewOf({ columns }: Batch, first: number, count: number): Batch {
  return {
    count,
    columns: columns.map(({ values, size, varies }) =>
      ({ values: varies ? values.subarray(first * size, (first + count) * size) : values, size, varies })),
  };
}

/** Shares work out, a slice at a time, between this thread and others. */
export class Pool {
  private threads?: Thread[];
  /** A thread is cold until it has had an order. */
  private readonly cold = new Set<Thread>();
  private readonly ready = new Set<Thread>();
  private spentMs = 0;

  constructor(
    private readonly model: Model,
    private readonly engines: Engines,
    private readonly source: ThreadSource | undefined,
    readonly size: number,
  ) {}

  /** Runs the tuned method: on the model, or on a problem made from it that threads know as `errand`. */
  solve(job: Job, { indices, starts }: Work, engines = this.engines, errand = TUNED_ERRAND): Promise<number> {
    const { batch, table } = job;
    return this.share<Task, Table>(job, {
      errand,
      total: indices?.length ?? batch.count,
      width: widthOf(batch),
      cut(first, count, isSent) {
        const slice = indices?.slice(first, first + count) ?? new Uint32Array(count).map((_, k) => first + k);
        const order = {
          batch: indices || isSent ? gatherBatch(batch, slice) : viewOf(batch, first, count),
          limits: job.limits,
          starts: starts && gatherStarts(starts, slice),
          steps: slice.map((index) => table.iterations[index]),
        };
        const keep = (solved: Table): void => {
          scatter(solved, slice, table);
          job.finish(slice, order.limits);
        };
        return { order, keep };
      },
      perform: (task) => engines.solve(task),
    });
  }

  /** Returns how many threads took part. */
  async share<Order, Answer>(job: Job, chore: Chore<Order, Answer>): Promise<number> {
    const slices = new Slices(chore.total, Math.ceil(SLICE_NUMBERS / chore.width));
    const helping = new Map<Thread, Promise<unknown>>();
    const helped = new Set<Thread>();
    /** The slice that this thread is in the middle of. */
    let own: { readonly began: number; readonly count: number } | undefined;

    // The last items are not queued behind others, since some thread would then stand idle.
    const help = async (thread: Thread, queued: number): Promise<void> => {
      while (slices.left > queued * this.size && this.ready.has(thread)) {
        const range = slices.take();
        try {
          const { order, keep } = chore.cut(...range, true);
          keep(await thread.perform(chore.errand, order) as Answer);
          helped.add(thread);
        } catch (error) {
          slices.giveBack(range);
          if (!this.ready.delete(thread)) return;
          job.notes.push(`A thread failed (${String(error)}), and the others did its work.`);
        }
      }
    };
    const recruit = (spentMs: number, eachMs: number, quick?: Range): void => {
      const leftMs = eachMs * slices.left;
      if (leftMs > 0 && spentMs > 2 * SLICE_MS && spentMs + leftMs > WORTH_THREADS_MS) this.startThreads();
      for (const thread of this.cold) this.warmUp(thread, chore.errand, quick && chore.cut(...quick, true).order);
      for (const thread of leftMs > SLICE_MS ? this.ready : []) {
        if (helping.has(thread)) continue;
        helping.set(thread, Promise.all(Array.from({ length: ORDERS_AT_ONCE }, (_, queued) => help(thread, queued))));
      }
    };
    const abort = (): void => helping.forEach((_, thread) => thread.abort());
    // One item can take minutes. Neither an abort nor the call for help may wait for its end.
    const watch = this.size === 1 || chore.total < 2 ? undefined : setInterval(() => {
      if (job.limits.deadline === 0) return abort();
      const ms = own ? performance.now() - own.began : 0;
      if (own) recruit(this.spentMs + ms, ms / own.count);
    }, 2 * SLICE_MS);

    if (chore.total >= WORTH_THREADS_ITEMS) this.startThreads();
    try {
      while (slices.left > 0) {
        const [first, count] = slices.take();
        own = { began: performance.now(), count };
        const { order, keep } = chore.cut(first, count, false);
        keep(await chore.perform(order));
        const ms = performance.now() - own.began;
        const eachMs = Math.max(ms, 0.01) / count;
        own = undefined;
        slices.resize(Math.min(Math.round(SLICE_MS / eachMs), Math.ceil(slices.left / (2 * this.size))));
        // A solver's first slice also compiles, so only a long one says anything about the rest.
        if (ms > WORTH_THREADS_MS) recruit(this.spentMs + ms, eachMs);
        else if (this.spentMs > 0) recruit(this.spentMs + ms, eachMs, [first, count]);
        this.spentMs += ms;
        // A thread that fails at the very end gives its slices back.
        await (slices.left > 0 ? breathe() : Promise.all(helping.values()));
      }
    } catch (error) {
      slices.abandon();
      abort();
      throw error;
    } finally {
      clearInterval(watch);
      await Promise.all(helping.values());
    }
    return 1 + helped.size;
  }

  stop(): void {
    this.threads?.forEach((thread) => thread.stop());
    this.cold.clear();
    this.ready.clear();
  }

  /**
   * A thread's first order takes many times as long as the next, and a call could end only after it. So it gets one
   * that was done already, if there is a quick one. A thread that fails in that will fail again when it matters.
   */
  private warmUp(thread: Thread, errand: string, order: unknown): void {
    const admit = (): void => void this.ready.add(thread);
    this.cold.delete(thread);
    if (order) thread.perform(errand, order).then(admit, admit);
    else admit();
  }

  private startThreads(): void {
    const { source } = this;
    if (this.threads || !source) return;
    this.threads = Array.from({ length: this.size - 1 }, () => source.start(this.model));
    // A thread that cannot start is not missed: this one does the work.
    for (const thread of this.threads) thread.ready.then(() => this.cold.add(thread), () => undefined);
  }
}

type Range = readonly [first: number, count: number];

/** The items of a chore that nobody has taken. */
class Slices {
  left: number;
  private next = 0;
  private size = 1;
  private readonly givenBack: Range[] = [];

  constructor(total: number, private readonly largest: number) {
    this.left = total;
  }

  take(): Range {
    let range = this.givenBack.pop();
    if (!range) {
      range = [this.next, Math.min(this.size, this.left)];
      this.next += range[1];
    }
    this.left -= range[1];
    return range;
  }

  giveBack(range: Range): void {
    this.givenBack.push(range);
    this.left += range[1];
  }

  /** Slices grow by steps, since the next items may be far slower than the last. */
  resize(wanted: number): void {
    this.size = Math.max(1, Math.min(wanted, 4 * this.size, this.largest));
  }

  abandon(): void {
    this.left = -Infinity;
  }
}
