import { largestEntry, NO_LIMIT } from '../batch/problem.js';
import { behindAtoms, reachable } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { statedNodes } from '../compile/stated.js';
import type { Node } from '../model/graph.js';
import { evaluate, Op } from '../model/operations.js';
import { LEVEL } from './rule.js';

/** A curvature within this share of its terms is one that the data's last digits decide. */
const FLAT = Number.EPSILON;
/** The objective must fall by this share of its terms, which is more than rows that are only nearly level could buy. */
const FALLING = 1e-9;
/** Where curvature only just cancels, the ray is known to half the digits, and so is a slope along it. */
const ROUGHLY_LEVEL = 1e-6;
/** A ray is followed to these multiples of x, or of 1. */
const DISTANCES = Array.from({ length: 9 }, (_, k) => 1e4 ** (k + 1));

/** A node at x + s · ray is c₀ + c₁s + c₂s². Each has three coefficients, and then the sizes of their terms. */
const [WIDTH, SIZE] = [6, 3];

/**
 * Follows the model, as it was written, along a ray. Far out, rounding would drown any slope. So what is polynomial in
 * the distance is kept as a polynomial, whose coefficients are zero where their terms cancel to the data's last digits.
 */
export class RayTest {
  private readonly roots: readonly Node[];
  private readonly nodes: readonly Node[];
  private readonly cells: Float64Array;
  /** Where each node's cells begin. Those of its samples follow each other. */
  private readonly starts: Int32Array;
  private distance = 0;
  /** No value was taken at the distance itself, so the polynomials hold for any other. */
  private isExact = false;

  constructor(private readonly program: Program, private readonly parameters: Float64Array) {
    const { graph } = program;
    this.roots = statedNodes(program).value;
    const used = reachable(graph, this.roots);
    const { ops } = graph;
    this.nodes = [...used.keys()].filter((node) => used[node] && ops[node] !== Op.list && ops[node] !== Op.atom);
    this.starts = new Int32Array(graph.size);
    let length = 0;
    for (const node of this.nodes) {
      this.starts[node] = length;
      length += WIDTH * (graph.samplesOf(node) || 1);
    }
    this.cells = new Float64Array(length);
  }

  /** x must be feasible. Polynomials with no curvature have one slope everywhere, and the origin shows it best. */
  fallsWithoutEnd(x: Float64Array, ray: Float64Array): boolean {
    return this.fallsFrom(x, ray) || (this.isExact && this.fallsFrom(x.map(() => 0), ray) && this.isExact);
  }

  /** No row rises above where it holds or where it began, and each stretch takes as much off f as the one before. */
  private fallsFrom(x: Float64Array, ray: Float64Array): boolean {
    const { roots, cells, program: { m, boundsStart } } = this;
    const places = roots.map((root) => this.placeOf(root, 0));
    const unit = (1 + largestEntry(x)) / largestEntry(ray);
    const [atOrigin, first] = [x.map(() => 0), x].map((from) => {
      this.isExact = false;
      this.follow(from, ray, 0);
      return places.map((at) => cells[at]);
    });
    let [reached, fell] = [first[m], 0];
    return DISTANCES.every((distance, k) => {
      this.follow(x, ray, distance * unit);
      const rowsHold = places.slice(0, m).every((at, i) => {
        if (i < boundsStart) return this.slopeAt(at) === 0;
        const value = this.valueAt(at) - LEVEL * this.sizeAt(at);
        return Math.max(atOrigin[i], first[i]) <= -0.5 * NO_LIMIT || value <= Math.max(first[i], 0);
      });
      const objective = this.valueAt(places[m]) + FALLING * this.sizeAt(places[m]);
      const falls = reached - objective > 0.999 * fell;
      [reached, fell] = [objective, k === 0 ? 0 : reached - objective];
      return rowsHold && falls;
    });
  }

  private curvatureAt(at: number): number {
    const { cells } = this;
    return Math.abs(cells[at + 2]) <= FLAT * cells[at + SIZE + 2] ? 0 : cells[at + 2];
  }

  private slopeAt(at: number): number {
    const { cells } = this;
    const level = cells[at + SIZE + 2] > 0 && this.curvatureAt(at) === 0 ? ROUGHLY_LEVEL : LEVEL;
    return Math.abs(cells[at + 1]) <= level * cells[at + SIZE + 1] ? 0 : cells[at + 1];
  }

