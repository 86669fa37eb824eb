import { createSolver } from 'insphere';
import { FILTER } from './filter.js';
import { affordableCount, timeFrames } from './pace.js';
import { createPainter, type Paint, type Palette } from './painter.js';
import { Simulation } from './simulation.js';
import type { Totals } from './tally.js';
import { WORLD } from './world.js';

/** A frame that would need more steps is shown in slow motion. */
const MOST_STEPS_A_FRAME = 6;
/** Not every browser holds frames back when the GPU is behind. Beyond this lag, they are skipped here. */
const MOST_LAG_MS = 250;
const READING_MS = 500;
/** Finer pixels cost more than they show. */
const MOST_PIXEL_RATIO = 2;

export interface Reading extends Totals {
  /** Those that the GPU has finished since the last reading, by the clock on the wall. */
  readonly solvesPerSecond: number;
}

export interface Audience {
  readonly onFrame: () => void;
  readonly onReading: (reading: Reading) => void;
  readonly onFault: (error: unknown) => void;
}

/** The page's style sheet has the colors, each as its red, green and blue from 0 to 255. */
function paletteOf(canvas: HTMLCanvasElement): Palette {
  const style = getComputedStyle(canvas);
  const color = (name: keyof Palette): number[] =>
    (style.getPropertyValue(`--${name}`).match(/[\d.]+/g) ?? []).map((channel) => Number(channel) / 255);
  return {
    ground: color('ground'), calm: color('calm'), steered: color('steered'), hit: color('hit'),
    disc: color('disc'), rim: color('rim'),
  };
}

const nextFrame = (): Promise<number> => new Promise((resolve) => requestAnimationFrame(resolve));

/** Runs a simulation on a canvas, frame by frame. */
export class Show {
  private isRunning = false;
  private isLooping = false;
  private isAnyTouching = false;
  private lastReading = { time: 0, solves: 0 };
  private pendingReading?: Promise<void>;
  /** When the work that is being waited for was submitted. */
  private busySince?: number;

  static async create(device: GPUDevice, canvas: HTMLCanvasElement, audience: Audience): Promise<Show> {
    const context = canvas.getContext('webgpu');
    if (!context) throw new Error('This browser cannot draw on a canvas with WebGPU.');
    const format = navigator.gpu.getPreferredCanvasFormat();
    context.configure({ device, format });
    const solver = await createSolver(FILTER, { backend: 'gpu', device });
    const [simulation, paint] = await Promise.all([Simulation.create(device, solver), createPainter(device, format)]);
    return new Show(simulation, device, canvas, context, paint, audience);
  }

  private constructor(
    readonly simulation: Simulation,
    private readonly device: GPUDevice,
    private readonly canvas: HTMLCanvasElement,
    private readonly context: GPUCanvasContext,
    private readonly paint: Paint,
    private readonly audience: Audience,
  ) {}

  /** Tries growing swarms, to find the largest that this adapter can solve and draw at full speed. */
  measure(): Promise<number> {
    return affordableCount(async (count) => {
      await this.simulation.populate(count);
      return timeFrames(this.device.queue, () => {
        this.simulation.step(WORLD.LONGEST_STEP);
        this.draw();
      });
    });
  }

  draw(): void {
    const { canvas, simulation } = this;
    const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((length) => Math.round(length * ratio));
    // A hidden canvas has no size, and keeps its last.
    if (width * height > 0 && (width !== canvas.width || height !== canvas.height)) {
      Object.assign(canvas, { width, height });
    }
    const seeThrough = !simulation.isFiltered || this.isAnyTouching;
    this.paint(this.context.getCurrentTexture(), simulation, paletteOf(canvas), seeThrough);
  }

  setRunning(isRunning: boolean): void {
    this.isRunning = isRunning;
    if (isRunning && !this.isLooping) this.loop().catch(this.audience.onFault);
  }

  private async loop(): Promise<void> {
    this.isLooping = true;
    while (this.isRunning) {
      await this.read(false);
      await this.animate();
      await this.pendingReading;
      await this.read(false);
    }
    this.isLooping = false;
  }

  private async animate(): Promise<void> {
    let last = await nextFrame();
    for (let now = await nextFrame(); this.isRunning; [last, now] = [now, await nextFrame()]) {
      if (now - (this.busySince ?? now) > MOST_LAG_MS) continue;
      const seconds = Math.min((now - last) / 1000, MOST_STEPS_A_FRAME * WORLD.LONGEST_STEP);
      const steps = Math.ceil(seconds / WORLD.LONGEST_STEP);
      for (let k = 0; k < steps; k++) this.simulation.step(seconds / steps);
      this.draw();
      this.audience.onFrame();
      this.watchQueue(now);
      if (now - this.lastReading.time < READING_MS) continue;
      this.pendingReading ??= this.read(true).catch(this.audience.onFault)
        .finally(() => (this.pendingReading = undefined));
    }
  }

  private watchQueue(now: number): void {
    if (this.busySince !== undefined) return;
    this.busySince = now;
    this.device.queue.onSubmittedWorkDone().then(() => (this.busySince = undefined), this.audience.onFault);
  }

  /** Takes a reading. One that is not timed only starts the clock, and reports no speed. */
  async read(isTimed: boolean): Promise<void> {
    const totals = await this.simulation.tally.read();
    const [last, time] = [this.lastReading, performance.now()];
    this.lastReading = { time, solves: totals.solves };
    this.isAnyTouching = totals.touching > 0;
    const solvesPerSecond = isTimed ? (1000 * (totals.solves - last.solves)) / (time - last.time) : 0;
    this.audience.onReading({ ...totals, solvesPerSecond });
  }
}
