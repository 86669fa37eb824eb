import { Op, TINY } from '../../model/operations.js';
import type { Instruction } from '../schedule.js';
import { type Bytes, Code, constant, integer, list, sized, Type, Vector, vector } from './format.js';
import { BODIES, CALLED, IMPORTS } from './functions.js';

/** Where a value lies for instance k: at byte `base + k · stride`, as a float of `bytes` bytes. */
export interface Place {
  readonly base: number;
  readonly stride: number;
  readonly bytes: 4 | 8;
}

/** Straight-line code for many instances. An address that is neither computed nor read in is at byte 8 · address. */
export interface Traffic {
  readonly instructions: readonly Instruction[];
  readonly constants: ReadonlyMap<number, number>;
  /** Where 16 bytes begin that nothing reads. */
  readonly spare: number;
  readonly reads: ReadonlyMap<number, Place>;
  readonly writes: readonly (readonly [address: number, place: Place])[];
}

const OPERATIONS: Partial<Record<Op, number>> = {
  [Op.abs]: Vector.abs, [Op.negate]: Vector.negate, [Op.sqrt]: Vector.sqrt, [Op.multiply]: Vector.multiply,
  [Op.divide]: Vector.divide, [Op.min]: Vector.min, [Op.max]: Vector.max,
};

function compute({ op, operands, others }: Instruction, get: (address: number) => Bytes, zero?: number): Bytes {
  const [a, b, c] = operands;
  if (op === Op.sum || others) {
    return operands.flatMap((operand, k) => {
      const product = others ? vector(Vector.multiply, get(operand), get(others[k])) : get(operand);
      const term = op === Op.absDot ? vector(Vector.abs, product) : product;
      return k > 0 ? vector(Vector.add, term) : term;
    });
  }
  if (op === Op.select) {
    const holds = (): Bytes => vector(Vector.atLeast, get(a), constant(0));
    if (c === zero) return vector(Vector.and, get(b), holds());
    return b === zero ? vector(Vector.andNot, get(c), holds()) : vector(Vector.choose, get(b), get(c), holds());
  }
  if (op === Op.positive) return vector(Vector.max, get(a), constant(TINY));
  if (CALLED.includes(op)) return [...operands.flatMap(get), Code.call, CALLED.length + CALLED.indexOf(op)];
  return op === Op.atom ? get(a) : vector(OPERATIONS[op] as number, ...operands.map(get));
}

/** The body of a function of k, with instances k and k + 1 in the two lanes of every value. */
function body({ instructions, constants, reads, writes, spare }: Traffic): Bytes {
  // Local 0 is k. Then come k times each stride, and then the values.
  const strides = [...new Set([...reads.values(), ...writes.map(([, place]) => place)].map(({ stride }) => stride))];
  const locals = new Map<number, Bytes>();
  const local = (address: number): Bytes => {
    if (!locals.has(address)) locals.set(address, integer(1 + strides.length + locals.size));
    return locals.get(address) as Bytes;
  };
  const pointer = ({ stride }: Place): Bytes => [Code.get, ...integer(1 + strides.indexOf(stride))];
  const inLane = ({ base, stride }: Place, lane: number): Bytes => [0, ...integer(base + lane * stride)];
  const get = (address: number): Bytes => {
    const place = reads.get(address);
    if (locals.has(address)) return [Code.get, ...local(address)];
    if (!place) return [...vector(Vector.loadBoth, [Code.i32, 0]), 0, ...integer(8 * address)];
    const first = [...vector(Vector.loadFirst[place.bytes], pointer(place)), ...inLane(place, 0)];
    const both = [...vector(Vector.loadLane[place.bytes], pointer(place), first), ...inLane(place, 1), 1];
    return [...(place.bytes === 4 ? vector(Vector.widen, both) : both), Code.tee, ...local(address)];
  };

  // A value is stored as soon as it is known, which frees its register.
  const pending = new Map<number, Place[]>();
  for (const [address, place] of writes) pending.set(address, [...pending.get(address) ?? [], place]);
  const store = (address: number): Bytes => {
    const places = pending.get(address) ?? [];
    pending.delete(address);
    return places.flatMap((place) => [0, 1].flatMap((lane) => {
      const value = place.bytes === 4 ? vector(Vector.narrow, get(address)) : get(address);
      return [...vector(Vector.storeLane[place.bytes], pointer(place), value), ...inLane(place, lane), lane];
    }));
  };

  const zero = [...constants].find(([, value]) => value === 0)?.[0];
  const code = [
    strides.flatMap((stride, k) => [
      Code.get,
      0,
      Code.i32,
      ...integer(stride),
      Code.times,
      Code.set,
      ...integer(1 + k),
    ]),
    instructions.flatMap((instruction) => {
      const value = [...compute(instruction, get, zero), Code.tee, ...local(instruction.target)];
      // A store fixes the order of the work. Left free, V8 interleaves it all, and spills twice as much as it computes.
      return [...vector(Vector.store, [Code.i32, 0], value), 0, ...integer(spare), ...store(instruction.target)];
    }),
    [...pending.keys()].flatMap(store),
  ];
  return list([[...integer(strides.length), Type.i32], [...integer(locals.size), Type.v128]]).concat(...code, Code.end);
}

/** A module that imports `IMPORTS` and a `memory` from `env`, and exports `pair(k)`: the code for two instances. */
export function encodeModule(traffic: Traffic): Uint8Array<ArrayBuffer> {
  const section = (id: number, items: readonly Bytes[]): Bytes => [id].concat(sized(list(items)));
  const name = (text: string): Bytes => sized(Array.from(text, (letter) => letter.charCodeAt(0)));
  const signature = (takes: Bytes, gives: Bytes): Bytes => [Type.function, ...sized(takes), ...sized(gives)];
  // Type 0 is that of `pair`. Type n takes n numbers, and type 2 + n takes n vectors.
  const types = [Type.f64, Type.v128].flatMap((type) => [signature([type], [type]), signature([type, type], [type])]);
  const imports = Object.entries(IMPORTS).map(([key, { length }]) => [...name('env'), ...name(key), 0, length]);
  return Uint8Array.from([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, [signature([Type.i32], []), ...types]),
    section(2, [...imports, [...name('env'), ...name('memory'), 2, 0, 0]]),
    section(3, [...Object.values(IMPORTS).map(({ length }) => [2 + length]), [0]]),
    section(7, [[...name('pair'), 0, 2 * imports.length]]),
    section(10, [...BODIES, body(traffic)].map(sized)),
  ));
}