  private valueAt(at: number): number {
    const { cells, distance } = this;
    return cells[at] + distance * (this.slopeAt(at) + distance * this.curvatureAt(at));
  }

  private sizeAt(at: number): number {
    return this.cells[at + SIZE] + (this.slopeAt(at) && this.distance * this.cells[at + SIZE + 1]);
  }

  private placeOf(node: Node, sample: number): number {
    const { graph } = this.program;
    return this.starts[behindAtoms(graph, node)] + (graph.samplesOf(node) > 0 ? WIDTH * sample : 0);
  }

  private follow(x: Float64Array, ray: Float64Array, distance: number): void {
    const { graph } = this.program;
    this.distance = distance;
    if (this.isExact) return;
    this.isExact = true;
    this.cells.fill(0);
    for (const node of this.nodes) {
      const count = graph.samplesOf(node) || graph.samplesBeneath(node) || 1;
      for (let sample = 0; sample < count; sample++) this.addSample(node, sample, x, ray);
    }
  }

  /** A total has one place, which takes all samples in turn. */
  private addSample(node: Node, sample: number, x: Float64Array, ray: Float64Array): void {
    const { cells, parameters, program: { graph } } = this;
    const placeOf = (other: Node): number => this.placeOf(other, sample);
    const [op, operands, payload, at] = [graph.ops[node], graph.operands[node], graph.payloads[node], placeOf(node)];
    if (op === Op.constant || op === Op.parameter) {
      this.add(at, 0, op === Op.constant ? payload : parameters[payload]);
    } else if (op === Op.sample) {
      const { first, stride } = graph.seriesOf(node);
      this.add(at, 0, parameters[first + sample * stride]);
    } else if (op === Op.variable) {
      this.add(at, 0, x[payload]);
      this.add(at, 1, ray[payload]);
    } else if (op === Op.sum || op === Op.total || op === Op.negate) {
      const sign = op === Op.negate ? -1 : 1;
      for (const term of operands.map(placeOf)) {
        for (let k = 0; k < SIZE; k++) this.add(at, k, sign * cells[term + k], cells[term + SIZE + k]);
      }
    } else if (op === Op.multiply) {
      this.addProduct(at, placeOf(operands[0]), placeOf(operands[1]));
    } else if (op === Op.dot) {
      const [left, right] = operands.map((list) => graph.operands[list]);
      left.forEach((item, k) => this.addProduct(at, placeOf(item), placeOf(right[k])));
    } else {
      const values = operands.map((operand) => this.take(placeOf(operand)));
      const value = evaluate(op, values[0], values[1], values[2]);
      // A choice among its operands, such as abs or max, hands on the terms of the one chosen.
      const chosen = operands.find((_, k) => Math.abs(values[k]) === Math.abs(value));
      this.add(at, 0, value, chosen === undefined ? undefined : this.sizeAt(placeOf(chosen)));
    }
  }

  private add(at: number, power: number, value: number, size = Math.abs(value)): void {
    this.cells[at + power] += value;
    this.cells[at + SIZE + power] += size;
  }

  private addProduct(at: number, a: number, b: number): void {
    const { cells } = this;
    // The base of a square may be level. In any other product only the whole sum tells, as in `quad_form`.
    const degree = (factor: number): number =>
      (a === b ? this.degreeAt(factor) : cells[factor + SIZE + 2] > 0 ? 2 : Number(cells[factor + SIZE + 1] > 0));
    const [p, q] = [degree(a), degree(b)];
    if (p + q > 2) return this.add(at, 0, this.take(a) * this.take(b));
    for (let k = 0; k <= p; k++) {
      for (let l = 0; l <= q; l++) {
        const [u, v] = [cells[a + k], cells[b + l]];
        this.add(at, k + l, u * v, Math.max(cells[a + SIZE + k] * Math.abs(v), Math.abs(u) * cells[b + SIZE + l]));
      }
    }
  }

  private degreeAt(at: number): number {
    return this.curvatureAt(at) !== 0 ? 2 : Number(this.slopeAt(at) !== 0);
  }

  private take(at: number): number {
    this.isExact &&= this.degreeAt(at) === 0;
    return this.valueAt(at);
  }
}
