import { MOST_PAGES } from './arena.js';
import { type Bytes, integer, list, sized, Type } from './format.js';
import { BODIES, IMPORTS } from './functions.js';

/** The index by which code calls the first of a module's own functions. */
export const FIRST_FUNCTION = 2 * BODIES.length;

export interface Contents {
  readonly bodies: readonly Bytes[];
  /** Each function takes so many integers, and returns nothing. */
  readonly parameters: number;
  /** So many of the first functions are exported, under their numbers. */
  readonly exported: number;
  readonly isShared: boolean;
}

/** A module of the given functions, with those of `functions.ts` before them. */
export function assemble({ bodies, parameters, exported, isShared }: Contents): Uint8Array<ArrayBuffer> {
  const section = (id: number, items: readonly Bytes[]): Bytes => [id].concat(sized(list(items)));
  const name = (text: string): Bytes => sized(Array.from(text, (letter) => letter.charCodeAt(0)));
  const signature = (takes: Bytes, gives: Bytes): Bytes => [Type.function, ...sized(takes), ...sized(gives)];
  // Type 0 is that of the given functions. Type n takes n numbers, and type 2 + n takes n vectors.
  const types = [Type.f64, Type.v128].flatMap((type) => [signature([type], [type]), signature([type, type], [type])]);
  const imports = Object.entries(IMPORTS).map(([key, { length }]) => [...name('env'), ...name(key), 0, length]);
  const limits = isShared ? [3, 0, ...integer(MOST_PAGES)] : [0, 0];
  return new Uint8Array([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, [signature(new Array<number>(parameters).fill(Type.i32), []), ...types]),
    section(2, [...imports, [...name('env'), ...name('memory'), 2, ...limits]]),
    section(3, [...Object.values(IMPORTS).map(({ length }) => [2 + length]), ...bodies.map(() => [0])]),
    section(7, Array.from({ length: exported }, (_, k) => [...name(`${k}`), 0, ...integer(FIRST_FUNCTION + k)])),
    section(10, [...BODIES, ...bodies].map(sized)),
  ));
}

/** The exported functions of such a module, working on `memory`. */
export function link(module: WebAssembly.Module, memory: WebAssembly.Memory): ((...values: number[]) => void)[] {
  const { exports } = new WebAssembly.Instance(module, { env: { ...IMPORTS, memory } });
  return Object.values(exports) as ((...values: number[]) => void)[];
}
