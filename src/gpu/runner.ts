import type { Batch } from '../batch/bind.js';
import type { Job } from '../batch/job.js';
import { answerLayout, startLayout } from './answer-layout.js';
import type { DeviceLease } from './device-source.js';
import { type Kernel, mostRecords, WORKGROUP } from './kernel.js';
import { checked, createPipelines, type Pipelines } from './pipelines.js';
import { type Settings, TunedLane } from './tuned-lane.js';

/** A software adapter needs the cores that the host would work on meanwhile. */
const LANES = { software: 1, hardware: 2 };
/** A chunk's instances; what it takes of the device or of the host; its workspaces; the operations of one pass. */
const CHUNK_INSTANCES = { software: 1 << 14, hardware: 1 << 17 };
const CHUNK_BYTES = { software: 24 << 20, hardware: 96 << 20 };
const WORKSPACE_BYTES = { software: 1 << 23, hardware: 1 << 26 };
const PASS_OPERATIONS = { software: 4e8, hardware: 4e9 };
/** A batch that could be one chunk is still cut into so many, so that their stages overlap. */
const OVERLAPPING_CHUNKS = 4;

/** Instances that travel together. No two that are under way have the same slot, and none exceeds the capacity. */
export interface Chunk {
  readonly first: number;
  readonly count: number;
  readonly slot: number;
  readonly capacity: number;
}

/** The host's work on a kernel's instances, in float64: before the GPU's and after it. */
export interface Handler {
  /** What it keeps of an instance that is under way. */
  readonly bytesEach?: number;
  /** Returns the values that all instances share. The judge must have begun the same batch. */
  beginBatch(job: Job): number[];
  pack(batch: Batch, chunk: Chunk, records: Float32Array): void;
  /**
   * Takes a chunk's answers, which do not last. What it returns fills the table. Instances that are not feasible and
   * optimal are added to `rejected`, and the table gets a start for the CPU: the GPU's point if that was feasible in
   * float32, or NaN.
   */
  receive(job: Job, chunk: Chunk, answers: Float32Array): (rejected: number[]) => Promise<void>;
  /** Lets go of the caller's data. */
  endBatch?(): void;
  stop?(): void;
}

/** The host's side of a run. Instances are taken in order, and each is delivered at most once. */
export interface Feed {
  readonly count: number;
  readonly bytesEach?: number;
  readonly settings: Omit<Settings, 'count' | 'warm'>;
  readonly common: readonly number[];
  writeRecords(chunk: Chunk, records: Float32Array): void;
  isStopped(): boolean;
  /** Present if instances have starts. */
  readonly writeStarts?: (first: number, count: number, starts: Float32Array) => void;
  /** Takes a chunk's answers, which do not last. Returns what delivers them. */
  receive(chunk: Chunk, answers: Float32Array): () => Promise<void>;
}

/** A compiled kernel on one device, with buffers that are kept from batch to batch. */
export class Runner {
  private lanes: TunedLane[] = [];
  private readonly largestChunk: number;

  private constructor(
    private readonly device: GPUDevice,
    private readonly kind: 'software' | 'hardware',
    private readonly kernel: Kernel,
    private readonly pipelines: Pipelines,
  ) {
    const { maxStorageBufferBindingSize, maxBufferSize, maxComputeWorkgroupsPerDimension } = device.limits;
    const room = Math.min(maxStorageBufferBindingSize, maxBufferSize);
    const floats = answerLayout(kernel.rows).floats + startLayout(kernel.rows).floats + kernel.record.nodes.length;
    const fitting = Math.min(
      CHUNK_INSTANCES[kind], Math.min(CHUNK_BYTES[kind], room) / (4 * floats), mostRecords(kernel),
      Math.min(WORKSPACE_BYTES[kind], room) / (kernel.staged?.workspaceBytes ?? 0),
      PASS_OPERATIONS[kind] / (kernel.passOperations ?? 0),
    );
    const groups = Math.min(Math.floor(fitting / WORKGROUP), maxComputeWorkgroupsPerDimension);
    this.largestChunk = groups > 0 ? groups * WORKGROUP : Math.max(Math.floor(fitting), 1);
  }

  static async create({ device, adapter }: DeviceLease, kernel: Kernel): Promise<Runner> {
    const kind = adapter.software ? 'software' : 'hardware';
    const { code, opening, staged } = kernel;
    const types: GPUBufferBindingType[] = staged ? ['read-only-storage', 'read-only-storage', 'storage'] : ['uniform'];
    const pipelines = await createPipelines(device, code, [...opening, ...(staged?.round ?? [])], types);
    return new Runner(device, kind, kernel, pipelines);
  }

  /** Solves the instances from `from` on. After a failure, those delivered are still a whole prefix of them. */
  async run(feed: Feed, from: number): Promise<void> {
    const left = feed.count - from;
    // Even chunks leave no small one at the end.
    const overlapping = Math.max(left, CHUNK_INSTANCES[this.kind]) / OVERLAPPING_CHUNKS;
    const kept = Math.ceil(CHUNK_BYTES[this.kind] / (feed.bytesEach ?? 0));
    const largest = Math.min(this.largestChunk, kept, Math.ceil(overlapping), left);
    const chunks = Math.ceil(left / largest);
    const capacity = Math.min(WORKGROUP * Math.ceil(left / chunks / WORKGROUP), largest);
    await this.reserve(capacity, Math.min(LANES[this.kind], chunks));
    const idle = [...this.lanes];
    for (const lane of idle) lane.common.set(feed.common);

    const flying: { lane: TunedLane; chunk: Chunk; landed: Promise<Float32Array> }[] = [];
    const received: (() => Promise<void>)[] = [];
    try {
      for (let next = from, sent = 0; ;) {
        const lane = next < feed.count && !feed.isStopped() ? idle.pop() : undefined;
        if (lane) {
          const count = Math.min(capacity, feed.count - next);
          const chunk = { first: next, count, capacity, slot: sent++ % (this.lanes.length + 1) };
          feed.writeRecords(chunk, lane.records);
          feed.writeStarts?.(next, count, lane.starts);
          const settings = { ...feed.settings, count, warm: feed.writeStarts !== undefined };
          const landed = lane.run(settings, () => feed.isStopped());
          // Its failure is met when its turn comes.
          landed.catch(() => undefined);
          flying.push({ lane, chunk, landed });
          next += count;
          continue;
        }
        const oldest = flying.shift();
        if (!oldest) return;
        received.push(feed.receive(oldest.chunk, await oldest.landed));
        oldest.lane.release();
        idle.push(oldest.lane);
        // The newest is checked on other threads, while this one delivers its forerunner and packs its successor.
        if (received.length > 1) await received.shift()?.();
      }
    } finally {
      await Promise.allSettled(flying.map(({ landed }) => landed));
      for (const deliver of received) await deliver();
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
      while (lanes.length < count) lanes.push(new TunedLane(device, this.kernel, this.pipelines, size));
    });
  }
}
