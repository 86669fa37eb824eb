import { MISSING_FUNCTIONS, MISSING_NAMES } from './advice.js';
import { divide, matrixProduct, multiply, sumInOrder } from './functions/arithmetic.js';
import { FUNCTIONS } from './functions/index.js';
import { power } from './functions/power.js';
import type { LanguageFunction } from './functions/signature.js';
import type { Graph } from './graph.js';
import { select, type Selector } from './indexing.js';
import { requireLoop } from './not-a-loop.js';
import { whole } from './samples.js';
import { parseExpression, parseRelation } from './syntax/parser.js';
import { errorAt, Misuse, type Source, type Span } from './syntax/source.js';
import type { Expression, ExpressionOf, Subscript } from './syntax/tree.js';
import { broadcastShape, elementwise, scalar, stack, type Tensor, transpose, wholeNumber } from './tensor.js';
import { didYouMean, listNames, quote } from './wording.js';

/** What each name of a model stands for. */
export type Scope = ReadonlyMap<string, Tensor>;

/** Sees each part of an expression with its value, inner parts first. */
export type Observer = (part: Span, value: Tensor) => void;

const PRODUCTS = { '*': multiply, '/': divide, '@': matrixProduct };

/** The work of parsing and visiting one part of an expression, whatever its size. */
const PART_WORK = 40;

/** Turns the text of one expression or relation into scalar nodes. */
export class Lowering {
  constructor(
    private readonly graph: Graph,
    private readonly scope: Scope,
    private readonly source: Source,
    private readonly observe?: Observer,
  ) {
    graph.charge(PART_WORK + source.text.length);
  }

  expression(): Tensor {
    return whole(this.lower(parseExpression(this.source)));
  }

  /** The differences that a relation holds at or below 0. */
  relation(): { differences: Tensor; equality: boolean } {
    const { graph } = this;
    const relation = parseRelation(this.source);
    const sides = [this.lower(relation.left), this.lower(relation.right)];
    const differences = this.at(relation, () => elementwise(graph, sides, ([left, right]) =>
      (relation.operator === '>=' ? graph.subtract(right, left) : graph.subtract(left, right))));
    return { differences: whole(differences), equality: relation.operator === '==' };
  }

  private lower(expression: Expression): Tensor {
    const { graph } = this;
    graph.charge(PART_WORK);
    const value = this.at(expression, () => this.build(expression));
    if (expression.kind !== 'name' && value.items.some((item) => Number.isNaN(graph.constantValue(item)))) {
      throw errorAt(this.source, expression, 'this has no value: it is outside a domain, or a form such as ∞ − ∞.');
    }
    this.observe?.(expression, value);
    return value;
  }

  private build(expression: Expression): Tensor {
    const { graph } = this;
    switch (expression.kind) {
      case 'number':
        return scalar(graph.constant(expression.value));
      case 'name':
        return this.lookUp(expression);
      case 'array':
        return stack(graph, expression.items.map((item) => whole(this.lower(item))));
      case 'call':
        return this.call(expression);
      case 'negation':
        return this.negated(this.lower(expression.operand));
      case 'transpose':
        return transpose(graph, this.lower(expression.operand));
      case 'index':
        return select(graph, this.lower(expression.operand), expression.subscripts.map((item) => this.selector(item)));
      case 'power': {
        const operands = [this.lower(expression.base), this.lower(expression.exponent)];
        return elementwise(graph, operands, ([base, exponent]) => power(graph, base, exponent));
      }
      case 'sum':
        return this.sum(expression);
      case 'product':
        return expression.links.reduce((left, link) => {
          const right = this.lower(link.operand);
          return this.at(link, () => PRODUCTS[link.operator](graph, left, right));
        }, this.lower(expression.first));
    }
  }

  private lookUp(expression: ExpressionOf<'name'>): Tensor {
    const { name } = expression;
    const value = this.scope.get(name);
    if (value) return value;
    const refusal = (message: string): Error => errorAt(this.source, expression, message);
    if (FUNCTIONS.has(name)) throw refusal(`${name} is a function. Call it, as in "${name}(x)".`);
    const advice = didYouMean(name, this.scope.keys()) ?? MISSING_NAMES.get(name)
      ?? `Declare it as a parameter, a constant or a variable. The model has: ${listNames(this.scope.keys())}.`;
    throw refusal(`unknown name ${quote(name)}. ${advice}`);
  }

  private negated(tensor: Tensor): Tensor {
    return elementwise(this.graph, [tensor], ([u]) => this.graph.negate(u));
  }

  private sum({ first, links }: ExpressionOf<'sum'>): Tensor {
    const terms = [this.lower(first)];
    let { shape } = terms[0];
    for (const link of links) {
      const term = this.lower(link.operand);
      shape = this.at(link, () => broadcastShape(shape, term.shape));
      terms.push(link.operator === '-' ? this.negated(term) : term);
    }
    return elementwise(this.graph, terms, (entries) => sumInOrder(this.graph, entries));
  }

  private selector(subscript: Subscript): Selector {
    if (subscript.kind === 'newAxis') return 'newAxis';
    const index = (part: Expression): number =>
      this.at(part, () => wholeNumber(this.graph, this.lower(part), 'an index'));
    if (subscript.kind === 'single') return index(subscript.index);
    const { from, to, step } = subscript;
    return { from: from && index(from), to: to && index(to), step: step && index(step) };
  }

  private call({ name, args, start }: ExpressionOf<'call'>): Tensor {
    const fn = FUNCTIONS.get(name);
    if (!fn) throw errorAt(this.source, { start, end: start + name.length }, this.notAFunction(name));
    const names = fn.optional ? [...fn.required, fn.optional] : fn.required;
    const countFits = args.length >= fn.required.length && (fn.variadic || args.length <= names.length);
    if (!countFits || args.some(({ keyword }, k) => keyword !== undefined && keyword !== names[k])) {
      throw new Misuse(`${name} is called as ${usage(name, fn)}.`);
    }
    const values = args.map(({ value }) => this.lower(value));
    for (const { items } of values) this.graph.charge(items.length);
    return fn.apply(this.graph, fn.takesSamples ? values : values.map(whole));
  }

  private notAFunction(name: string): string {
    if (this.scope.has(name)) {
      return `${name} is not a function. An index is written "${name}[0]", and a product needs "*".`;
    }
    const advice = MISSING_FUNCTIONS.get(name) ?? didYouMean(name, FUNCTIONS.keys())
      ?? `The functions are: ${[...FUNCTIONS.keys()].sort().join(', ')}.`;
    return `unknown function ${quote(name)}. ${advice}`;
  }

  /** Runs a step, and gives any misuse in it a place. */
  private at<Result>(span: Span, step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof Misuse)) throw error;
      // One sample does not have the shapes that the author wrote.
      requireLoop(!this.graph.hasSamples);
      throw errorAt(this.source, span, error.message);
    }
  }
}

function usage(name: string, { required, optional, variadic }: LanguageFunction): string {
  const call = (names: readonly string[]): string => `${name}(${names.join(', ')})`;
  if (optional) return `${call(required)} or ${call([...required, optional])}`;
  return call(variadic ? [...required, '…'] : required);
}
