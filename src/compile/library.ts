import { inflate } from './inflate.js';

/** How a value crosses: `number`, `int`, `boolean`, `void`, `word`, a type of array, or a class's or record's name. */
export type Kind = string;

export interface Signature {
  readonly takes: readonly Kind[];
  readonly gives: Kind;
}

/** An interface of portable code, which an object of the host fulfils. */
export interface RecordShape {
  readonly constants: Readonly<Record<string, Kind>>;
  readonly methods: Readonly<Record<string, Signature>>;
}

export interface ClassShape extends RecordShape {
  /** The constructor's parameters, if the host can give them. */
  readonly takes?: readonly Kind[];
  readonly fields: Readonly<Record<string, Kind>>;
}

/** Portable classes as `assembly/` compiles them. A member is exported as `Class$member`. */
export interface Library {
  readonly binary: Uint8Array<ArrayBuffer>;
  /** The strings, which WebAssembly knows by their indices. */
  readonly words: readonly string[];
  readonly classes: Readonly<Record<string, ClassShape>>;
  readonly records: Readonly<Record<string, RecordShape>>;
}

/** A library is embedded as deflated bytes in base 64: a line of JSON, and then the binary. */
export function unpack(packed: string): Library {
  const bytes = inflate(atob(packed));
  const end = bytes.indexOf(10);
  const shapes = JSON.parse(new TextDecoder().decode(bytes.subarray(0, end))) as Omit<Library, 'binary'>;
  return { ...shapes, binary: bytes.subarray(end + 1) };
}
