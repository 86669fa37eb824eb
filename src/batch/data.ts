/** Anything shaped like an `ml-matrix` matrix. */
export interface MatrixLike {
  to2DArray(): number[][];
}

export type FlatNumbers =
  | Float64Array | Float32Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Int8Array | Uint8Array;

/** Nested arrays (`null` is NaN), a matrix, or a flat row-major typed array. */
export type DataValue = number | null | FlatNumbers | MatrixLike | readonly DataValue[];

/** Parameter name to values: of the declared shape if shared, with a leading axis if per instance. */
export type Data = Readonly<Record<string, DataValue>>;
