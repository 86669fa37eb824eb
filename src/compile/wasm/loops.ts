// The code of a run. Its instructions go two at a time, one in each lane.
import { Op } from '../../model/operations.js';
import { compute } from './expressions.js';
import { type Bytes, Code, constant, integer, join, list, Type, Vector, vector } from './format.js';
import { byCalls, CALLED } from './functions.js';

/** The bytes at which an operand of each instruction lies: evenly spaced, or listed in a table of integers. */
export type Column = { readonly first: number; readonly stride: number } | Table;
/** The byte at which a table lies, and the indices of the floats that it points to. */
export interface Table { readonly table: number; readonly addresses: readonly number[] }

export const keyOf = (column: Column): string =>
  ('table' in column ? `${column.table}` : `${column.first} ${column.stride}`);

/** An even number of like instructions. The first column has their targets. */
export interface Loop {
  readonly op: Op;
  readonly terms: number;
  /** The other columns have the starts of lists, and not the terms themselves. */
  readonly hasLists: boolean;
  readonly count: number;
  readonly columns: readonly Column[];
}

/** Loops of one length that go round together. A value that is not stored is read by later ones of them alone. */
export interface Fused {
  readonly loops: readonly Loop[];
  readonly isStored: readonly boolean[];
}

/** The most columns whose values one fused loop holds. */
export const MOST_HELD = 40;
/** The locals: the instruction, the byte within a list, four lists, four partial sums, and the columns' values. */
const [INSTRUCTION, ITEM, LISTS, SUMS, HELD] = [0, 1, 2, 6, 10];
export const LOCALS: Bytes = list([[SUMS, Type.i32], [HELD + MOST_HELD - SUMS, Type.v128]]);

const get = (local: number): Bytes => [Code.get, local];
const set = (local: number, value: Bytes): Bytes => join([value, [Code.set, local]]);
const whole = (value: number): Bytes => join([[Code.i32], integer(value)]);
const plus = (a: Bytes, b: Bytes): Bytes => join([a, b, [Code.plus]]);
const perInstruction = (bytes: number): Bytes => join([get(INSTRUCTION), whole(bytes), [Code.times]]);
const ZERO = constant(0);
const NOTHING = new Map<number, number>();

/** for (local = 0; local < end; local += step) body, at least once. */
function repeat(local: number, end: number, step: number, body: Bytes): Bytes {
  return join([
    set(local, whole(0)), [Code.loop, Code.noValue], body,
    plus(get(local), whole(step)), [Code.tee, local], whole(end), [Code.below, Code.repeatIf, 0, Code.end],
  ]);
}

/** A byte of the memory: the code of an address, and an offset that is not negative. */
type Place = readonly [address: Bytes, offset: number];

function placeOf(column: Column, lane: number, count: number): Place {
  if ('table' in column) return [join([perInstruction(4), [Code.loadInteger, 0], integer(column.table + 4 * lane)]), 0];
  const { first, stride } = column;
  const start = first + lane * stride;
  if (stride === 0 || count === 2) return [whole(0), start];
  return stride > 0 ? [perInstruction(stride), start] : [plus(perInstruction(stride), whole(start)), 0];
}

function access(operation: number, [address, offset]: Place, value: Bytes = [], lane?: number): Bytes {
  const bytes = vector(operation, address, value);
  bytes.push(0, ...integer(offset));
  if (lane !== undefined) bytes.push(lane);
  return bytes;
}

const gather = (first: Place, second: Place): Bytes =>
  access(Vector.loadLane[8], second, access(Vector.loadFirst[8], first), 1);

function load(column: Column, count: number): Bytes {
  const first = placeOf(column, 0, count);
  if ('stride' in column && column.stride === 0) return access(Vector.loadBoth, first);
  if ('stride' in column && column.stride === 8) return access(Vector.load, first);
  return gather(first, placeOf(column, 1, count));
}

function store(column: Column, count: number, value: Bytes): Bytes {
  const first = placeOf(column, 0, count);
  if ('stride' in column && column.stride === 0) return access(Vector.storeLane[8], first, value, 0);
  if ('stride' in column && column.stride === 8) return access(Vector.store, first, value);
  return join([0, 1].map((lane) => access(Vector.storeLane[8], placeOf(column, lane, count), value, lane)));
}

