import type { Batch } from '../batch/bind.js';
import type { MakeCrew } from '../batch/crew.js';
import type { Job } from '../batch/job.js';
import { Store, type Stretch } from '../batch/store.js';
import type { Judge } from '../judge/judge.js';
import type { Seating } from './condense/seating.js';
import type { Uploads } from './kernel.js';
import { Packer } from './packer.js';
import type { Chunk, Handler } from './runner.js';
import { Verifier } from './verifier.js';

/** Threads are started to verify answers once a solver has been given this many instances. */
const WORTH_HELP = 16_384;
/** About two chunks of a software adapter, whose pages the crew can have mapped while the kernel compiles. */
const FIRST_BYTES = 48 << 20;

/** Packs and verifies by straight-line code, a block of a store at a time. */
export class InBulk implements Handler {
  private readonly store: Store;
  private readonly packer: Packer;
  private readonly verifier: Verifier;
  private seen = 0;

  constructor(judge: Judge, kernel: Uploads, batch: Batch, private readonly seating?: Seating, makeCrew?: MakeCrew) {
    const { program, dependence } = judge.instance;
    this.store = new Store(dependence, 16 * (program.n + program.m), makeCrew !== undefined, batch.columns);
    this.packer = new Packer(program, this.store, kernel);
    this.verifier = new Verifier(program, judge, this.store, makeCrew);
  }

  get bytesEach(): number {
    return this.store.block.size / this.store.instances;
  }

  beginBatch({ batch, limits }: Job): number[] {
    const { store, verifier } = this;
    verifier.beginBatch(batch, limits.tolerance);
    store.makeRoom(store.blocksFor(Math.min(batch.count / 2, FIRST_BYTES / this.bytesEach)));
    if ((this.seen += batch.count) >= WORTH_HELP) verifier.crew?.hire();
    return this.packer.beginBatch(batch);
  }

  pack(batch: Batch, chunk: Chunk, records: Float32Array): void {
    this.store.makeRoom((chunk.slot + 1) * this.store.blocksFor(chunk.capacity));
    this.packer.pack(batch, this.stretchOf(chunk), records);
  }

  receive(job: Job, chunk: Chunk, answers: Float32Array): (rejected: number[]) => Promise<void> {
    return this.verifier.receive(job, this.stretchOf(chunk), this.seating?.widen(answers) ?? answers);
  }

  stop(): void {
    this.verifier.crew?.stop();
  }

  private stretchOf({ first, count, slot, capacity }: Chunk): Stretch {
    return { first, count, firstBlock: slot * this.store.blocksFor(capacity) };
  }
}
