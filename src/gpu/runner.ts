import type { Structure } from '../compile/program.js';
import { answerLayout } from './answer-layout.js';
import type { DeviceLease } from './device-source.js';
import { type Kernel, recordsPerRow, TEXTURE_SIDE, vectorsFor, WORKGROUP } from './kernel.js';
import { Lane, type Settings } from './lane.js';
import { checked, createPipelines, type Pipelines } from './pipelines.js';

const LANES = 3;
/** A chunk's records and answers, which the host should find in its cache; and its workspaces. */
const CHUNK_BYTES = { software: 1 << 22, hardware: 1 << 24 };
const WORKSPACE_BYTES = { software: 1 << 23, hardware: 1 << 26 };

/** The host's side of a run. Instances are taken in order, and each is delivered at most once. */
export interface Feed {
  readonly count: number;
  readonly settings: Omit<Settings, 'count' | 'warm'>;
  readonly common: readonly number[];
  writeRecords(first: number, count: number, records: Float32Array): void;
  isStopped(): boolean;
  /** Present if instances have starts: writes them in the layout of answers. */
  readonly writeStarts?: (first: number, count: number, answers: Float32Array) => void;
  deliver(first: number, count: number, answers: Float32Array): void;
}

/** A compiled kernel on one device, with buffers that are kept from batch to batch. */
export class Runner {
  private lanes: Lane[] = [];
  private readonly largestChunk: number;

  private constructor(
    private readonly device: GPUDevice,
    software: boolean,
    private readonly structure: Structure,
    private readonly kernel: Kernel,
    private readonly pipelines: Pipelines,
  ) {
    const kind = software ? 'software' : 'hardware';
    const { maxStorageBufferBindingSize, maxBufferSize, maxComputeWorkgroupsPerDimension } = device.limits;
    const room = Math.min(maxStorageBufferBindingSize, maxBufferSize);
    const bytes = 16 * vectorsFor(kernel.record.nodes.length) + 4 * answerLayout(structure).floats;
    const texture = TEXTURE_SIDE * recordsPerRow(kernel.record);
    const workspaces = Math.min(WORKSPACE_BYTES[kind], room) / (kernel.staged?.workspaceBytes ?? 0);
    const fitting = Math.min(Math.min(CHUNK_BYTES[kind], room) / bytes, workspaces, texture);
    const groups = Math.min(Math.floor(fitting / WORKGROUP), maxComputeWorkgroupsPerDimension);
    this.largestChunk = groups > 0 ? groups * WORKGROUP : Math.max(Math.floor(fitting), 1);
  }

  static async create({ device, adapter }: DeviceLease, structure: Structure, kernel: Kernel): Promise<Runner> {
    return new Runner(device, adapter.software, structure, kernel, await createPipelines(device, kernel));
  }

  /** Solves the instances from `from` on. After a failure, those delivered are still a whole prefix of them. */
  async run(feed: Feed, from: number): Promise<void> {
    const chunk = Math.min(this.largestChunk, feed.count - from);
    await this.reserve(chunk, Math.min(LANES, Math.ceil((feed.count - from) / chunk)));
    const idle = [...this.lanes];
    for (const lane of idle) lane.common.set(feed.common);

    const flying: { lane: Lane; first: number; count: number; landed: Promise<void> }[] = [];
    try {
      for (let next = from; ;) {
        const lane = next < feed.count && !feed.isStopped() ? idle.pop() : undefined;
        if (lane) {
          const count = Math.min(chunk, feed.count - next);
          feed.writeRecords(next, count, lane.records);
          feed.writeStarts?.(next, count, lane.answers);
          const settings = { ...feed.settings, count, warm: feed.writeStarts !== undefined };
          const landed = lane.run(settings, () => feed.isStopped());
          // Its failure is met when its turn comes.
          landed.catch(() => undefined);
          flying.push({ lane, first: next, count, landed });
          next += count;
          continue;
        }
        const oldest = flying.shift();
        if (!oldest) return;
        await oldest.landed;
        feed.deliver(oldest.first, oldest.count, oldest.lane.answers);
        idle.push(oldest.lane);
      }
    } finally {
      await Promise.allSettled(flying.map(({ landed }) => landed));
    }
  }

  destroy(): void {
    for (const lane of this.lanes.splice(0)) lane.destroy();
  }

  private async reserve(capacity: number, count: number): Promise<void> {
    const { device, lanes } = this;
    if (lanes.length > 0 && lanes[0].capacity < capacity) this.destroy();
    const size = lanes[0]?.capacity ?? Math.min(2 ** Math.ceil(Math.log2(capacity)), this.largestChunk);
    if (lanes.length >= count) return;
    await checked(device, () => {
      const layout = answerLayout(this.structure);
      while (lanes.length < count) lanes.push(new Lane(device, this.kernel, this.pipelines, layout, size));
    });
  }
}
