import { Op } from '../../model/operations.js';
import type { Instruction } from '../schedule.js';
import { assemble } from './assembly.js';
import { compute, holds, type Values } from './expressions.js';
import { type Bytes, Code, integer, join, list, Type, Vector, vector } from './format.js';

/** Where a value lies for instance k: `base + k · stride` bytes into a source or a target, as a float of `bytes`. */
export interface Place {
  readonly base: number;
  readonly stride: number;
  readonly bytes: 4 | 8;
}

export interface Part {
  readonly instructions: readonly Instruction[];
  readonly writes: readonly (readonly [address: number, place: Place])[];
}

/** Straight-line code for many instances. */
export interface Traffic {
  readonly early: Part;
  /** Needed only where the value at `unless` is not at least zero. */
  readonly late: Part;
  readonly unless?: number;
  readonly reads: ReadonlyMap<number, Place>;
  readonly constants: ReadonlyMap<number, number>;
  /** An address that is neither computed nor read in is at the byte `scalars + 8 · address`. */
  readonly scalars: number;
  /** Where a target has 16 bytes that nothing reads. */
  readonly spare: number;
}

/** The parameters of `pair`. */
const [SOURCE, TARGET, INSTANCE] = [0, 1, 2];
/** So much work, in operands, may be left to V8 to put in order. */
const UNORDERED_WORK = 12;

/** The body of a function with instances k and k + 1 in the two lanes of every value. */
function body({ early, late, unless, reads, constants, scalars, spare }: Traffic): Bytes {
  // After the parameters come a pointer for each stride of the source and of the target, and then the values.
  const pointers = new Map<string, { local: Bytes; value: Bytes }>();
  const declare = (side: number, { stride }: Place): void => {
    const value = [Code.get, INSTANCE, Code.i32, ...integer(stride), Code.times, Code.get, side, Code.plus];
    const key = `${side} ${stride}`;
    if (!pointers.has(key)) pointers.set(key, { local: integer(3 + pointers.size), value });
  };
  for (const place of reads.values()) declare(SOURCE, place);
  for (const [, place] of [...early.writes, ...late.writes]) declare(TARGET, place);
  const pointer = (side: number, { stride }: Place): Bytes => [Code.get, ...pointers.get(`${side} ${stride}`)!.local];
  const inLane = ({ base, stride }: Place, lane: number): Bytes => [0, ...integer(base + lane * stride)];

  const locals = new Map<number, Bytes>();
  let localCount = 0;
  const keep = (address: number, value: Bytes): Bytes => {
    const local = integer(3 + pointers.size + localCount++);
    locals.set(address, local);
    return [...value, Code.tee, ...local];
  };
  const negations = new Map<number, number>();
  const load = (address: number): Bytes => {
    const place = reads.get(address);
    if (!place || locals.has(address)) return [];
    const first = [...vector(Vector.loadFirst[place.bytes], pointer(SOURCE, place)), ...inLane(place, 0)];
    const both = [...vector(Vector.loadLane[place.bytes], pointer(SOURCE, place), first), ...inLane(place, 1), 1];
    return [...keep(address, place.bytes === 4 ? vector(Vector.widen, both) : both), Code.drop];
  };
  const get = (address: number): Bytes => {
    const [local, negated] = [locals.get(address), negations.get(address)];
    if (local) return [Code.get, ...local];
    if (negated !== undefined) return vector(Vector.negate, get(negated));
    return [...vector(Vector.loadBoth, [Code.i32, 0]), 0, ...integer(scalars + 8 * address)];
  };
  const values: Values = { constants, negations, get };

  const encode = ({ instructions, writes }: Part): Bytes[] => {
    // A value is stored as soon as it is known, which frees its register.
    const pending = new Map<number, Place[]>();
    for (const [address, place] of writes) pending.set(address, [...pending.get(address) ?? [], place]);
    const store = (address: number): Bytes => {
      const places = pending.get(address) ?? [];
      pending.delete(address);
      return load(address).concat(places.flatMap((place) => [0, 1].flatMap((lane) => {
        const value = place.bytes === 4 ? vector(Vector.narrow, get(address)) : get(address);
        return [...vector(Vector.storeLane[place.bytes], pointer(TARGET, place), value), ...inLane(place, lane), lane];
      })));
    };
    const unordered = new Map<number, number>();
    const code = instructions.map((instruction): Bytes => {
      const { op, target, operands, others = [] } = instruction;
      const loads = [...operands, ...others].flatMap(load);
      const work = [...operands, ...others].reduce((total, operand) => total + 1 + (unordered.get(operand) ?? 0), 0);
      if (op === Op.negate) {
        negations.set(target, operands[0]);
        unordered.set(target, work - 1);
        return [...loads, ...store(target)];
      }
      const value = keep(target, compute(instruction, values));
      if (pending.has(target)) return [...loads, ...value, Code.drop, ...store(target)];
      if (work < UNORDERED_WORK) {
        unordered.set(target, work);
        return [...loads, ...value, Code.drop];
      }
      // A store fixes the order of the work. Left free, V8 interleaves it all, and spills twice as much as it computes.
      return [...loads, ...vector(Vector.store, [Code.get, TARGET], value), 0, ...integer(spare)];
    });
    return [...code, ...[...pending.keys()].map(store)];
  };

  const code: Bytes[] = Array.from(pointers.values(), ({ local, value }) => [...value, Code.set, ...local]);
  code.push(join(encode(early)));
  if (unless !== undefined) {
    code.push(load(unless), vector(Vector.allTrue, holds(unless, values)));
    code.push([Code.if, Code.noValue, Code.return, Code.end]);
  }
  // Reading data again is cheaper than keeping it for a part that seldom runs.
  const negated = new Set(negations.values());
  for (const address of reads.keys()) if (!negated.has(address)) locals.delete(address);
  code.push(join(encode(late)));
  const declarations = list([[...integer(pointers.size), Type.i32], [...integer(localCount), Type.v128]]);
  return join([declarations, ...code, [Code.end]]);
}

/** A module that exports `pair(source, target, k)` as its function 0. */
export function encodeModule(traffic: Traffic, isShared: boolean): Uint8Array<ArrayBuffer> {
  return assemble({ bodies: [body(traffic)], parameters: 3, exported: 1, isShared });
}
