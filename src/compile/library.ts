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
  /** Each byte's rank, as one of 86 letters, after `!` or `#` if it is rare. Unlike base 64, that packs well. */
  readonly binary: string;
  /** The bytes, the most common first. */
  readonly ranking: readonly number[];
  /** The strings, which WebAssembly knows by their indices. */
  readonly words: readonly string[];
  readonly classes: Readonly<Record<string, ClassShape>>;
  readonly records: Readonly<Record<string, RecordShape>>;
}

export function bytesOf({ binary, ranking }: Library): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(binary.length);
  let length = 0;
  for (let k = 0; k < binary.length; k++) {
    const skipped = binary[k] === '!' ? 86 : binary[k] === '#' ? 172 : 0;
    bytes[length++] = ranking[skipped + binary.charCodeAt(skipped > 0 ? ++k : k) - 40];
  }
  return bytes.subarray(0, length);
}
