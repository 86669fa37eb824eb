import { HashChains } from './hash-chains.js';
import { evaluate, Op } from './operations.js';

/** A scalar in a graph. Operands always have smaller numbers than the nodes that use them. */
export type Node = number;

/** Σ coefficient · ∇node */
export type Combination = readonly (readonly [node: Node, coefficient: Node])[];

/** weight · left leftᵀ, or the symmetric part of weight · left rightᵀ. */
export interface CurvatureTerm {
  readonly weight: Node;
  readonly left: Combination;
  readonly right?: Combination;
  /** Curvature that can fade: about how far `left` may move before the weight has shrunk by the factor e. */
  readonly lasts?: Node;
  /** Curvature that can dip but returns: the share of the weight that holds on average over any move. */
  readonly share?: Node;
}

/** The calculus of a smooth function of scalars. `self` is the node of its value. */
export interface Atom {
  readonly name: string;
  /** The derivative by each argument. */
  slopes(graph: Graph, args: readonly Node[], self: Node): Node[];
  /** Σ ∂²self/∂aᵢ∂aⱼ ∇aᵢ∇aⱼᵀ. A sum of squares stays semidefinite in float32, so prefer that form. */
  curvature(graph: Graph, args: readonly Node[], self: Node): CurvatureTerm[];
}

/** The parameters with the flat indices first + i · stride, one for each sample i. */
export interface Series {
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

/** Thrown when a graph outgrows its budget. */
export class GraphTooLarge extends Error {}

/** The most operands that all nodes of a graph may have together. */
export const GRAPH_BUDGET = 20_000_000;
const NODE_COST = 4;

const USES_VARIABLE = 1;
const USES_PARAMETER = 2;
const USES_INPUT = 4;
const USES_SAMPLE = 8;
const NO_OPERANDS: readonly Node[] = [];

function areEqual(a: readonly Node[], b: readonly Node[]): boolean {
  let k = 0;
  while (k < a.length && a[k] === b[k]) k++;
  return k === a.length && k === b.length;
}

/**
 * Scalar expressions, simplified as they are built; equal expressions are one node.
 * Only sums, totals, products, negations and atoms can be differentiated, so every other operation on a
 * variable belongs inside an atom's value.
 */
export class Graph {
  readonly ops: Op[] = [];
  readonly operands: (readonly Node[])[] = [];
  /** A constant's value, the flat index of a parameter, variable or input, or a place in `atoms` or `series`. */
  readonly payloads: number[] = [];
  /** The partial sums of each `cumsum`. */
  readonly runningSums: (readonly Node[])[] = [];
  private uses = new Uint8Array(64);
  private readonly atoms: Atom[] = [];
  private readonly series: Series[] = [];
  /** The nodes that have a value for each sample, with the number of those. */
  private readonly counts = new Map<Node, number>();
  private readonly constants = new Map<number, Node>();
  /** By operation, then by flat index. */
  private readonly leaves: (Node | undefined)[][] = [];
  private readonly compounds = new HashChains();
  private spent = 0;
  /** The work that may still be done. Unlike the graph's size, it also counts expressions that are built again. */
  allowance = Infinity;

  readonly zero = this.constant(0);
  readonly one = this.constant(1);

  get size(): number {
    return this.ops.length;
  }

  get hasSamples(): boolean {
    return this.series.length > 0;
  }

  /** Counts work against the allowance. A unit is about what one operand costs. */
  charge(work: number): void {
    this.allowance -= work;
    if (this.allowance < 0) throw new GraphTooLarge('more work than its allowance');
  }

  usesVariables(node: Node): boolean {
    return (this.uses[node] & USES_VARIABLE) !== 0;
  }

  usesParameters(node: Node): boolean {
    return (this.uses[node] & USES_PARAMETER) !== 0;
  }

  /** Whether the data alone decides the node. */
  isFixed(node: Node): boolean {
    return (this.uses[node] & (USES_VARIABLE | USES_INPUT)) === 0;
  }

