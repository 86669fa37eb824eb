import { encodeTape, runTape } from '../tape.js';
import { type Arena, LINE_BYTES } from './arena.js';
import { link } from './assembly.js';
import { encodeModule, type Place, type Traffic } from './module.js';

/** Works through `count` instances, and perhaps one more. `source` and `target` are addresses of bytes. */
export type Run = (source: number, target: number, count: number) => void;

/** What another thread needs to run the same code on the same memory. */
export interface Portable {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
}

export interface BulkCode {
  readonly run: Run;
  /** Draws bytes into the cache. Read in order they come twice as fast as when the code asks for them. */
  readonly fetch?: (address: number, bytes: number) => number;
  readonly portable?: Portable;
}

export function instantiate({ module, memory }: Portable): BulkCode {
  const [pair] = link(module, memory);
  return {
    run(source, target, count) {
      for (let k = 0; k < count; k += 2) pair(source, target, k);
    },
    fetch(address, bytes) {
      const words = new Int32Array(memory.buffer, address, bytes / 4);
      let seen = 0;
      for (let k = 0; k < words.length; k += LINE_BYTES / 4) seen |= words[k];
      return seen;
    },
  };
}

export function compiled(traffic: Traffic, { memory, isShared }: Arena): BulkCode {
  if (!memory) throw new Error('WebAssembly has no memory');
  const portable = { module: new WebAssembly.Module(encodeModule(traffic, isShared)), memory };
  return { ...instantiate(portable), portable: isShared ? portable : undefined };
}

export function interpreted({ early, late, reads, scalars }: Traffic, arena: Arena): BulkCode {
  const instructions = [...early.instructions, ...late.instructions];
  const [tape, loads, writes] = [encodeTape(instructions), [...reads], [...early.writes, ...late.writes]];
  return {
    run(source, target, count) {
      const floats = { 4: new Float32Array(arena.buffer), 8: new Float64Array(arena.buffer) };
      const memory = floats[8].subarray(scalars / 8);
      const index = (from: number, k: number, { base, stride, bytes }: Place): number =>
        (from + base + k * stride) / bytes;
      for (let k = 0; k < count; k++) {
        for (const [address, place] of loads) memory[address] = floats[place.bytes][index(source, k, place)];
        runTape(tape, instructions.length, memory);
        for (const [address, place] of writes) floats[place.bytes][index(target, k, place)] = memory[address];
      }
    },
  };
}

export function bulkCode(traffic: Traffic, arena: Arena): BulkCode {
  try {
    return compiled(traffic, arena);
  } catch {
    // A Content Security Policy, an engine without SIMD, or its limit on a function's size.
    return interpreted(traffic, arena);
  }
}
