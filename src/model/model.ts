/** A number, or nested arrays of numbers. */
export type Numbers = number | readonly Numbers[];

/** A number, nested arrays in which `null` means none, or an expression of parameters and constants. */
export type Setting = number | string | null | readonly Setting[];

export interface Variable {
  /** Defaults to `[]`, a scalar. */
  readonly shape?: readonly number[];
  readonly lower?: Setting;
  readonly upper?: Setting;
  /** A hint: it may be infeasible, or outside a function's domain. */
  readonly start?: Setting;
  readonly ball?: { readonly center?: Setting; readonly radius: Setting };
}

/** A family of convex problems. The same object serves in TypeScript, JSON and YAML. */
export interface Model {
  readonly $schema?: string;
  readonly name?: string;
  readonly description?: string;
  /** Name to shape. Their values come with each batch. */
  readonly parameters?: Readonly<Record<string, readonly number[]>>;
  readonly constants?: Readonly<Record<string, Numbers>>;
  readonly variables: Readonly<Record<string, Variable>>;
  readonly minimize?: string;
  readonly maximize?: string;
  /** Name to relation, such as `A @ x <= b`. */
  readonly constraints?: Readonly<Record<string, string>>;
}
