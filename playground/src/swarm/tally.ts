/** Totals since the swarm began, all as of the same step. */
export interface Totals {
  readonly steps: number;
  readonly solves: number;
  readonly notOptimal: number;
  readonly collisionsFiltered: number;
  readonly collisionsUnfiltered: number;
  /** The robots that touched an obstacle in that step. */
  readonly touching: number;
}

/** Of the struct Counters of robots.wgsl. */
const [BYTES, TOUCHING_OFFSET] = [16, 12];

/** Counters on the GPU. Each reading empties them into totals on the host, so that they never overflow. */
export class Tally {
  readonly counters: GPUBuffer;
  private steps = 0;
  private solves = 0;
  private readonly sums = { collisionsFiltered: 0, collisionsUnfiltered: 0, notOptimal: 0 };

  constructor(private readonly device: GPUDevice) {
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST;
    this.counters = device.createBuffer({ size: BYTES, usage });
  }

  beginStep(encoder: GPUCommandEncoder, solves: number): void {
    encoder.clearBuffer(this.counters, TOUCHING_OFFSET);
    this.steps++;
    this.solves += solves;
  }

  /** Resolves when the GPU has finished the steps so far. Later steps need not wait for it. */
  async read(): Promise<Totals> {
    const { device, counters, steps, solves, sums } = this;
    const copy = device.createBuffer({ size: BYTES, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(counters, 0, copy, 0, BYTES);
    encoder.clearBuffer(counters, 0, TOUCHING_OFFSET);
    device.queue.submit([encoder.finish()]);
    await copy.mapAsync(GPUMapMode.READ);
    const [filtered, unfiltered, notOptimal, touching] = new Uint32Array(copy.getMappedRange());
    copy.destroy();
    sums.collisionsFiltered += filtered;
    sums.collisionsUnfiltered += unfiltered;
    sums.notOptimal += notOptimal;
    return { steps, solves, ...sums, touching };
  }
}
