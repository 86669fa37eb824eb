/** A call, as far as its time can be compared with another's. */
export interface Load {
  /** What else than the count decides its time. */
  readonly kind: string;
  readonly count: number;
}

/** How a call went. */
export interface Outcome {
  readonly backend: 'gpu' | 'cpu';
  readonly seconds: number;
  /** The instances that the GPU should have finished, and left to the CPU. */
  readonly handedBack: number;
}

/** Older calls are forgotten, so that the slower backend is tried again: the data or the machine's load may change. */
const REMEMBERED = 500;
/** A backend is judged by the best of its latest calls, since a disturbance only ever adds time. */
const LATEST = 3;
/** Its first call also compiles. */
const LEAST_CALLS = 2;
/** How much faster than reckoned a CPU may be. A GPU that beats even this spares the CPU its trial. */
const CPU_SURPRISE = 3;

/** What a solver's own calls have shown of its GPU and its CPU. */
export class Experience {
  private readonly calls: (Load & Outcome)[] = [];

  add(load: Load, outcome: Outcome): void {
    if (this.calls.push({ ...load, ...outcome }) > REMEMBERED) this.calls.shift();
  }

  /** Whether nothing speaks against the GPU for this call. `reckoned` is the CPU's seconds for an instance. */
  favoursGpu({ kind, count }: Load, reckoned: number): boolean {
    const on = (backend: Outcome['backend']) =>
      this.calls.filter((call) => call.kind === kind && call.backend === backend);
    const excess = on('gpu').slice(-LATEST).reduce((sum, call) => sum + call.handedBack - call.count / 2, 0);
    if (excess > 0) return false;

    const [gpu, cpu] = (['gpu', 'cpu'] as const).map((backend) => on(backend)
      .filter((call) => call.count <= 2 * count && count <= 2 * call.count)
      .slice(-LATEST).map((call) => call.seconds / call.count));
    if (gpu.length < LEAST_CALLS) return true;
    const cpuBest = Math.min(...cpu, cpu.length < LEAST_CALLS ? reckoned / CPU_SURPRISE : Infinity);
    return Math.min(...gpu) <= cpuBest;
  }
}
