import { encodeTape, runTape } from '../tape.js';
import { IMPORTS } from './functions.js';
import { encodeModule, type Traffic } from './module.js';

const PAGE_BYTES = 1 << 16;

/** A memory, and code that works through the first `count` instances in it. It may also do one more. */
export interface BulkCode {
  readonly buffer: ArrayBuffer;
  run(count: number): void;
}

export function compiled(traffic: Traffic, bytes: number): BulkCode {
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  const module = new WebAssembly.Module(encodeModule(traffic));
  const pair = new WebAssembly.Instance(module, { env: { ...IMPORTS, memory } }).exports.pair as (k: number) => void;
  return {
    buffer: memory.buffer,
    run(count) {
      for (let k = 0; k < count; k += 2) pair(k);
    },
  };
}

export function interpreted({ instructions, reads, writes }: Traffic, bytes: number): BulkCode {
  const buffer = new ArrayBuffer(bytes);
  const floats = { 4: new Float32Array(buffer), 8: new Float64Array(buffer) };
  const [memory, tape, loads] = [floats[8], encodeTape(instructions), [...reads]];
  return {
    buffer,
    run(count) {
      for (let k = 0; k < count; k++) {
        for (const [address, at] of loads) memory[address] = floats[at.bytes][(at.base + k * at.stride) / at.bytes];
        runTape(tape, instructions.length, memory);
        for (const [address, at] of writes) floats[at.bytes][(at.base + k * at.stride) / at.bytes] = memory[address];
      }
    },
  };
}

/** WebAssembly has no bounds checks and no branches here, and is several times as fast as generated JavaScript. */
export function bulkCode(traffic: Traffic, bytes: number): BulkCode {
  try {
    return compiled(traffic, bytes);
  } catch {
    // A Content Security Policy, an engine without SIMD, or its limit on a function's size.
    return interpreted(traffic, bytes);
  }
}
