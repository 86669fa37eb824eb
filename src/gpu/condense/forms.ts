// Functions taken apart, so that those which differ only in their data can be told.
import { forEachProduct, toDense } from '../../compile/derivatives.js';
import type { Program } from '../../compile/program.js';
import { rebuildArithmetic } from '../../model/analysis/smoothing.js';
import { applyPrimitive, type Primitive, primitiveAt } from '../../model/functions/primitive.js';
import { squares, squaresOfSamples } from '../../model/functions/quadratic.js';
import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import type { Elimination } from './elimination.js';

/** A function with holes for its data. Functions with the same key differ only in what fills them. */
export interface Form {
  readonly key: string;
  readonly holes: readonly Node[];
  /** The function again, with `fill` giving the holes in their order. */
  readonly build: (fill: () => Node) => Node;
}

/** weight · primitive(args), or without a primitive the product of two. It is added up over so many samples, or 0. */
export interface Term {
  readonly weight: Node;
  readonly primitive?: Primitive;
  readonly args: readonly Node[];
  readonly samples: number;
}

/** A function as the sum of an affine part and curved terms. */
export interface Parts {
  readonly affine: Node;
  readonly terms: readonly Term[];
}

/** A function with more holes is like no other. */
const MOST_HOLES = 2000;
const [CURVED, TOTALLED] = [1, 2];

/** It takes functions of the whole program's variables, and builds functions of the free ones, numbered anew. */
export class Forms {
  private readonly graph: Graph;
  private readonly variables: readonly Node[];
  private readonly traits: number[] = [];
  private readonly origins = new Map<Node, Node>();
  private readonly known = new Map<Node, Form>();
  private readonly primitives: (Primitive | undefined)[] = [];
  /** The coefficients of each of the whole program's variables. */
  private readonly substitutes: Node[][] = [];
  private readonly restatements = new Map<Node, Node>();

  constructor(private readonly whole: Program, private readonly elimination: Elimination) {
    const { graph, values, column, jacobian } = whole;
    const { definitions, free } = elimination;
    this.graph = graph;
    this.variables = free.map((_, j) => graph.variable(j));
    for (const j of free) this.substitutes[j] = [...free, -1].map((other) => (other === j ? graph.one : graph.zero));
    for (const [row, pivot] of definitions) {
      this.substitutes[column[pivot]] = [...free, -1].map(() => graph.zero);
      this.substitutes[column[pivot]] = this.coefficients(values[row])
        .map((entry) => graph.multiply(graph.negate(jacobian[pivot]), entry));
    }
  }

  isAffine(node: Node): boolean {
    return (this.traitsOf(node) & CURVED) === 0;
  }

  /** Whether it adds up a function of the variables over samples. */
  hasSamples(node: Node): boolean {
    return (this.traitsOf(node) & TOTALLED) !== 0;
  }

  /** [n + 1]: an affine function's slopes, and then its value at zero. */
  coefficients(affine: Node): Node[] {
    const { graph, substitutes, variables: { length } } = this;
    const gradient = this.whole.derivatives.gradient(affine);
    if (length === this.whole.n) return [...toDense(graph, gradient, length), this.atZero(affine)];
    const { columns, entries } = gradient;
    const parts = [...Array.from({ length }, (): Node[][] => [[], []]), [[graph.one], [this.atZero(affine)]]];
    columns.forEach((j, e) => substitutes[j].forEach((share, k) => {
      if (share === graph.zero) return;
      parts[k][0].push(share);
      parts[k][1].push(entries[e]);
    }));
    return parts.map(([shares, slopes]) => graph.dot(shares, slopes));
  }

  affineOf(coefficients: readonly Node[]): Node {
    const { graph, variables } = this;
    return graph.add(graph.dot(coefficients.slice(0, -1), variables), coefficients[variables.length]);
  }

  /** A function as it is, but for the variables that are eliminated. It adds up no samples. */
  restated(fn: Node): Node {
    const { graph, restatements } = this;
    if (this.elimination.definitions.length === 0) return fn;
    if (!restatements.has(fn)) {
      const { affine, terms } = this.partsOf(fn);
      const parts = terms.map((term) => this.restatedTerm(term));
      restatements.set(fn, graph.sum([this.affineOf(this.coefficients(affine)), ...parts]));
    }
    return restatements.get(fn)!;
  }

  restatedTerm(term: Term): Node {
    return this.valueOf({ ...term, args: term.args.map((argument) => this.restated(argument)) });
  }

  private valueOf({ weight, primitive, args }: Omit<Term, 'samples'>): Node {
    const { graph } = this;
    const value = primitive ? applyPrimitive(graph, primitive, args) : graph.multiply(args[0], args[1]);
    return graph.multiply(weight, value);
  }

