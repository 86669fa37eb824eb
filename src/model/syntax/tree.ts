import type { Span } from './source.js';

/** One step of a chain such as a − b + c or a * b @ c. The span is the operator's. */
export interface Link<Operator> extends Span {
  readonly operator: Operator;
  readonly operand: Expression;
}

export type ProductOperator = '*' | '/' | '@';

export interface Argument {
  /** The name in `axis=1`. */
  readonly keyword?: string;
  readonly value: Expression;
}

export type Subscript =
  | { readonly kind: 'single'; readonly index: Expression }
  | { readonly kind: 'slice'; readonly from?: Expression; readonly to?: Expression; readonly step?: Expression }
  | { readonly kind: 'newAxis' };

/** `for name in over` */
export interface Loop {
  readonly name: string;
  readonly over: Expression;
}

/** Chains are flat, so that a tree is only as deep as its text is nested. */
export type Expression = Span & (
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'name'; readonly name: string; readonly prefix?: string }
  | { readonly kind: 'word'; readonly word: string }
  | { readonly kind: 'comprehension'; readonly item: Expression; readonly loops: readonly Loop[] }
  | { readonly kind: 'array'; readonly items: readonly Expression[] }
  | { readonly kind: 'call'; readonly name: string; readonly prefix?: string; readonly args: readonly Argument[] }
  | { readonly kind: 'negation' | 'transpose'; readonly operand: Expression }
  | { readonly kind: 'index'; readonly operand: Expression; readonly subscripts: readonly Subscript[] }
  | { readonly kind: 'power'; readonly base: Expression; readonly exponent: Expression }
  | { readonly kind: 'sum'; readonly first: Expression; readonly links: readonly Link<'+' | '-'>[] }
  | { readonly kind: 'product'; readonly first: Expression; readonly links: readonly Link<ProductOperator>[] }
);

export type ExpressionOf<Kind extends Expression['kind']> = Expression & { readonly kind: Kind };

export type RelationOperator = '<=' | '>=' | '==';

/** One relation, or two inequalities that point the same way. */
export interface Relation {
  readonly first: Expression;
  readonly links: readonly Link<RelationOperator>[];
  readonly loops: readonly Loop[];
}
