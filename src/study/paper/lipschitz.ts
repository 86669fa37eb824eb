import { packed } from '../../compile/hessian.js';
import { curvatureNodes } from '../../compile/program.js';
import { clear, dot, EPS, isDefined, largestEntry } from '../../batch/problem.js';
import { InsphereError } from '../../model/errors.js';
import type { Lipschitz } from '../options.js';
import type { Eigenvalues } from './eigenvalues.js';
import type { Field } from './field.js';
import { type Constants, defaultAlpha } from './theorems.js';

/** `exact`: from the eigenvalues of a constant Hessian. `estimated`: from Hessians at a few points. */
export type Source = 'exact' | 'given' | 'estimated';

export interface Sources {
  readonly L0: Source;
  readonly ell: Source;
  readonly L: readonly Source[];
}

/** An estimate is this many times the most that was seen, or that share of the least. */
const SAFETY = 2;
/** Points on the segment from x⁰ to x*, and points scattered around it. */
const ON_SEGMENT = 5;
const AROUND_SEGMENT = 8;

/** The least and the largest eigenvalue of a Hessian. */
type Spectrum = readonly [number, number];

/** A function whose constants are wanted. */
interface Subject {
  /** Its index among the problem's functions. */
  readonly fn: number;
  readonly given?: number;
  readonly isQuadratic: boolean;
  readonly isShared: boolean;
  /** The spectrum, once known, if it is the same for the whole batch. */
  spectrum?: Spectrum;
}

/** Finds the theorems' constants for the instances of one batch. */
export class Gauge {
  readonly sources: Sources;
  /** Some Lipschitz constant is an estimate. */
  readonly estimates: boolean;
  /** f, then each gᵢ. */
  private readonly subjects: readonly Subject[];

  constructor(
    private readonly field: Field,
    private readonly eigenvalues: Eigenvalues,
    private readonly given: Lipschitz = {},
  ) {
    const { roles: { g }, instance: { program, dependence } } = field;
    const { graph, derivatives, values, m, curvedStart } = program;
    const byRow = this.readGivenRows();
    this.subjects = [m, ...g].map((fn) => {
      const nodes = fn < curvedStart ? [] : curvatureNodes(derivatives, values[fn]);
      return {
        fn,
        given: fn === m ? given.objective : byRow.get(fn),
        isQuadratic: nodes.every((node) => graph.isFixed(node)),
        isShared: !nodes.some((node) => dependence.varies(node)),
        spectrum: nodes.length === 0 ? [0, 0] : undefined,
      };
    });
    const source = ({ isQuadratic }: Subject, value?: number): Source =>
      (value !== undefined ? 'given' : isQuadratic ? 'exact' : 'estimated');
    const [L0, ...L] = this.subjects.map((subject) => source(subject, subject.given));
    this.sources = { L0, L, ell: source(this.subjects[0], given.strongConvexity) };
    this.estimates = [L0, ...L].includes('estimated');
  }

  /** For the instance that is loaded. Estimates need its optimum, and make do with x⁰ if that is NaN or absent. */
  measure(origin: Float64Array, optimum?: Float64Array): Constants {
    const { subjects, sources } = this;
    const end = optimum && !Number.isNaN(optimum[0]) ? optimum : origin;
    const seen = this.estimates ? this.survey(origin, end) : [];
    this.standAt(origin);
    const [L0, ...L] = subjects.map((subject, k) =>
      subject.given ?? (subject.isQuadratic ? this.constantSpectrum(subject)[1] : SAFETY * seen[k]));
    let ell = this.given.strongConvexity
      ?? (sources.ell === 'exact' ? this.constantSpectrum(subjects[0])[0] : Infinity);
    for (const x of sources.ell === 'estimated' ? [origin, end] : []) {
      this.standAt(x);
      ell = Math.min(ell, this.spectrum(subjects[0].fn)[0] / SAFETY);
    }
    return { L0, ell: Math.min(ell, L0), L };
  }

  /** Where nothing limits α, it makes the first gradient step about as long as x⁰. */
  defaultAlpha(constants: Constants, origin: Float64Array): number {
    this.standAt(origin);
    const { gradient } = this.field.problem;
    return defaultAlpha(constants, Math.max(largestEntry(origin), 1) / (Math.sqrt(dot(gradient, gradient)) || 1));
  }

