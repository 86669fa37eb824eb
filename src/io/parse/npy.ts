// NumPy's array format: https://numpy.org/doc/stable/reference/generated/numpy.lib.format.html
import type { Floats } from './dataset.js';
import { FileError, printable } from './source.js';

export interface NpyArray {
  /** For messages. */
  readonly place: string;
  /** As NumPy writes it, such as `<f8`. */
  readonly type: string;
  readonly shape: readonly number[];
  readonly columnMajor: boolean;
  readonly bytes: Uint8Array;
}

export const NPY_MAGIC = '\x93NUMPY';

type Getter = (view: DataView, offset: number, little: boolean) => number | bigint;

function halfFloat(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const size =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : exponent === 0
        ? fraction * 2 ** -24
        : (1024 + fraction) * 2 ** (exponent - 25);
  return bits >> 15 ? -size : size;
}

const GETTERS: Readonly<Record<string, Getter | undefined>> = {
  b1: (view, at) => view.getUint8(at),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => view.getBigInt64(at, little),
  u8: (view, at, little) => view.getBigUint64(at, little),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

const KINDS: Readonly<Record<string, string | undefined>> = {
  O: 'Python objects',
  c: 'complex numbers',
  U: 'text',
  S: 'text',
  M: 'dates',
  m: 'durations',
  '[': 'records',
};

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const lengthOf = ({ shape }: NpyArray): number => shape.reduce((product, length) => product * length, 1);

export function parseNpy(place: string, file: Uint8Array): NpyArray {
  if (file.length < 12 || String.fromCharCode(...file.subarray(0, 6)) !== NPY_MAGIC) {
    throw new FileError(`${place}: this is not a NumPy array, as numpy.save writes it.`);
  }
  const start = file[6] === 1 ? 10 : 12;
  const end = start + (file[6] === 1 ? viewOf(file).getUint16(8, true) : viewOf(file).getUint32(8, true));
  const header = new TextDecoder().decode(file.subarray(start, Math.min(end, 100_000)));
  const type = /['"]descr['"] *: *(?:['"]([^'"]*)|(\[))/.exec(header);
  const order = /['"]fortran_order['"] *: *(True|False)/.exec(header);
  const shape = /['"]shape['"] *: *\(([\dL, ]*)\)/.exec(header);
  if (!type || !order || !shape || end > file.length) throw new FileError(`${place}: the array's header is damaged.`);
  return {
    place,
    type: type[1] ?? '|[',
    shape: shape[1].match(/\d+/g)?.map(Number) ?? [],
    columnMajor: order[1] === 'True',
    bytes: file.subarray(end),
  };
}

/** How many bytes the header allows to follow it. Undefined for objects and records, which are never read. */
export function declaredBytes(array: NpyArray): number | undefined {
  const [, kind, digits] = /^.(\w)(\d+)/.exec(array.type) ?? [];
  return kind && kind !== 'O' ? lengthOf(array) * Number(digits) * (kind === 'U' ? 4 : 1) : undefined;
}

function requireLength(array: NpyArray, itemBytes: number): void {
  const needed = lengthOf(array) * itemBytes;
  if (array.bytes.length === needed) return;
  const cause =
    array.bytes.length < needed ? 'It was cut short' : 'It may hold several arrays: save them with numpy.savez';
  throw new FileError(
    `${array.place}: the array should have ${needed} bytes, but has ${array.bytes.length}. ${cause}.`,
  );
}

/** Flat and row-major, whatever the file's type and order. */
export function npyNumbers(array: NpyArray): Floats {
  const { place, type, shape, bytes } = array;
  const get = GETTERS[type.slice(1)];
  if (!get) {
    throw new FileError(
      `${place}: the array holds ${KINDS[type[1]] ?? `the type ${printable(type)}`}. `
        + 'Convert it with .astype(float).',
    );
  }
  const [itemBytes, length] = [Number(type.slice(2)), lengthOf(array)];
  requireLength(array, itemBytes);
  const isRowMajor = !array.columnMajor || shape.length < 2;
  if (isRowMajor && bytes.byteOffset % itemBytes === 0 && (type === '<f8' || type === '<f4')) {
    return new (type === '<f8' ? Float64Array : Float32Array)(bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
  }
  const [view, flat, little] = [viewOf(bytes), new Float64Array(length), type[0] !== '>'];
  const strides = shape.map((_, axis) => shape.slice(0, axis).reduce((a, b) => a * b, 1));
  for (let k = 0; k < length; k++) {
    let from = isRowMajor ? k : 0;
    for (let axis = shape.length - 1, rest = k; !isRowMajor && axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      from += (rest % shape[axis]) * strides[axis];
    }
    flat[k] = Number(get(view, from * itemBytes, little));
  }
  return flat;
}

/** Units of `datetime64` below a second, and their digits. */
const FRACTIONS: Readonly<Record<string, number | undefined>> = { ms: 3, us: 6, ns: 9 };
/** The others: how many seconds one is, and how many letters of a date it shows. */
const SPANS: Readonly<Record<string, readonly [number, number] | undefined>> = {
  W: [604_800, 10],
  D: [86_400, 10],
  h: [3600, 13],
  m: [60, 16],
  s: [1, 19],
};

function dateText(ticks: bigint, unit: string): string {
  if (ticks === -(2n ** 63n)) return '';
  const iso = (milliseconds: number): string => new Date(milliseconds).toJSON() ?? String(ticks);
  if (unit === 'Y') return String(1970n + ticks);
  if (unit === 'M') return iso(Date.UTC(1970, Number(ticks))).slice(0, 7);
  const [span, digits] = [SPANS[unit], FRACTIONS[unit]];
  if (span) return iso(1000 * span[0] * Number(ticks)).slice(0, span[1]);
  if (!digits) return String(ticks);
  const perSecond = 10n ** BigInt(digits);
  const fraction = ((ticks % perSecond) + perSecond) % perSecond;
  return `${iso(1000 * Number((ticks - fraction) / perSecond)).slice(0, 19)}.${String(fraction).padStart(digits, '0')}`;
}

/** A list of names, dates or numbers as text. Undefined for any other array. */
export function npyText(array: NpyArray): string[] | undefined {
  const [, order, kind, digits, unit] = /^(.)(\w)(\d+)(?:\[(\w+)\])?$/.exec(array.type) ?? [];
  const [view, width, little] = [viewOf(array.bytes), Number(digits), order !== '>'];
  const get = GETTERS[kind + digits];
  const letter = (at: number): string => String.fromCodePoint(Math.min(view.getUint32(at, little), 0x10ffff));
  const readers: Record<string, ((at: number) => string) | undefined> = {
    U: (at) =>
      Array.from({ length: width }, (_, k) => letter(at + 4 * k))
        .join('')
        .split('\0')[0],
    S: (at) => new TextDecoder().decode(array.bytes.subarray(at, at + width)).split('\0')[0],
    M: (at) => dateText(view.getBigInt64(at, little), unit),
  };
  const read = get ? (at: number) => String(get(view, at, little)) : readers[kind];
  if (!read || array.shape.length !== 1 || width === 0) return undefined;
  const itemBytes = kind === 'U' ? 4 * width : width;
  requireLength(array, itemBytes);
  return Array.from({ length: array.shape[0] }, (_, k) => read(k * itemBytes));
}
