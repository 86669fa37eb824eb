import type { Dependence } from '../compile/dependence.js';
import { Arena, LINE_BYTES } from '../compile/wasm/arena.js';
import type { Column } from './bind.js';

/** A block of instances, with all that goes in and out, should stay in the processor's cache. */
const BLOCK_BYTES = 1 << 18;

export type Floats = Float32Array | Float64Array;

/** A row of `length` floats for each instance of a block, from `base` bytes into it. */
export interface Region {
  readonly base: number;
  readonly length: number;
  readonly bytes: 4 | 8;
}

/** Some instances of a batch, which lie in consecutive blocks of a store. */
export interface Stretch {
  readonly first: number;
  readonly count: number;
  readonly firstBlock: number;
}

/** Lays regions out, one after another. */
export class Layout {
  size = 0;

  constructor(private readonly instances: number) {}

  /** Returns where the bytes begin. */
  reserve(bytes: number): number {
    const base = this.size;
    this.size += LINE_BYTES * Math.ceil(bytes / LINE_BYTES);
    return base;
  }

  region(length: number, bytes: 4 | 8): Region {
    return { base: this.reserve(this.instances * length * bytes), length, bytes };
  }
}

/**
 * The memory in which instances are packed and verified. Their data is copied in once, and stays until their answers
 * are back. Everything is laid out before the first `makeRoom`.
 */
export class Store {
  readonly arena: Arena;
  /** How many instances a block has: an even number. */
  readonly instances: number;
  /** What the memory begins with, and what each of the blocks after that holds. */
  readonly head: Layout;
  readonly block: Layout;
  /** A block's region for each per-instance parameter. */
  readonly data: readonly Region[];

  /** `otherBytes` is about what an instance needs besides its data. Data is kept as wide as it is in `like`. */
  constructor(readonly dependence: Dependence, otherBytes: number, isShared: boolean, like: readonly Column[] = []) {
    const widthOf = (column: number): 4 | 8 => (like[column]?.values instanceof Float32Array ? 4 : 8);
    const bytes = dependence.varyingBlocks
      .reduce((total, { size, column }) => total + widthOf(column) * size, otherBytes);
    this.instances = Math.max(2 ** Math.round(Math.log2(BLOCK_BYTES / bytes)), 2);
    this.arena = new Arena(isShared);
    [this.head, this.block] = [new Layout(this.instances), new Layout(this.instances)];
    this.data = dependence.varyingBlocks.map(({ size, column }) => this.block.region(size, widthOf(column)));
  }

  blocksFor(count: number): number {
    return Math.ceil(count / this.instances);
  }

  addressOf(block: number): number {
    return this.head.size + block * this.block.size;
  }

  makeRoom(blocks: number): void {
    this.arena.growTo(this.addressOf(blocks));
  }

  /** Visits the blocks of a stretch: each one's address, how many instances come before it, and how many it has. */
  forEachBlock({ count, firstBlock }: Stretch, visit: (address: number, before: number, count: number) => void): void {
    const { instances } = this;
    for (let before = 0, block = firstBlock; before < count; before += instances, block++) {
      visit(this.addressOf(block), before, Math.min(instances, count - before));
    }
  }

  /** The first `count` rows of a region. */
  rows(address: number, { base, length, bytes }: Region, count: number): Floats {
    return new (bytes === 4 ? Float32Array : Float64Array)(this.arena.buffer, address + base, count * length);
  }

  /** Copies `count` rows of `source` into a region, from its row `first` on. */
  write(address: number, region: Region, source: Floats, first: number, count: number): void {
    this.rows(address, region, count).set(source.subarray(first * region.length, (first + count) * region.length));
  }

  /** Copies the first `count` rows of a region into `target`, from its row `first` on. */
  read(address: number, region: Region, target: Floats, first: number, count: number): void {
    target.set(this.rows(address, region, count), first * region.length);
  }

  load(address: number, columns: readonly Column[], first: number, count: number): void {
    this.dependence.varyingBlocks.forEach(({ column }, k) =>
      this.write(address, this.data[k], columns[column].values, first, count));
  }
}
