import { NO_LENGTH } from '../advice.js';
import type { ModelError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { formatCount, quote } from '../wording.js';
import { errorAt, type Source, type Span } from './source.js';
import { readToken, type Token } from './tokens.js';
import type { Argument, Expression, Link, Loop, Relation, RelationOperator, Subscript } from './tree.js';

const RELATIONS = ['<=', '>=', '=='] as const;
const NO_CONES = 'semidefinite cones are not supported. "<=" and ">=" work element by element.';
const FALSE_RELATIONS = new Map([
  ['=', 'an equality is written "==".'],
  ['<', 'a strict inequality cannot be held at an optimum. Write "<=".'],
  ['>', 'a strict inequality cannot be held at an optimum. Write ">=".'],
  ['=<', 'this relation is written "<=".'],
  ['=>', 'this relation is written ">=".'],
  ['!=', '"!=" is not convex. A relation is "<=", ">=" or "==".'],
  ['<<', NO_CONES],
  ['>>', NO_CONES],
]);
const PREFIXES = ['cp', 'cvxpy', 'np', 'numpy'];
const FOREIGN_PREFIXES = ['jnp', 'math', 'Math', 'torch'];

export function parseExpression(source: Source): Expression {
  const parser = new Parser(source);
  const expression = parser.item();
  parser.finish('a relation belongs under "constraints". Only an expression can stand here.');
  return expression;
}

export function parseRelation(source: Source): Relation {
  const parser = new Parser(source);
  const first = parser.sum();
  const links = parser.relations();
  const loops = parser.loops();
  parser.finish('a relation stands before its "for", as in "x[i] <= 1 for i in range(3)".');
  return { first, links, loops };
}

/** Recursive descent, with Python's precedence. */
class Parser {
  private token: Token;
  private previousEnd = 0;
  private depth = 0;
  /** The latest comprehension, as it was before any brackets took it. */
  private bare?: Expression;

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

  /** An expression, or a comprehension of one. */
  item(): Expression {
    const { start } = this.token;
    const item = this.sum();
    const loops = this.loops();
    if (loops.length === 0) return item;
    return (this.bare = { kind: 'comprehension', item, loops, start, end: this.previousEnd });
  }

  /** No operand follows another, so `for` and `in` need not be reserved. */
  loops(): Loop[] {
    const loops: Loop[] = [];
    while (this.at('for')) {
      if (loops.length === LIMITS.axes) throw this.error(`a comprehension may have at most ${LIMITS.axes} loops.`);
      this.advance();
      const { kind, text: name } = this.token;
      if (kind === 'name') this.advance();
      if (kind !== 'name' || !this.accept('in')) throw this.error('a loop is written as in "for t in range(T)".');
      loops.push({ name, over: this.sum() });
      if (this.at('if')) throw this.error('a loop takes no "if". Narrow its range, as in "for j in range(i)".');
    }
    return loops;
  }

  relations(): Link<RelationOperator>[] {
    const links = this.links(RELATIONS, () => this.sum());
    const advice = FALSE_RELATIONS.get(this.token.text);
    if (advice) throw this.error(advice);
    if (links.length === 0) {
      if (this.token.kind !== 'end' && !this.at('for')) throw this.unexpected('an operator');
      throw this.error('a constraint needs a relation: "<=", ">=" or "==".');
    }
    const odd = links.slice(1).find(({ operator }, k) => k > 0 || operator !== links[0].operator || operator === '==');
    if (odd) throw this.error('a chain is "a <= x <= b" or "b >= x >= a". Write any other as two constraints.', odd);
    return links;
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
    const { kind, text, start, end } = this.token;
    if (this.at('[') || this.at('(')) {
      const items = this.enclosed(text === '[' ? ']' : ')', () => this.item());
      const span = { start, end: this.previousEnd };
      // A comma tells the tuple (x,), which is an array, from (x).
      const isAlone = items.length === 1 && !this.source.text.slice(start, span.end - 1).trimEnd().endsWith(',');
      if (isAlone && items[0] === this.bare) return { ...items[0], ...span };
      return isAlone && text === '(' ? items[0] : { kind: 'array', items, ...span };
    }
    if (kind === 'symbol' || kind === 'end') throw this.unexpected('a number, a name or a bracket');
    this.advance();
    if (kind === 'number') return { kind, value: Number(text), start, end };
    if (kind === 'word') return { kind, word: text.slice(1, -1), start, end };
    let [name, prefix]: [string, string?] = [text];
    while ((prefix ? name === 'linalg' : PREFIXES.includes(name)) && this.at('.')) {
      const member = readToken(this.source, this.token.end);
      // A model may have a matrix of that name.
      if (member.kind !== 'name' || member.text === 'T') break;
      [name, prefix] = [member.text, text];
      this.advance();
      this.advance();
    }
    if (!this.at('(')) return { kind, name, prefix, start, end: this.previousEnd };
    const args = this.enclosed(')', () => this.argument());
    return { kind: 'call', name, prefix, args, start, end: this.previousEnd };
  }

  private argument(): Argument {
    const value = this.item();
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
    if (owner.kind === 'name' && FOREIGN_PREFIXES.includes(owner.name)) {
      const name = /^linalg\.(\w+)/.exec(this.source.text.slice(this.token.start))?.[1] ?? text;
      return this.error(`the prefixes are "cp." and "np.". Write ${quote(name)} alone.`, { start: owner.start, end });
    }
    const advice = ['shape', 'size'].includes(text) ? NO_LENGTH : 'A function is called as in "sum(x)".';
    return this.error(`only "T" can follow a dot. ${advice}`);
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
