import { type AnswerLayout, answerLayout, Outcome, startLayout } from './answer-layout.js';
import type { Kernel } from './kernel.js';
import { Lane } from './lane.js';
import type { Pipelines } from './pipelines.js';

/** A staged kernel's rounds between two looks at whether all instances are done. */
const ROUNDS_PER_SUBMIT = 6;

/** The fields of `Settings` in `shaders/state.wgsl`. */
export interface Settings {
  readonly count: number;
  readonly maxSteps: number;
  readonly tolerance: number;
  readonly warm: boolean;
}

/** A lane for the tuned method. The starts lie behind the answers, in the same buffer. */
export class TunedLane extends Lane {
  readonly starts: Float32Array<ArrayBuffer>;
  private readonly kernel: Kernel;
  private readonly layout: AnswerLayout;

  constructor(device: GPUDevice, kernel: Kernel, pipelines: Pipelines, capacity: number) {
    const { staged, rows } = kernel;
    const layout = answerLayout(rows);
    const starts = new Float32Array(capacity * startLayout(rows).floats);
    const readBack = 4 * capacity * layout.floats;
    const own = staged ? [staged.tables.byteLength, capacity * staged.workspaceBytes] : [];
    super(device, pipelines, kernel, capacity, { answers: readBack + starts.byteLength, own, readBack });
    [this.starts, this.kernel, this.layout] = [starts, kernel, layout];
    if (staged) device.queue.writeBuffer(this.own[0], 0, staged.tables);
  }

  /**
   * Solves the first `count` records. A staged kernel also ends, with the points it has, once `isStopped` says so.
   * The answers last until `release`.
   */
  async run({ count, maxSteps, tolerance, warm }: Settings, isStopped: () => boolean): Promise<Float32Array> {
    const { device, kernel: { opening, staged }, answers, own: [, workspaces] } = this;
    const rounds = Array.from({ length: ROUNDS_PER_SUBMIT }, () => staged?.round ?? []).flat();
    const bytes = 4 * count * this.layout.floats;
    const words = Uint32Array.of(count, maxSteps, 0, Number(warm));
    new Float32Array(words.buffer)[2] = tolerance;
    let found = await this.submit([...opening, ...rounds], count, answers, bytes, (encoder) => {
      this.upload(words, count);
      const starts = this.starts.subarray(0, (count * this.starts.length) / this.capacity);
      if (warm) device.queue.writeBuffer(answers, bytes, starts);
      if (staged) encoder.clearBuffer(workspaces, 0, count * staged.workspaceBytes);
    });
    while (staged && !this.isDone(found) && !isStopped()) {
      this.release();
      found = await this.submit(rounds, count, answers, bytes);
    }
    return found;
  }

  private isDone(answers: Float32Array): boolean {
    const { floats, outcome } = this.layout;
    for (let at = outcome; at < answers.length; at += floats) if (!(answers[at] & Outcome.IS_DONE)) return false;
    return true;
  }
}