  /** For how many samples the node has a value, or 0 if it has only one. */
  samplesOf(node: Node): number {
    return (this.uses[node] & USES_SAMPLE) === 0 ? 0 : this.counts.get(node)!;
  }

  /** The same of its operands. A total has one value, and so has an atom that stands for one. */
  samplesBeneath(node: Node): number {
    return this.operands[node].reduce((count, operand) => count || this.samplesOf(operand), 0);
  }

  seriesOf(sample: Node): Series {
    return this.series[this.payloads[sample]];
  }

  constantValue(node: Node): number | undefined {
    return this.ops[node] === Op.constant ? this.payloads[node] : undefined;
  }

  atomOf(node: Node): Atom {
    return this.atoms[this.payloads[node]];
  }

  argumentsOf(atom: Node): readonly Node[] {
    return this.operands[atom].slice(1);
  }

  constant(value: number): Node {
    this.charge(1);
    let node = this.constants.get(value);
    if (node === undefined) {
      node = this.append(Op.constant, NO_OPERANDS, value + 0, 0);
      this.constants.set(value, node);
    }
    return node;
  }

  parameter(index: number): Node {
    return this.leaf(Op.parameter, index, USES_PARAMETER);
  }

  variable(index: number): Node {
    return this.leaf(Op.variable, index, USES_VARIABLE);
  }

  input(index: number): Node {
    return this.leaf(Op.input, index, USES_INPUT);
  }

  sample(series: Series): Node {
    const node = this.append(Op.sample, NO_OPERANDS, this.series.push(series) - 1, USES_PARAMETER | USES_SAMPLE);
    this.counts.set(node, series.count);
    return node;
  }

  /** Σ a over so many samples. With none, it is a itself. */
  total(a: Node, count: number): Node {
    if (count === 0) return a;
    if (this.samplesOf(a) === 0) return this.scale(count, a);
    if (this.ops[a] === Op.negate) return this.negate(this.total(this.operands[a][0], count));
    return this.intern(Op.total, [a]);
  }

  negate(a: Node): Node {
    return this.ops[a] === Op.negate ? this.operands[a][0] : this.apply(Op.negate, a);
  }

  add(a: Node, b: Node): Node {
    return this.sum([a, b]);
  }

  subtract(a: Node, b: Node): Node {
    return a === b ? this.zero : this.sum([a, this.negate(b)]);
  }

  /** Nested sums stay nested: x − goal must be formed before it meets anything large. */
  sum(terms: readonly Node[]): Node {
    if (terms.length === 1) return terms[0];
    let offset = 0;
    const kept: Node[] = [];
    for (const term of terms) {
      if (this.ops[term] === Op.constant) offset += this.payloads[term];
      else kept.push(term);
    }
    if (offset !== 0 || kept.length === 0) kept.push(this.constant(offset));
    if (kept.length === 1) return kept[0];
    if (kept.length === 2) {
      if (kept[0] === kept[1]) return this.scale(2, kept[0]);
      if (kept[0] > kept[1]) kept.reverse();
    }
    return this.intern(Op.sum, kept);
  }

  scale(factor: number, a: Node): Node {
    return this.multiply(this.constant(factor), a);
  }

  multiply(a: Node, b: Node): Node {
    if (this.ops[a] === Op.negate) return this.negate(this.multiply(this.operands[a][0], b));
    if (this.ops[b] === Op.negate) return this.negate(this.multiply(a, this.operands[b][0]));
    if (a === this.one) return b;
    if (b === this.one) return a;
    const swap = this.ops[b] === Op.constant || (this.ops[a] !== Op.constant && b < a);
    const first = swap ? b : a;
    const second = swap ? a : b;
    const factor = this.constantValue(first);
    if (factor === undefined) return this.intern(Op.multiply, [first, second]);
    if (this.ops[second] === Op.constant) return this.constant(factor * this.payloads[second]);
    if (factor === 0) return this.zero;
    if (factor < 0) return this.negate(this.scale(-factor, second));
    if (this.ops[second] === Op.multiply) {
      const [inner, rest] = this.operands[second];
      if (this.ops[inner] === Op.constant) return this.scale(factor * this.payloads[inner], rest);
    }
    return this.intern(Op.multiply, [first, second]);
  }