/** The given lane of each of two vectors. */
function zip(lane: number, a: Bytes, b: Bytes): Bytes {
  return join([vector(Vector.shuffle, a, b), Array.from({ length: 16 }, (_, k) => 8 * lane + k + (k & 8))]);
}

/**
 * Two long sums, each in four parts: ((s₀ + s₂) + (s₁ + s₃)) + the rest. The order depends on the length alone, so
 * the solver and the judge round alike.
 */
function longSums({ op, terms, count, columns: [, ...lists] }: Loop): Bytes {
  const term = (factor: (side: number) => Bytes): Bytes => {
    const product = op === Op.sum ? factor(0) : vector(Vector.multiply, factor(0), factor(1));
    // A mask stays in a register, where `abs` loads its own each time.
    return op === Op.absDot ? vector(Vector.andNot, product, constant(-0)) : product;
  };
  const start = (side: number, lane: number): Bytes => get(LISTS + 2 * side + lane);
  const code = lists.flatMap((column, side) => [0, 1].map((lane) => {
    const [address, offset] = placeOf(column, lane, count);
    return set(LISTS + 2 * side + lane, plus(address, whole(offset)));
  }));
  const parts = [0, 1, 2, 3];
  const rest = terms - (terms % 4);
  // Loads limit the pace, so a list that both sums have is loaded once.
  const item = (side: number, part: number): Bytes => {
    const column = lists[side];
    const local = HELD + 2 * side + (part & 1);
    if (part > 1 && 'stride' in column && column.stride === 0) return get(local);
    return join([access(Vector.load, [plus(start(side, part >> 1), get(ITEM)), 16 * (part & 1)]), [Code.tee, local]]);
  };
  code.push(...parts.map((part) => set(SUMS + part, ZERO)), repeat(ITEM, 8 * rest, 32, join(parts.map((part) =>
    set(SUMS + part, vector(Vector.add, get(SUMS + part), term((side) => item(side, part))))))));
  const [first, second] = [0, 2].map((part) => vector(Vector.add, get(SUMS + part), get(SUMS + part + 1)));
  code.push(vector(Vector.add, zip(0, first, second), zip(1, first, second)));
  for (let k = rest; k < terms; k++) {
    code.push(vector(Vector.add, term((side) => gather([start(side, 0), 8 * k], [start(side, 1), 8 * k]))));
  }
  return join(code);
}

function value(loop: Loop, callsMath: boolean, operand: (k: number) => Bytes): Bytes {
  const { op, terms, hasLists, columns } = loop;
  if (hasLists) return longSums(loop);
  const operands = [];
  for (let k = 1; k <= terms; k++) operands.push(k);
  if (callsMath && CALLED.includes(op)) return byCalls(CALLED.indexOf(op), operands.map(operand));
  const others = columns.length > 1 + terms ? operands.map((k) => k + terms) : undefined;
  return compute({ op, target: 0, operands, others }, { constants: NOTHING, negations: NOTHING, get: operand });
}

/** With `callsMath`, exponentials and logarithms are JavaScript's own to the last digit. */
export function encodeLoops({ loops, loops: [{ count }], isStored }: Fused, callsMath: boolean): Bytes {
  const [before, body]: Bytes[][] = [[], []];
  const held = new Map<string, Bytes>();
  const hold = (column: Column, code: Bytes): Bytes => {
    const local = HELD + held.size;
    // The engine cannot tell that the loop's stores leave a shared operand alone.
    (count > 2 && 'stride' in column && column.stride === 0 ? before : body).push(set(local, code));
    held.set(keyOf(column), get(local));
    return get(local);
  };
  loops.forEach((loop, index) => {
    const { columns } = loop;
    const operand = (k: number): Bytes => held.get(keyOf(columns[k])) ?? hold(columns[k], load(columns[k], count));
    const result = hold(columns[0], value(loop, callsMath, operand));
    if (isStored[index]) body.push(store(columns[0], count, result));
  });
  return count === 2 ? join(body) : join([...before, repeat(INSTRUCTION, count, 2, join(body))]);
}
