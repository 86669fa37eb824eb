const PAGE_BYTES = 1 << 16;
/** Every array begins where a vector load is fastest. */
export const ALIGNMENT = 16;

/**
 * Bytes that JavaScript and WebAssembly work on together. It never grows, so its views last. Pages that are never
 * touched cost nothing, so its size may be generous.
 */
export class Workspace {
  /** Absent where the engine has no WebAssembly, or no address space for it. */
  readonly memory?: WebAssembly.Memory;
  readonly buffer: ArrayBuffer;
  private used = 0;

  constructor(bytes: number) {
    try {
      this.memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
    } catch {
      // JavaScript does the work.
    }
    this.buffer = this.memory?.buffer ?? new ArrayBuffer(bytes);
  }

  /** The address of so many bytes of zeros. */
  allocate(bytes: number): number {
    const address = ALIGNMENT * Math.ceil(this.used / ALIGNMENT);
    this.used = address + bytes;
    if (this.used > this.buffer.byteLength) throw new RangeError('A workspace was made too small');
    return address;
  }

  floats(count: number): Float64Array {
    return new Float64Array(this.buffer, this.allocate(8 * count), count);
  }

  /** A copy of an array that lies elsewhere. */
  copyOf<Numbers extends Float64Array | Int32Array | Uint8Array>(array: Numbers): Numbers {
    const Type = array.constructor as new (buffer: ArrayBuffer, address: number, length: number) => Numbers;
    const copy = new Type(this.buffer, this.allocate(array.byteLength), array.length);
    copy.set(array);
    return copy;
  }
}
