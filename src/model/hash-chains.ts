const NONE = -1;

/**
 * Nodes by their hash. With millions of nodes, a `Map` takes several times the memory and the time. A chain is a
 * stretch of neighbouring slots, so a search seldom reads more than one line of the cache.
 */
export class HashChains {
  private bits = 8;
  private count = 0;
  /** [2^bits, 2]: a node and its hash. */
  private slots = new Int32Array(2 << this.bits).fill(NONE);
  private at = 0;

  /** The first node that has this hash, or a negative number. */
  first(hash: number): number {
    this.at = 2 * (Math.imul(hash, 0x9e3779b1) >>> (32 - this.bits));
    return this.next(hash);
  }

  /** Goes on with the last search. */
  next(hash: number): number {
    const { slots } = this;
    for (let at = this.at; ; at += 2) {
      at &= slots.length - 1;
      if (slots[at] === NONE || slots[at + 1] === hash) {
        this.at = slots[at] === NONE ? at : at + 2;
        return slots[at];
      }
    }
  }

  /** Puts a node where the search for its hash has just failed. */
  add(node: number, hash: number): void {
    this.slots[this.at] = node;
    this.slots[this.at + 1] = hash;
    if (4 * ++this.count > this.slots.length) this.grow();
  }

  private grow(): void {
    const { slots } = this;
    this.slots = new Int32Array(2 << ++this.bits).fill(NONE);
    this.count = 0;
    for (let at = 0; at < slots.length; at += 2) {
      if (slots[at] === NONE) continue;
      const hash = slots[at + 1];
      let alike = this.first(hash);
      while (alike >= 0) alike = this.next(hash);
      this.add(slots[at], hash);
    }
  }
}
