import type { ModelError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { formatCount, quote } from '../wording.js';
import { errorAt, type Source, type Span } from './source.js';
import { readToken, type Token } from './tokens.js';
import type { Argument, Expression, Link, Relation, Subscript } from './tree.js';

const RELATIONS = ['<=', '>=', '=='] as const;
const FALSE_RELATIONS = new Map([
  ['=', 'an equality is written "==".'],
  ['<', 'a strict inequality cannot be held at an optimum. Write "<=".'],
  ['>', 'a strict inequality cannot be held at an optimum. Write ">=".'],
  ['=<', 'this relation is written "<=".'],
  ['=>', 'this relation is written ">=".'],
  ['!=', '"!=" is not convex. A relation is "<=", ">=" or "==".'],
]);

export function parseExpression(source: Source): Expression {
  const parser = new Parser(source);
  const expression = parser.sum();
  parser.finish('a relation belongs under "constraints". Only an expression can stand here.');
  return expression;
}

export function parseRelation(source: Source): Relation {
  const parser = new Parser(source);
  const left = parser.sum();
  const operator = parser.relationOperator();
  const right = parser.sum();
  parser.finish('a constraint has one relation. Write "a <= x <= b" as two constraints, "a <= x" and "x <= b".');
  return { ...operator, left, right };
}

/** Recursive descent, with Python's precedence. */
class Parser {
  private token: Token;
  private previousEnd = 0;
  private depth = 0;

  constructor(private readonly source: Source) {
    const { length } = source.text;
    if (length > LIMITS.expressionLength) {
      const sizes = `${formatCount(length)} characters, and the limit is ${formatCount(LIMITS.expressionLength)}`;
      throw this.error(`the expression has ${sizes}. Put its numbers into arrays.`, { start: 0, end: 1 });
    }
    this.token = readToken(source, 0);
  }

  sum(): Expression {
    const { start } = this.token;
    const first = this.product();
    const links = this.links(['+', '-'], () => this.product());
    return links.length === 0 ? first : { kind: 'sum', first, links, start, end: this.previousEnd };
  }

  relationOperator(): Omit<Relation, 'left' | 'right'> {
    const { text, kind, start, end } = this.token;
    const operator = RELATIONS.find((relation) => relation === text);
    if (operator) {
      this.advance();
      return { operator, start, end };
    }
    if (kind === 'end') throw this.error('a constraint needs a relation: "<=", ">=" or "==".');
    const advice = FALSE_RELATIONS.get(text);
    throw advice ? this.error(advice) : this.unexpected('an operator');
  }

  finish(onRelation: string): void {
    const { kind, text } = this.token;
    if (kind === 'end') return;
    const isRelation = FALSE_RELATIONS.has(text) || RELATIONS.some((relation) => relation === text);
    throw isRelation ? this.error(onRelation) : this.unexpected('an operator');
  }

  /** −A @ x is read as −(A @ x): the same number, without a negated copy of A. */
  private product(): Expression {
    const { start } = this.token;
    const negated = this.accept('-');
    const firstStart = this.token.start;
    const first = this.signed();
    const links = this.links(['*', '/', '@'], () => this.signed());
    const end = this.previousEnd;
    const operand: Expression = links.length === 0 ? first : { kind: 'product', first, links, start: firstStart, end };
    return negated ? { kind: 'negation', operand, start, end } : operand;
  }

  private links<Operator extends string>(operators: readonly Operator[], operand: () => Expression): Link<Operator>[] {
    const links: Link<Operator>[] = [];
    for (;;) {
      const { text, start, end } = this.token;
      const operator = operators.find((candidate) => candidate === text);
      if (!operator) return links;
      this.advance();
      links.push({ operator, operand: operand(), start, end });
    }
  }

  /** Every cycle of the grammar passes through here, so this is where depth is counted. */
  private signed(): Expression {
    const { start } = this.token;
    const outerDepth = this.depth;
    this.descend();
    let expression: Expression;
    if (this.accept('-')) expression = { kind: 'negation', operand: this.signed(), start, end: this.previousEnd };
    else expression = this.accept('+') ? this.signed() : this.power();
    this.depth = outerDepth;
    return expression;
  }

  private power(): Expression {
    const { start } = this.token;
    const base = this.postfix();
    if (!this.accept('^') && !this.accept('**')) return base;
    return { kind: 'power', base, exponent: this.signed(), start, end: this.previousEnd };
  }

  private postfix(): Expression {
    const { start } = this.token;
    let operand = this.primary();
    for (let count = 0; this.at('[') || this.at('.'); count++) {
      if (count === LIMITS.axes) {
        throw this.error(`more than ${LIMITS.axes} indices and transposes follow one another.`);
      }
      if (this.at('[')) {
        const subscripts = this.enclosed(']', () => this.subscript());
        operand = { kind: 'index', operand, subscripts, start, end: this.previousEnd };
      } else {
        this.advance();
        if (!this.accept('T')) throw this.badAttribute(operand);
        operand = { kind: 'transpose', operand, start, end: this.previousEnd };
      }
    }
    return operand;
  }

  private primary(): Expression {
    const opening = this.token;
    const { kind, text, start, end } = opening;
    if (this.at('[')) {
      return { kind: 'array', items: this.enclosed(']', () => this.sum()), start, end: this.previousEnd };
    }
    if (this.accept('(')) {
      const inner = this.sum();
      this.close(opening, ')');
      return inner;
    }
    if (kind !== 'number' && kind !== 'name') throw this.unexpected('a number, a name or a bracket');
    this.advance();
    if (kind === 'number') return { kind, value: Number(text), start, end };
    if (!this.at('(')) return { kind, name: text, start, end };
    return { kind: 'call', name: text, args: this.enclosed(')', () => this.argument()), start, end: this.previousEnd };
  }

  private argument(): Argument {
    const value = this.sum();
    return value.kind === 'name' && this.accept('=') ? { keyword: value.name, value: this.sum() } : { value };
  }

  private subscript(): Subscript {
    if (this.accept('None')) return { kind: 'newAxis' };
    const from = this.at(':') ? undefined : this.sum();
    if (from && !this.at(':')) return { kind: 'single', index: from };
    const next = (): Expression | undefined =>
      this.accept(':') && !this.at(':') && !this.at(',') && !this.at(']') ? this.sum() : undefined;
    return { kind: 'slice', from, to: next(), step: next() };
  }

  /** Items between the bracket at hand and its partner, separated by commas. */
  private enclosed<Item>(closing: string, item: () => Item): Item[] {
    const opening = this.token;
    this.advance();
    const items: Item[] = [];
    do items.push(item());
    while (this.accept(',') && !this.at(closing));
    this.close(opening, closing);
    return items;
  }

  private close(opening: Token, closing: string): void {
    if (this.accept(closing)) return;
    if (this.token.kind !== 'end') throw this.unexpected(`an operator or "${closing}"`);
    throw this.error(`this "${opening.text}" is never closed.`, opening);
  }

  private descend(): void {
    if (++this.depth > LIMITS.nesting) throw this.error(`the expression is nested more than ${LIMITS.nesting} deep.`);
  }

  private at(text: string): boolean {
    return this.token.text === text;
  }

  private accept(text: string): boolean {
    if (!this.at(text)) return false;
    this.advance();
    return true;
  }

  private advance(): void {
    this.previousEnd = this.token.end;
    this.token = readToken(this.source, this.token.end);
  }

  private badAttribute(owner: Expression): ModelError {
    const { kind, text, end } = this.token;
    if (kind !== 'name') return this.error('only "T" can follow a dot. "*", "/" and "^" work element by element.');
    if (owner.kind === 'name' && ['np', 'numpy', 'jnp', 'cp', 'cvxpy', 'math', 'Math', 'torch'].includes(owner.name)) {
      const name = /^linalg\.(\w+)/.exec(this.source.text.slice(this.token.start))?.[1] ?? text;
      return this.error(`functions have no prefix. Write ${quote(name)} alone.`, { start: owner.start, end });
    }
    return this.error('only "T" can follow a dot. A function is called as in "sum(x)".');
  }

  private unexpected(expected: string): ModelError {
    const { kind, text } = this.token;
    if (kind === 'end') return this.error(`expected ${expected}, but the expression ends.`);
    const juxtaposed = kind !== 'symbol' || text === '(';
    return this.error(`expected ${expected}, but found ${quote(text)}.${juxtaposed ? ' A product needs "*".' : ''}`);
  }

  private error(message: string, span: Span = this.token): ModelError {
    return errorAt(this.source, span, message);
  }
}
