/** A number, or nested arrays of numbers. */
export type Numbers = number | readonly Numbers[];

/** A number, nested arrays in which `null` means none, or an expression of parameters and constants. */
export type Setting = number | string | null | readonly Setting[];

/** The length of each axis: a number, or an expression of the sizes. */
export type Lengths = readonly (number | string)[];

export interface Variable {
  /** Defaults to `[]`, a scalar. */
  readonly shape?: Lengths;
  readonly lower?: Setting;
  readonly upper?: Setting;
  /** Every entry is at least 0. */
  readonly nonneg?: boolean;
  /** A hint: it may be infeasible, or outside a function's domain. */
  readonly start?: Setting;
  readonly ball?: { readonly center?: Setting; readonly radius: Setting };
}

/** A family of convex problems. The same object serves in TypeScript, JSON and YAML. */
export interface Model {
  readonly $schema?: string;
  readonly name?: string;
  readonly description?: string;
  /** Whole numbers, for shapes, indices and expressions. */
  readonly sizes?: Readonly<Record<string, number>>;
  /** Name to shape. Their values come with each batch. */
  readonly parameters?: Readonly<Record<string, Lengths>>;
  readonly constants?: Readonly<Record<string, Numbers>>;
  readonly variables: Readonly<Record<string, Variable>>;
  /** Named expressions. Each may use those above it. */
  readonly definitions?: Readonly<Record<string, string>>;
  readonly minimize?: string;
  readonly maximize?: string;
  /** Name to relation, such as `A @ x <= b`; or a list, whose names are 0, 1, … */
  readonly constraints?: Readonly<Record<string, string>> | readonly string[];
  /** Name to expression. They are computed in float64 at the answer, and are free of any convexity rule. */
  readonly outputs?: Readonly<Record<string, string>>;
}
