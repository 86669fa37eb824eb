import type { Batch } from './bind.js';
import { ConeStarts } from './cone-starts.js';
import { Reader } from './reader.js';
import { Dependence, parameterCount, reachable } from '../compile/dependence.js';
import { toPacked } from '../compile/hessian.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import { type Program, shapingNodes } from '../compile/program.js';
import { type Stated, statedNodes } from '../compile/stated.js';
import type { Workspace } from '../compile/wasm/workspace.js';
import { WideMachine } from '../compile/wide-machine.js';
import { Op } from '../model/operations.js';
import { readStart, shareAmongPieces, type Starts } from './starts.js';
import { clear, EPS, type Problem, roomFor } from './problem.js';

const [EVALUATE, DIFFERENTIATE, BEND] = [FIRST_STAGE, FIRST_STAGE + 1, FIRST_STAGE + 2];

/** A model's problem for one instance at a time, and what else the data and the point decide. */
export class Instance {
  readonly problem: Problem;
  readonly workspace: Workspace;
  readonly dependence: Dependence;
  readonly stated: Stated<Float64Array>;
  /** The model's `convexOnlyIf`, then each doubt's `convexIf`. */
  readonly signs: Float64Array;
  /** All parameters, flat. */
  readonly parameters: Float64Array;

  private readonly hints: Float64Array;
  private readonly auxiliaries: Float64Array;
  private readonly enterCones: (x: Float64Array) => void;
  private readonly reader: Reader;
  private readonly machine: Machine<string>;
  private wide?: WideMachine<'hessian'>;
  private finite = true;
  private isLimit?: Uint8Array;
  /** No inequality has data of the instance's own. So one verdict on the infinite limits holds for a batch. */
  private readonly sharesLimits: boolean;
  private areLimitsValid?: boolean;
  private twin?: Instance;
  private batch?: Batch;
  private index = 0;

  /**
   * `varying` has a flag for each parameter: per instance, or shared. A problem that `isLean` has no Hessian, and no
   * room for dense algebra.
   */
  constructor(readonly program: Program, readonly varying: readonly boolean[], readonly isLean = false) {
    const { model, graph, m } = program;
    const stated = statedNodes(program);
    const cones = new ConeStarts(program);
    this.dependence = new Dependence(model, varying);
    const machine = new Machine(program, this.dependence, {
      value: { nodes: program.values, stage: EVALUATE },
      size: { nodes: program.sizes, stage: EVALUATE },
      statedValue: { nodes: stated.value, stage: EVALUATE },
      auxiliaries: { nodes: model.auxiliaries, stage: EVALUATE },
      cones: { nodes: cones.nodes, stage: EVALUATE },
      jacobian: { nodes: program.jacobian, stage: DIFFERENTIATE },
      gradient: { nodes: program.gradient, stage: DIFFERENTIATE },
      gradientSize: { nodes: program.gradientSizes, stage: DIFFERENTIATE },
      hessian: { nodes: isLean ? [] : toPacked(graph, program.hessian(graph.input(m)), program.n), stage: BEND },
      lower: { nodes: program.lower, stage: 1 },
      upper: { nodes: program.upper, stage: 1 },
      dualFactor: { nodes: stated.dualFactor, stage: 1 },
      hints: { nodes: model.starts.map((start) => start ?? graph.constant(NaN)), stage: 1 },
      signs: { nodes: [...model.convexOnlyIf, ...model.doubts.flatMap((doubt) => doubt.convexIf ?? [])], stage: 1 },
    }, isLean ? 0 : roomFor(program));
    this.workspace = machine.workspace;
    const { n, boundsStart, linearStart, curvedStart, rowStart, column, isEdge, nearEdge, objectiveDegree } = program;
    this.problem = {
      structure: { n, m, boundsStart, linearStart, curvedStart, rowStart, column, isEdge, nearEdge, objectiveDegree },
      point: machine.point,
      lower: machine.view('lower'),
      upper: machine.view('upper'),
      evaluate: machine.stages[EVALUATE],
      value: machine.view('value'),
      size: machine.view('size'),
      differentiate: machine.stages[DIFFERENTIATE],
      jacobian: machine.view('jacobian'),
      gradient: machine.view('gradient'),
      gradientSize: machine.view('gradientSize'),
      bend: machine.stages[BEND],
      weight: machine.inputs.subarray(0, m + 1),
      hessian: machine.view('hessian'),
      bendWide: () => {
        const wide = (this.wide ??= new WideMachine<'hessian'>(machine));
        wide.run();
        return wide.view('hessian');
      },
    };
    this.stated = {
      value: model.auxiliaries.length > 0 || stated.value.some((node, i) => node !== program.values[i])
        ? machine.view('statedValue') : this.problem.value,
      dualFactor: machine.view('dualFactor'),
    };
    this.hints = machine.view('hints');
    this.auxiliaries = machine.view('auxiliaries');
    this.enterCones = cones.enter.bind(cones, this.problem, machine.view('cones'));
    this.signs = machine.view('signs');
    this.parameters = machine.parameters;
    this.reader = new Reader((this.machine = machine));
    this.sharesLimits = !program.values.slice(boundsStart, m).some((value) => this.dependence.varies(value));
  }

