const NONE = -1;

/** Nodes grouped by a hash. With millions of nodes, a `Map` takes several times the memory and the time. */
export class HashChains {
  private bits = 8;
  /** [2^bits]: the first node of each bucket. */
  private heads = new Int32Array(1 << this.bits).fill(NONE);
  /** [2^bits], by node: the next node of its bucket, and its hash. */
  private links = new Int32Array(1 << this.bits);
  private hashes = new Int32Array(1 << this.bits);

  /** The first node that may have this hash, or a negative number. */
  first(hash: number): number {
    return this.heads[this.bucket(hash)];
  }

  next(node: number): number {
    return this.links[node];
  }

  add(node: number, hash: number): void {
    while (node >= this.links.length) this.grow();
    const bucket = this.bucket(hash);
    this.hashes[node] = hash;
    this.links[node] = this.heads[bucket];
    this.heads[bucket] = node;
  }

  private bucket(hash: number): number {
    return Math.imul(hash, 0x9e3779b1) >>> (32 - this.bits);
  }

  private grow(): void {
    const { heads, links, hashes } = this;
    const size = 1 << ++this.bits;
    this.heads = new Int32Array(size).fill(NONE);
    this.links = new Int32Array(size);
    this.hashes = new Int32Array(size);
    for (const head of heads) for (let node = head; node >= 0; node = links[node]) this.add(node, hashes[node]);
  }
}
