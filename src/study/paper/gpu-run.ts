/** How the GPU leaves a run. The shaders have constants of the same names. */
export const Outcome = {
  RUNNING: 0,
  /** The iteration converged, or the flow reached its last time. */
  FINISHED: 1,
  LEFT: 2,
  /** Out of steps, diverged, or past what float32 can do. The host finds out which. */
  STOPPED: 3,
} as const;

/** The members of `struct Run` in `shaders/paper/state.wgsl` that the host writes or reads. */
export type RunMember = 'record' | 'alpha' | 'outcome' | 'steps' | 'x' | 'y' | 'multiplier_bound' | 'reached';

export interface RunLayout {
  readonly floats: number;
  readonly offsets: Readonly<Record<RunMember, number>>;
}

/** What the GPU made of some consecutive runs. It can be sent between threads. */
export interface GpuPart extends Pick<GpuRun, 'values' | 'samples'> {
  readonly layout: RunLayout;
}

/** A window on one run among those of a chunk. */
export class GpuRun {
  /** Its place in the chunk. */
  place = 0;

  constructor(
    private readonly layout: RunLayout,
    readonly values: Float32Array<ArrayBuffer>,
    /** For a flow: x [n], then y [m], for each run and time. */
    readonly samples: Float32Array<ArrayBuffer>,
  ) {}

  /** Where a member begins in `values`. */
  at(member: RunMember): number {
    return this.place * this.layout.floats + this.layout.offsets[member];
  }

  get(member: RunMember): number {
    return this.values[this.at(member)];
  }

  /** A copy of `count` runs from `first` on, each of which has `sampleFloats` in `samples`. */
  part(first: number, count: number, sampleFloats: number): GpuPart {
    const { layout, values, samples } = this;
    return {
      layout,
      values: values.slice(first * layout.floats, (first + count) * layout.floats),
      samples: samples.slice(first * sampleFloats, (first + count) * sampleFloats),
    };
  }
}
