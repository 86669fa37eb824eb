import { MISSING_FUNCTIONS, MISSING_NAMES } from './advice.js';
import { orderArguments } from './arguments.js';
import { divide, matrixProduct, multiply, raise, sumInOrder } from './functions/arithmetic.js';
import { arange, readRange } from './functions/data.js';
import { FUNCTIONS } from './functions/index.js';
import type { LanguageFunction } from './functions/signature.js';
import { type Graph, GraphTooLarge } from './graph.js';
import { select, type Selector } from './indexing.js';
import { requireLoop } from './not-a-loop.js';
import { Op } from './operations.js';
import { whole } from './samples.js';
import { parseExpression, parseRelation } from './syntax/parser.js';
import { errorAt, Misuse, type Source, type Span } from './syntax/source.js';
import type { Expression, ExpressionOf, Loop, Subscript } from './syntax/tree.js';
import { broadcastShape, elementwise, scalar, stack, type Tensor, transpose, wholeNumber } from './tensor.js';
import { didYouMean, listNames, quote } from './wording.js';

/** What each name of a model stands for. */
export interface Names {
  get(name: string): Tensor | undefined;
  keys(): Iterable<string>;
  /** What to say of an unknown name, if not that it should be declared. */
  readonly advice?: string;
}

/** Sees each part of an expression with its value, inner parts first. */
export type Observer = (part: Span, value: Tensor) => void;

const PRODUCTS = { '*': multiply, '/': divide, '@': matrixProduct };

const CONSTANTS = new Map([['pi', Math.PI], ['inf', Infinity], ['True', 1], ['False', 0]]);

/** The work of parsing and visiting one part of an expression, whatever its size. */
const PART_WORK = 40;
/** That of one turn of a loop. All are charged before the first, so that a long loop is refused at once. */
const TURN_WORK = 60;

/** Turns the text of one expression or relation into scalar nodes. */
export class Lowering {
  /** The loops that are under way, the innermost last. */
  private readonly turns: { readonly name: string; readonly value: Tensor }[] = [];

  constructor(
    private readonly graph: Graph,
    private readonly scope: Names,
    private readonly source: Source,
    private readonly observe?: Observer,
  ) {
    graph.charge(PART_WORK + source.text.length);
  }

  expression(): Tensor {
    return whole(this.perSample());
  }

  /** The expression, which may hold one sample for many. */
  perSample(): Tensor {
    return this.lower(parseExpression(this.source));
  }

  /** The differences that a relation holds at or below 0. A chain has those of its upper side, then of its lower. */
  relation(): { sides: Tensor[]; equality: boolean } {
    const { graph, source } = this;
    const { first, links, loops } = parseRelation(source);
    const [{ operator }] = links;
    const all = { start: 0, end: source.text.length };
    const turns = this.at(all, () => this.repeat(loops, () => {
      const terms = [first, ...links.map(({ operand }) => operand)].map((term) => this.lower(term));
      links.reduce((shape, link, k) => this.at(link, () => broadcastShape(shape, terms[k + 1].shape)), terms[0].shape);
      if (operator !== '>=') terms.reverse();
      return links.map((link, k) => whole(this.at(link, () =>
        elementwise(graph, terms, (entries) => graph.subtract(entries[k + 1], entries[k])))));
    }));
    const sides = loops.length === 0 ? turns[0]
      : links.map((_, k) => this.at(all, () => stack(graph, turns.map((turn) => turn[k]))));
    return { sides, equality: operator === '==' };
  }

  /** The body's values, for each turn of nested loops. */
  private repeat<Value>(loops: readonly Loop[], body: () => Value, values: Value[] = []): Value[] {
    if (loops.length === 0) {
      values.push(body());
      return values;
    }
    const [{ name, over }, ...inner] = loops;
    try {
      const { count, at } = this.at(over, () => this.turnsOf(over));
      this.graph.charge(TURN_WORK * count);
      for (let k = 0; k < count; k++) {
        this.turns.push({ name, value: at(k) });
        this.repeat(inner, body, values);
        this.turns.pop();
      }
      return values;
    } catch (error) {
      if (!(error instanceof GraphTooLarge)) throw error;
      throw errorAt(this.source, over, 'the model is too large: in this loop it passes the limit of about a million '
        + 'operations. Take fewer turns, or work on whole arrays, as in "x[1:] - x[:-1]".');
    }
  }

