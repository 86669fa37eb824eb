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

/** Chains are flat, so that a tree is only as deep as its text is nested. */
export type Expression = Span & (
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'array'; readonly items: readonly Expression[] }
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Argument[] }
  | { readonly kind: 'negation' | 'transpose'; readonly operand: Expression }
  | { readonly kind: 'index'; readonly operand: Expression; readonly subscripts: readonly Subscript[] }
  | { readonly kind: 'power'; readonly base: Expression; readonly exponent: Expression }
  | { readonly kind: 'sum'; readonly first: Expression; readonly links: readonly Link<'+' | '-'>[] }
  | { readonly kind: 'product'; readonly first: Expression; readonly links: readonly Link<ProductOperator>[] }
);

export type ExpressionOf<Kind extends Expression['kind']> = Expression & { readonly kind: Kind };

/** The span is the operator's. */
export interface Relation extends Span {
  readonly left: Expression;
  readonly operator: '<=' | '>=' | '==';
  readonly right: Expression;
}
