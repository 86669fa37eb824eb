/** What a processor's cache fetches at once. */
export const LINE_BYTES = 64;
const PAGE_BYTES = 1 << 16;
/** A memory that threads share must name its limit. This one keeps every address a positive integer. */
export const MOST_PAGES = 1 << 15;

/** Bytes that can grow, and that WebAssembly can work on where the engine has it. Views do not outlast a growth. */
export class Arena {
  readonly memory?: WebAssembly.Memory;
  private plain = new ArrayBuffer(0);

  constructor(readonly isShared: boolean) {
    try {
      this.memory = new WebAssembly.Memory({ initial: 0, ...(isShared && { maximum: MOST_PAGES, shared: true }) });
    } catch {
      // No WebAssembly, or no address space for it. A tape does the work.
    }
  }

  get buffer(): ArrayBuffer {
    return this.memory?.buffer ?? this.plain;
  }

  growTo(bytes: number): void {
    const { buffer, memory } = this;
    if (bytes <= buffer.byteLength) return;
    if (memory) memory.grow(Math.ceil((bytes - buffer.byteLength) / PAGE_BYTES));
    else new Uint8Array((this.plain = new ArrayBuffer(bytes))).set(new Uint8Array(buffer));
  }
}