  private turnsOf(over: Expression): { count: number; at: (k: number) => Tensor } {
    const { graph } = this;
    if (over.kind !== 'call' || over.name !== 'range') {
      const list = whole(this.lower(over));
      return { count: lengthOf(list), at: (k) => select(graph, list, [k]) };
    }
    const { count, at } = readRange(graph, orderArguments(arange, over).map((end) => end && this.lower(end)));
    return { count, at: (k) => scalar(at(k)) };
  }

  /** The items of a list, whose shapes may differ. */
  private parts(list: Expression): Tensor[] {
    if (list.kind === 'array') return list.items.map((item) => whole(this.lower(item)));
    if (list.kind === 'comprehension') return this.repeat(list.loops, () => whole(this.lower(list.item)));
    const array = whole(this.lower(list));
    return Array.from({ length: lengthOf(array) }, (_, k) => select(this.graph, array, [k]));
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
      case 'word':
        throw new Misuse('a word in quotes has no meaning here.');
      case 'array':
      case 'comprehension':
        return stack(graph, this.parts(expression));
      case 'call':
        return this.call(expression);
      case 'negation':
        return this.negated(this.lower(expression.operand));
      case 'transpose':
        return transpose(graph, this.lower(expression.operand));
      case 'index':
        return select(graph, this.lower(expression.operand), expression.subscripts.map((item) => this.selector(item)));
      case 'power':
        return raise(graph, this.lower(expression.base), this.lower(expression.exponent));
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
    const { name, prefix } = expression;
    const own = prefix ? undefined : this.turns.findLast((turn) => turn.name === name)?.value ?? this.scope.get(name);
    if (own) return own;
    const constant = CONSTANTS.get(name);
    if (constant !== undefined) return scalar(this.graph.constant(constant));
    const refusal = (message: string): Error => errorAt(this.source, expression, message);
    if (FUNCTIONS.has(name)) throw refusal(`${name} is a function. Call it, as in "${name}(x)".`);
    const advice = didYouMean(name, this.scope.keys()) ?? this.scope.advice ?? MISSING_NAMES.get(name)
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

  private call(call: ExpressionOf<'call'>): Tensor {
    const { name, prefix, start } = call;
    const fn = FUNCTIONS.get(name);
    if (!fn) {
      const end = this.source.text.indexOf(name, start + (prefix?.length ?? 0)) + name.length;
      throw errorAt(this.source, { start, end }, this.notAFunction(name));
    }
    const args = orderArguments(fn, call);
    const parts = fn.takesList ? this.parts(args.shift()!) : [];
    const values = args.map((argument) => argument && this.argument(fn, argument));
    for (const value of [...parts, ...values]) this.graph.charge(value?.items.length ?? 0);
    const axis = fn.required.length + (fn.optional?.indexOf('axis') ?? 0);
    if (fn.differsFromNumpy && prefix?.startsWith('n') && values[0]!.shape.length > 1 && !values[axis]) {
      throw new Misuse(`NumPy's ${name} and CVXPY's take different axes by default. Give one, as in "axis=0".`);
    }
    return fn.apply(this.graph, values as Tensor[], parts);
  }

  private argument({ words = {}, takesSamples }: LanguageFunction, argument: Expression): Tensor {
    if (argument.kind !== 'word') return takesSamples ? this.lower(argument) : whole(this.lower(argument));
    if (Object.hasOwn(words, argument.word)) return scalar(this.graph.constant(words[argument.word]));
    const advice = argument.word === 'nuc' ? MISSING_FUNCTIONS.get('normNuc')
      : `It knows ${listNames(Object.keys(words).map(quote)) || 'no words'}.`;
    throw errorAt(this.source, argument, `this function does not take ${quote(argument.word)}. ${advice}`);
  }

  private notAFunction(name: string): string {
    if ([...this.scope.keys()].includes(name)) {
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
      const { ops, payloads } = this.graph;
      const counters = this.turns.flatMap(({ name, value: { shape, items } }) =>
        (shape.length === 0 && ops[items[0]] === Op.constant ? `${name} = ${payloads[items[0]]}` : []));
      throw errorAt(this.source, span, (counters.length > 0 ? `where ${counters.join(', ')}, ` : '') + error.message);
    }
  }
}

function lengthOf({ shape }: Tensor): number {
  if (shape.length > 0) return shape[0];
  throw new Misuse('a list is needed here, such as "[a, b]", or "range(n)" in a loop.');
}