  private readGivenRows(): Map<number, number> {
    const { model: { constraints }, rowsOfEntry } = this.field.instance.program;
    const byRow = new Map<number, number>();
    for (const [name, value] of Object.entries(this.given.constraints ?? {})) {
      const block = constraints.find((constraint) => constraint.name === name);
      if (!block) {
        throw new InsphereError(`lipschitz.constraints has ${JSON.stringify(name)}, which is not a constraint of the `
          + `model (it has ${constraints.map((constraint) => constraint.name).join(', ') || 'none'}).`);
      }
      for (const i of rowsOfEntry.slice(block.offset, block.offset + block.size).flat()) byRow.set(i, value);
    }
    return byRow;
  }

  /** The most that each function bends where iterates can go: feasible points near the segment, no higher than x⁰. */
  private survey(origin: Float64Array, end: Float64Array): number[] {
    const { field, subjects } = this;
    const { x, problem, problem: { value, structure: { m, isEdge } } } = field;
    const seen = subjects.map(() => 0);
    const span = largestEntry(origin.map((entry, j) => entry - end[j]));
    field.moveTo(end);
    const atEnd = value.slice();
    field.moveTo(origin);
    // Curvature has no bound at the edge of a domain, so no point may be nearer to one than both ends are.
    const highest = value.map((entry, i) => (i === m ? entry : isEdge[i] ? Math.max(entry, atEnd[i]) : 0));
    const isAllowed = (i: number): boolean => value[i] <= highest[i];
    for (let k = 0, state = 1; k < ON_SEGMENT + AROUND_SEGMENT; k++) {
      const share = (k % ON_SEGMENT) / (ON_SEGMENT - 1);
      const aside = origin.map(() => (k < ON_SEGMENT ? 0 : (state = (state * 48271) % 2147483647) / 2 ** 30 - 1));
      let counts = false;
      for (let distance = span, tries = 0; !counts && tries < 6; distance /= 3, tries++) {
        for (let j = 0; j < x.length; j++) x[j] = origin[j] + share * (end[j] - origin[j]) + distance * aside[j];
        field.settle();
        counts = isDefined(problem) && (k < ON_SEGMENT || (isAllowed(m) && field.roles.g.every(isAllowed)));
      }
      if (!counts) continue;
      problem.differentiate();
      subjects.forEach(({ fn, given, isQuadratic }, s) => {
        if (given === undefined && !isQuadratic) seen[s] = Math.max(seen[s], this.normBound(fn) || 0);
      });
    }
    return seen;
  }

  private standAt(x: Float64Array): void {
    this.field.moveTo(x);
    this.field.problem.differentiate();
  }

  private bend(fn: number): Float64Array {
    const { problem } = this.field.instance.dense();
    if (problem !== this.field.problem) {
      problem.point.set(this.field.problem.point);
      problem.evaluate();
      problem.differentiate();
    }
    clear(problem.weight);
    problem.weight[fn] = 1;
    problem.bend();
    return problem.hessian;
  }

  private constantSpectrum(subject: Subject): Spectrum {
    const spectrum = subject.spectrum ?? this.spectrum(subject.fn);
    if (subject.isShared) subject.spectrum = spectrum;
    return spectrum;
  }

  private spectrum(fn: number): Spectrum {
    const n = this.field.x.length;
    const hessian = this.bend(fn);
    if (!hessian.every(Number.isFinite)) return [0, Number.MAX_VALUE];
    const places = [...this.field.x.keys()];
    const matrix = places.map((j) => places.map((k) => hessian[packed(Math.max(j, k), Math.min(j, k))]));
    const values = this.eigenvalues(matrix);
    const [least, largest] = [Math.min(...values), Math.max(...values, 0)];
    return [least > 4 * n * EPS * largest ? least : 0, largest];
  }

  /** No eigenvalue exceeds the Frobenius norm, or the largest sum of a row. */
  private normBound(fn: number): number {
    const n = this.field.x.length;
    const hessian = this.bend(fn);
    let squares = 0;
    let largestRow = 0;
    for (let j = 0; j < n; j++) {
      let row = 0;
      for (let k = 0; k < n; k++) {
        const entry = Math.abs(hessian[packed(Math.max(j, k), Math.min(j, k))]);
        row += entry;
        squares += entry * entry;
      }
      largestRow = Math.max(largestRow, row);
    }
    return Math.min(Math.sqrt(squares), largestRow, Number.MAX_VALUE / SAFETY);
  }
}