  dot(a: readonly Node[], b: readonly Node[]): Node {
    if (a.length === 1) return a[0] === this.zero || b[0] === this.zero ? this.zero : this.multiply(a[0], b[0]);
    const left: Node[] = [];
    const right: Node[] = [];
    const plain: Node[] = [];
    for (let i = 0; i < a.length; i++) {
      if (a[i] === this.zero || b[i] === this.zero) continue;
      const bothConstant = this.ops[a[i]] === Op.constant && this.ops[b[i]] === Op.constant;
      if (bothConstant || a[i] === this.one || b[i] === this.one) {
        plain.push(this.multiply(a[i], b[i]));
      } else {
        left.push(a[i]);
        right.push(b[i]);
      }
    }
    if (left.length === 1) plain.push(this.multiply(left[0], right[0]));
    else if (left.length > 1) plain.push(this.dotOfLists(Op.dot, this.list(left), this.list(right)));
    return this.sum(plain);
  }

  list(items: readonly Node[]): Node {
    return this.intern(Op.list, items);
  }

  /** A product of two lists, at a cost that does not depend on their length. */
  dotOfLists(op: typeof Op.dot | typeof Op.absDot, a: Node, b: Node): Node {
    return this.intern(op, a < b ? [a, b] : [b, a]);
  }

  /** An operation of one to three operands, folded if they are constant. */
  apply(op: Op, ...operands: Node[]): Node {
    if (operands.every((operand) => this.ops[operand] === Op.constant)) {
      const [a, b = 0, c = 0] = operands.map((operand) => this.payloads[operand]);
      return this.constant(evaluate(op, a, b, c));
    }
    return this.intern(op, operands);
  }

  /** A node that evaluates as `value` and differentiates by the rules of `atom`. */
  atom(atom: Atom, args: readonly Node[], value: Node): Node {
    if (!args.some((argument) => this.usesVariables(argument))) return value;
    if (!this.atoms.includes(atom)) this.atoms.push(atom);
    return this.intern(Op.atom, [value, ...args], this.atoms.indexOf(atom));
  }

  private leaf(op: Op, index: number, uses: number): Node {
    const known = (this.leaves[op] ??= []);
    return (known[index] ??= this.append(op, NO_OPERANDS, index, uses));
  }

  private intern(op: Op, operands: readonly Node[], payload = 0): Node {
    this.charge(NODE_COST + operands.length);
    let hash = op + 32 * payload;
    let uses = 0;
    for (let k = 0; k < operands.length; k++) {
      hash = (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) + operands[k]) | 0;
      uses |= this.uses[operands[k]];
    }
    for (let node = this.compounds.first(hash); node >= 0; node = this.compounds.next(hash)) {
      if (this.ops[node] === op && this.payloads[node] === payload && areEqual(this.operands[node], operands)) {
        return node;
      }
    }
    if (op === Op.total || (op === Op.atom && this.samplesOf(operands[0]) === 0)) uses &= ~USES_SAMPLE;
    const node = this.append(op, operands.slice(), payload, uses);
    if (uses & USES_SAMPLE) this.counts.set(node, this.samplesBeneath(node));
    this.compounds.add(node, hash);
    return node;
  }

  private append(op: Op, operands: readonly Node[], payload: number, uses: number): Node {
    this.charge(NODE_COST);
    this.spent += NODE_COST + operands.length;
    if (this.spent > GRAPH_BUDGET) throw new GraphTooLarge(`more than ${GRAPH_BUDGET} operands`);
    this.operands.push(operands);
    this.payloads.push(payload);
    if (this.size === this.uses.length) {
      const { uses: known } = this;
      (this.uses = new Uint8Array(2 * known.length)).set(known);
    }
    this.uses[this.size] = uses;
    return this.ops.push(op) - 1;
  }
}
