const PAGE_BYTES = 1 << 16;
/** Every array begins where a vector load is fastest. */
export const ALIGNMENT = 16;
/**
 * A process has address space for some 13,000 memories, and the engine collects garbage for half a second before it
 * refuses another. So many workspaces then go without asking.
 */
const PAUSE = 500;
let paused = 0;

function makeMemory(pages: number): WebAssembly.Memory | undefined {
  if (paused > 0) {
    paused--;
    return undefined;
  }
  try {
    return new WebAssembly.Memory({ initial: pages });
  } catch (error) {
    if (error instanceof RangeError) paused = PAUSE;
    return undefined;
  }
}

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
    this.memory = makeMemory(Math.ceil(bytes / PAGE_BYTES));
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

  indices(numbers: ArrayLike<number>): Int32Array {
    return this.copyOf(Int32Array.from(numbers));
  }

  /** A copy of an array that lies elsewhere. */
  copyOf<Numbers extends Float64Array | Int32Array | Uint8Array>(array: Numbers): Numbers {
    const Type = array.constructor as new (buffer: ArrayBuffer, address: number, length: number) => Numbers;
    const copy = new Type(this.buffer, this.allocate(array.byteLength), array.length);
    copy.set(array);
    return copy;
  }
}