  partsOf(fn: Node): Parts {
    const { graph } = this;
    const [affine, terms]: [Node[], Term[]] = [[], []];
    const pending: [node: Node, weight: Node, samples: number][] = [[fn, graph.one, 0]];
    for (const [node, weight, samples] of pending) {
      const [op, operands, primitive] = [graph.ops[node], graph.operands[node], primitiveAt(graph, node)];
      if (this.isAffine(node)) {
        affine.push(graph.total(graph.multiply(weight, node), samples));
      } else if (primitive === squares || primitive === squaresOfSamples) {
        const each = { weight, primitive: squares, samples: samples || graph.samplesBeneath(node) };
        for (const argument of graph.argumentsOf(node)) terms.push({ ...each, args: [argument] });
      } else if (primitive) {
        terms.push({ weight, primitive, args: graph.argumentsOf(node), samples });
      } else if (op === Op.multiply || op === Op.dot) {
        forEachProduct(graph, node, (a, b) => {
          const [factor, other] = graph.isFixed(a) ? [a, b] : [b, a];
          if (graph.isFixed(factor)) pending.push([other, graph.multiply(weight, factor), samples]);
          else terms.push({ weight, args: [a, b], samples });
        });
      } else {
        const count = op === Op.total ? graph.samplesBeneath(node) : samples;
        const signed = op === Op.negate ? graph.negate(weight) : weight;
        for (const operand of operands) pending.push([operand, signed, count]);
      }
    }
    return { affine: graph.sum(affine), terms };
  }

  /** The form of a function that adds up no samples. */
  of(fn: Node): Form {
    let form = this.known.get(fn);
    if (form) return form;
    const { affine, terms } = this.partsOf(fn);
    const parts = terms.map((term) => this.ofTerm(term)).sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key));
    const coefficients = this.coefficients(affine);
    const holes = [...coefficients, ...parts.flatMap((part) => part.holes)];
    const isUnlike = holes.length > MOST_HOLES && this.graph.samplesOf(fn) === 0;
    form = isUnlike ? { key: `#${fn}`, holes: [], build: () => this.restated(fn) } : {
      key: parts.map(({ key }) => key).join('+'),
      holes,
      build: (fill) =>
        this.graph.sum([this.affineOf(coefficients.map(fill)), ...parts.map((part) => part.build(fill))]),
    };
    this.known.set(fn, form);
    return form;
  }

  ofTerm({ weight, primitive, args }: Term): Form {
    const { primitives } = this;
    if (!primitives.includes(primitive)) primitives.push(primitive);
    const forms = args.map((argument) => this.of(argument));
    // A primitive may rely on an argument's being a constant, as a whole power does.
    const keys = forms.map(({ key }, k) => this.graph.constantValue(args[k]) ?? key);
    return {
      key: `${primitives.indexOf(primitive)}(${keys.join()})`,
      holes: [weight, ...forms.flatMap(({ holes }) => holes)],
      build: (fill) => this.valueOf({ weight: fill(), primitive, args: forms.map(({ build }) => build(fill)) }),
    };
  }

  private traitsOf(node: Node): number {
    const { graph, traits } = this;
    for (let next = traits.length; next <= node; next++) {
      const [op, operands] = [graph.ops[next], graph.operands[next]];
      let own = op === Op.atom ? CURVED : op === Op.total ? TOTALLED : 0;
      if ((op === Op.multiply || op === Op.dot) && operands.every((operand) => graph.usesVariables(operand))) {
        forEachProduct(graph, next, (a, b) => (own |= graph.usesVariables(a) && graph.usesVariables(b) ? CURVED : 0));
      }
      traits.push(graph.usesVariables(next) ? operands.reduce((all, operand) => all | traits[operand], own) : 0);
    }
    return traits[node];
  }

  private atZero(affine: Node): Node {
    const { graph, origins } = this;
    const at = (node: Node): Node => origins.get(node) ?? node;
    const isOpen = (node: Node): boolean => graph.usesVariables(node) && !origins.has(node);
    const needed = new Set([affine].filter(isOpen));
    for (const node of needed) for (const operand of graph.operands[node]) if (isOpen(operand)) needed.add(operand);
    for (const node of [...needed].sort((a, b) => a - b)) {
      const [op, inputs] = [graph.ops[node], graph.operands[node].map(at)];
      origins.set(node, op === Op.variable ? graph.zero
        : op === Op.total ? graph.total(inputs[0], graph.samplesBeneath(node)) : rebuildArithmetic(graph, op, inputs));
    }
    return at(affine);
  }
}