  /** The loaded instance, with a Hessian. */
  dense(): Instance {
    if (!this.isLean) return this;
    const twin = (this.twin ??= new Instance(this.program, this.varying));
    if (twin.batch !== this.batch) twin.beginBatch(this.batch!);
    twin.load(this.index);
    return twin;
  }

  beginBatch(batch: Batch): void {
    this.twin?.endBatch();
    this.reader.beginBatch((this.batch = batch).columns);
    this.wide?.beginBatch();
    this.areLimitsValid = undefined;
  }

  endBatch(): void {
    this.batch = undefined;
    this.twin?.endBatch();
    this.reader.endBatch();
  }

  load(index: number): void {
    this.finite = this.reader.load((this.index = index));
  }

  /** False for a NaN, or an infinity that is not a missing limit. It may move the problem's point. */
  isValid(): boolean {
    if (this.finite) return true;
    const isShared = this.sharesLimits && this.machine.hasFiniteData;
    return isShared ? (this.areLimitsValid ??= this.lacksOnlyLimits()) : this.lacksOnlyLimits();
  }

  /** Puts the loaded instance's start into x [n] and y [m]. True if `starts` had a part in it. */
  readStart(starts: Starts | undefined, index: number, x: Float64Array, y: Float64Array): boolean {
    for (let j = 0; j < x.length; j++) x[j] = NaN;
    clear(y);
    const given = starts !== undefined && readStart(this.program, this.stated.dualFactor, starts, index, x, y);
    this.completeStart(x, true);
    if (starts) shareAmongPieces(this.program, this.problem, x, y);
    if (given) this.markBounds(x, y);
    return given;
  }

  /** Completes a start: a NaN takes the model's hint or zero, the box is entered, and the auxiliaries follow. */
  completeStart(x: Float64Array, useHints: boolean): void {
    const { problem, hints, auxiliaries } = this;
    const { lower, upper, point, structure: { nearEdge } } = problem;
    for (let j = 0; j < hints.length; j++) {
      const wanted = Number.isFinite(x[j]) ? x[j] : useHints && Number.isFinite(hints[j]) ? hints[j] : 0;
      x[j] = enterBox(wanted, lower[j], upper[j], nearEdge[j] === 1);
    }
    this.enterCones(x);
    if (auxiliaries.length === 0) return;
    point.set(x);
    problem.evaluate();
    auxiliaries.forEach((value, k) => {
      const j = hints.length + k;
      const wanted = Number.isFinite(value) ? value * (nearEdge[j] ? 1 + 1e3 * EPS : 1) : 0;
      x[j] = enterBox(wanted, lower[j], upper[j], nearEdge[j] === 1);
    });
  }

  private lacksOnlyLimits(): boolean {
    const { parameters, problem, problem: { value }, program, program: { m, boundsStart, curvedStart } } = this;
    const isLimit = (this.isLimit ??= findLimits(program));
    for (let k = 0; k < parameters.length; k++) {
      if (!Number.isFinite(parameters[k]) && (Number.isNaN(parameters[k]) || !isLimit[k])) return false;
    }
    problem.point.fill(1);
    problem.evaluate();
    for (let i = boundsStart; i < m; i++) {
      if (value[i] === Infinity || (i < curvedStart && Number.isNaN(value[i]))) return false;
    }
    return true;
  }

  /** A result has no multipliers for the variables' bounds. Those that a start lies on get a token one. */
  private markBounds(x: Float64Array, y: Float64Array): void {
    const { lower, upper, jacobian, structure: { boundsStart, linearStart, rowStart, column } } = this.problem;
    for (let i = boundsStart; i < linearStart; i++) {
      const j = column[rowStart[i]];
      if (x[j] === (jacobian[rowStart[i]] > 0 ? upper[j] : lower[j])) y[i] ||= Number.MIN_VALUE;
    }
  }
}

/** The nearest point of an interval; or one well inside it, where its end may be the edge of a domain. */
function enterBox(x: number, lower: number, upper: number, nearEdge: boolean): number {
  const half = 0.5 * (upper - lower);
  if (x <= lower) return nearEdge ? lower + Math.min(Math.max(Math.abs(lower), 1), half) : lower;
  if (x >= upper) return nearEdge ? upper - Math.min(Math.max(Math.abs(upper), 1), half) : upper;
  return x;
}

/** Flags the parameters, by flat index, that are only ever the limit of an inequality, and so may be infinite. */
export function findLimits(program: Program): Uint8Array {
  const { graph, model, values, boundsStart, m } = program;
  const inInequalities = reachable(graph, values.slice(boundsStart, m));
  const elsewhere = reachable(graph, [...values.slice(0, boundsStart), model.objective, ...shapingNodes(program)]);
  const isLimit = new Uint8Array(parameterCount(model));
  graph.ops.forEach((op, node) => {
    if (!inInequalities[node] || elsewhere[node]) return;
    if (op === Op.parameter) isLimit[graph.payloads[node]] = 1;
    if (op !== Op.sample) return;
    const { first, stride, count } = graph.seriesOf(node);
    for (let i = 0; i < count; i++) isLimit[first + i * stride] = 1;
  });
  return isLimit;
}
