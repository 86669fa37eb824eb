import { Op, TINY } from '../model/operations.js';
import type { Instruction } from './schedule.js';

/** Where a value lies for instance k: at byte `base + k · stride`, as a float of `bytes` bytes. */
export interface Place {
  readonly base: number;
  readonly stride: number;
  readonly bytes: 4 | 8;
}

/**
 * Straight-line code for many instances. An address that nothing writes or reads in is a float64 at byte 8 · address.
 */
export interface Traffic {
  readonly instructions: readonly Instruction[];
  readonly reads: ReadonlyMap<number, Place>;
  readonly writes: readonly (readonly [address: number, place: Place])[];
}

/** The functions that WebAssembly lacks. They are JavaScript's own, so the numbers are those of the CPU solver. */
export const IMPORTS = { exp: Math.exp, log: Math.log, log1p: Math.log1p, pow: Math.pow };
const IMPORTED: readonly Op[] = [Op.exp, Op.log, Op.log1p, Op.power];

// The binary format's codes. Those of `Vector` follow the prefix 0xfd.
const Type = { i32: 0x7f, f64: 0x7c, v128: 0x7b, function: 0x60 };
const Code = { end: 0x0b, call: 0x10, get: 0x20, set: 0x21, tee: 0x22, i32: 0x41, f64: 0x44, times: 0x6c };
const Vector = {
  loadBoth: 0x0a, splat: 0x14, extract: 0x21, replace: 0x22, atLeast: 0x4c, choose: 0x52, narrow: 0x5e, widen: 0x5f,
  loadFirst: { 4: 0x5c, 8: 0x5d }, loadLane: { 4: 0x56, 8: 0x57 }, storeLane: { 4: 0x5a, 8: 0x5b },
};
const ARITHMETIC: Partial<Record<Op, number>> = {
  [Op.abs]: 0xec, [Op.negate]: 0xed, [Op.sqrt]: 0xef, [Op.sum]: 0xf0, [Op.multiply]: 0xf2, [Op.divide]: 0xf3,
  [Op.min]: 0xf4, [Op.max]: 0xf5,
};

/** LEB128, in a form that reads the same signed and unsigned. */
function integer(value: number): number[] {
  return value < 0x40 ? [value] : [(value & 0x7f) | 0x80, ...integer(value >>> 7)];
}

const sized = (bytes: readonly number[]): number[] => integer(bytes.length).concat(bytes);
const list = (items: readonly number[][]): number[] => integer(items.length).concat(items.flat());
const name = (text: string): number[] => sized(Array.from(text, (letter) => letter.charCodeAt(0)));

/** The body of a function of k, with instances k and k + 1 in the two lanes of every value. */
function body({ instructions, reads, writes }: Traffic): number[] {
  const code: number[] = [];
  const places = [...reads.values(), ...writes.map(([, place]) => place)];
  // Local 0 is k. Then come k times each stride, and then the values.
  const strides = [...new Set(places.map(({ stride }) => stride))];
  const locals = new Map<number, number>();
  const vector = (operation = 0, ...rest: number[]): unknown => code.push(0xfd, ...integer(operation), ...rest);
  const keep = (how: number, address: number): void => {
    locals.set(address, locals.get(address) ?? 1 + strides.length + locals.size);
    code.push(how, ...integer(locals.get(address) as number));
  };
  const pointer = ({ stride }: Place): unknown => code.push(Code.get, ...integer(1 + strides.indexOf(stride)));
  const constant = (value: number): void => {
    code.push(Code.f64, ...new Uint8Array(Float64Array.of(value).buffer));
    vector(Vector.splat);
  };
  const get = (address: number): void => {
    const place = reads.get(address);
    if (locals.has(address)) return keep(Code.get, address);
    if (place) {
      pointer(place);
      pointer(place);
      vector(Vector.loadFirst[place.bytes], 0, ...integer(place.base));
      vector(Vector.loadLane[place.bytes], 0, ...integer(place.base + place.stride), 1);
      if (place.bytes === 4) vector(Vector.widen);
      return keep(Code.tee, address);
    }
    code.push(Code.i32, 0);
    vector(Vector.loadBoth, 0, ...integer(8 * address));
  };

  const compute = ({ op, operands, others }: Instruction): void => {
    if (op === Op.sum || others) {
      operands.forEach((operand, k) => {
        get(operand);
        if (others) get(others[k]);
        if (others) vector(ARITHMETIC[Op.multiply]);
        if (op === Op.absDot) vector(ARITHMETIC[Op.abs]);
        if (k > 0) vector(ARITHMETIC[Op.sum]);
      });
    } else if (IMPORTED.includes(op)) {
      for (const lane of [0, 1]) {
        for (const operand of operands) {
          get(operand);
          vector(Vector.extract, lane);
        }
        code.push(Code.call, IMPORTED.indexOf(op));
        if (lane === 0) vector(Vector.splat);
        else vector(Vector.replace, 1);
      }
    } else if (op === Op.select) {
      for (const k of [1, 2, 0]) get(operands[k]);
      constant(0);
      vector(Vector.atLeast);
      vector(Vector.choose);
    } else {
      operands.forEach(get);
      if (op === Op.positive) constant(TINY);
      if (op !== Op.atom) vector(ARITHMETIC[op === Op.positive ? Op.max : op]);
    }
  };

  // A value is stored as soon as it is known, which frees its register.
  const pending = new Map<number, Place[]>();
  for (const [address, place] of writes) pending.set(address, [...pending.get(address) ?? [], place]);
  const store = (address: number): void => {
    for (const place of pending.get(address) ?? []) {
      for (const lane of [0, 1]) {
        pointer(place);
        get(address);
        if (place.bytes === 4) vector(Vector.narrow);
        vector(Vector.storeLane[place.bytes], 0, ...integer(place.base + lane * place.stride), lane);
      }
    }
    pending.delete(address);
  };

  strides.forEach((stride, k) =>
    code.push(Code.get, 0, Code.i32, ...integer(stride), Code.times, Code.set, ...integer(1 + k)));
  for (const instruction of instructions) {
    compute(instruction);
    keep(Code.set, instruction.target);
    store(instruction.target);
  }
  [...pending.keys()].forEach(store);
  const declared = list([[...integer(strides.length), Type.i32], [...integer(locals.size), Type.v128]]);
  return declared.concat(code, Code.end);
}

/** A module that imports `IMPORTS` and a `memory` from `env`, and exports `pair(k)`: the code for two instances. */
export function encodeModule(traffic: Traffic): Uint8Array<ArrayBuffer> {
  const section = (id: number, items: readonly number[][]): number[] => [id].concat(sized(list(items)));
  const signature = (takes: number[], gives: number[]): number[] => [Type.function, ...sized(takes), ...sized(gives)];
  const functions = Object.entries(IMPORTS).map(([key, { length }]) => [...name('env'), ...name(key), 0, length]);
  return Uint8Array.from(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      // Type 0 is that of `pair`, and type n takes n numbers.
      section(1, [
        signature([Type.i32], []),
        signature([Type.f64], [Type.f64]),
        signature([Type.f64, Type.f64], [Type.f64]),
      ]),
      section(2, [...functions, [...name('env'), ...name('memory'), 2, 0, 0]]),
      section(3, [[0]]),
      section(7, [[...name('pair'), 0, functions.length]]),
      section(10, [sized(body(traffic))]),
    ),
  );
}
