import type { Column } from '../batch/bind.js';
import type { Instance } from '../batch/instance.js';
import { copy } from '../batch/problem.js';
import { Reader } from '../batch/reader.js';
import { reachable } from '../compile/dependence.js';
import { packed, type Symmetric } from '../compile/hessian.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import { portable } from '../compile/portable.js';
import type { Program } from '../compile/program.js';
import type { Output } from '../compile/schedule.js';
import { WideMachine } from '../compile/wide-machine.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { Factor } from './factor.js';
import { Gain } from './gain.js';
import { affordable, type Proof, type Pulling, pullingOf } from './rule.js';
import type { Witness } from './witness.js';
import { WitnessPlan } from './witness-plan.js';

/** Below this share of its diagonal entry, a pivot of float64 may have lost what the proof needs. */
const WEAK_PIVOT = 1e-9;
/** What a witness leaves open goes to dense factors, up to so many variables. */
const MOST_FACTORED = 600;
/** Rounding beyond this share of the goal is worth removing. */
const BLUR = 0.01;
/** The share of the rounding that twice the digits leave, unless the model has one of these operations. */
const WIDE_SHARE = 4 * Number.EPSILON;
const INEXACT: readonly Op[] = [Op.exp, Op.log, Op.log1p, Op.power, Op.sin, Op.cos, Op.tan];

const [ANSWER, SLOPES, MATRIX, HORIZON] = [0, 1, 2, 3].map((k) => FIRST_STAGE + k);

const PARTS = ['amounts', 'slopes', 'hessian', 'holding', 'horizon', 'pulls'] as const;
type Parts = Record<(typeof PARTS)[number], Float64Array>;
type Part = keyof Parts | 'jacobian';

/**
 * Tries a proof on one instance: in float64, and with twice the digits where that cannot decide. The graph's inputs
 * are the multipliers, the tolerance, and the condition that bounds take up slopes.
 */
export class Prover<Name extends string> {
  /** What else was asked for, at the point last evaluated. */
  readonly outputs: Readonly<Record<Name, Float64Array>>;
  /** In the last proof's matrix, a bound took up a slope. */
  usedBounds = false;
  private readonly program: Program;
  private readonly machine: Machine<Part | Name>;
  private readonly reader: Reader;
  private readonly hessian: Symmetric;
  private readonly pulling: Pulling;
  private readonly witness?: Witness;
  private gain?: Gain;
  private factor?: Factor;
  private readonly parts: Parts;
  /** The instance that the machine holds, or −1 before a batch's first. */
  private loaded = -1;
  private wide?: { readonly machine: WideMachine<Part | Name>; readonly share: number };

  constructor(instance: Instance, proof: Proof, others: Readonly<Record<Name, readonly Node[]>>) {
    const { program, dependence, isLean } = instance;
    this.program = program;
    const { graph, n } = program;
    const { m, jacobian, pulls } = (this.pulling = pullingOf(program, proof));
    const { value, goal, spent, rounding, slopes, hessian, holding, horizon } = proof;
    const mapOthers = <T>(to: (name: Name) => T): Record<Name, T> =>
      Object.fromEntries(Object.keys(others).map((name) => [name, to(name as Name)])) as Record<Name, T>;
    const plan = isLean ? new WitnessPlan(n, this.pulling, hessian) : undefined;
    const gainBytes = plan && n > MOST_FACTORED ? 0 : 16 * n * n + 256 * n + 4 * m + 8 * jacobian.length + 1024;
    const machine = (this.machine = new Machine<Part | Name>(program, dependence, {
      ...mapOthers((name): Output => ({ nodes: others[name], stage: ANSWER })),
      amounts: { nodes: [affordable(graph, proof), goal, spent, rounding, value], stage: SLOPES },
      slopes: { nodes: slopes, stage: SLOPES },
      hessian: { nodes: hessian.entries, stage: MATRIX },
      holding: { nodes: holding, stage: MATRIX },
      pulls: { nodes: pulls, stage: MATRIX },
      jacobian: { nodes: jacobian, stage: MATRIX, scattered: true },
      horizon: { nodes: horizon, stage: HORIZON },
    }, (plan?.bytes ?? 0) + gainBytes));
    this.witness = plan?.witnessOn<Name | 'amounts'>(machine);
    this.hessian = hessian;
    this.reader = new Reader(machine);
    this.outputs = mapOthers((name) => machine.view(name));
    this.parts = this.partsIn(machine.memory);
  }

  endBatch(): void {
    this.loaded = -1;
    this.reader.endBatch();
    this.wide?.machine.beginBatch();
  }

  evaluate(data: readonly Column[], index: number, x: Float64Array, y: Float64Array, tolerance: number): void {
    const { machine: { point, inputs, stages }, reader } = this;
    let isKnown = index === this.loaded && inputs[y.length] === tolerance;
    for (let j = 0; isKnown && j < x.length; j++) isKnown = point[j] === x[j];
    for (let i = 0; isKnown && i < y.length; i++) isKnown = inputs[i] === y[i];
    if (isKnown) return;
    if (this.loaded < 0) reader.beginBatch(data);
    if (this.loaded !== index) reader.load((this.loaded = index));
    copy(x, point);
    copy(y, inputs);
    inputs[y.length] = tolerance;
    stages[ANSWER]();
  }

  /** Whether the proof holds at the point last evaluated. */
  holds(usesBounds: boolean, isThorough: boolean): boolean {
    const { machine, witness, parts: { amounts, holding } } = this;
    machine.inputs[this.program.m + 1] = usesBounds ? 1 : -1;
    machine.stages[SLOPES]();
    const [budget, goal, spent] = [amounts[0], amounts[1], amounts[2]];
    this.usedBounds = false;
    if (!(spent < goal)) return false;
    machine.stages[MATRIX]();
    for (let j = 0; j < holding.length; j++) this.usedBounds ||= holding[j] !== 0;
    if (witness) {
      machine.stages[HORIZON]();
      if (witness.bound(budget) <= budget) return true;
      if (!isThorough || this.program.n > MOST_FACTORED || (witness.energy > budget && !this.isBlurred())) return false;
    }
    const gain = (this.gain ??= this.makeGain());
    if (gain.isAffordable()) return true;
    return (this.isBlurred() || !(gain.weakest > WEAK_PIVOT)) && this.holdsWide();
  }

  /** After `holds`: float64's rounding is no small part of the goal. */
  isBlurred(): boolean {
    const { amounts } = this.parts;
    return amounts[3] > BLUR * amounts[1];
  }

  /** The value that the claim is about, summed with twice the digits. */
  wideValue(): number {
    return this.runWide().machine.view('amounts').high[4];
  }

  private runWide(): NonNullable<Prover<Name>['wide']> {
    const { graph, values } = this.program;
    const isInexact = (): boolean =>
      reachable(graph, values).some((used, node) => used && INEXACT.includes(graph.ops[node]));
    this.wide ??= { machine: new WideMachine(this.machine), share: isInexact() ? 1 : WIDE_SHARE };
    this.wide.machine.run();
    return this.wide;
  }

  private makeGain(): Gain {
    const { hessian, parts, pulling, machine: { workspace, memory, point, addresses }, program } = this;
    return portable(workspace, 'Gain', Gain, {
      ...parts, memory, point, n: program.n, m: pulling.m, bends: hessian.rows.length,
      rowStart: workspace.indices(pulling.rowStart),
      column: workspace.indices(pulling.column), address: workspace.indices(addresses.jacobian),
      place: workspace.indices(hessian.rows.map((row, k) => hessian.columns[k] * program.n + row)),
    });
  }

  private holdsWide(): boolean {
    const { program: { n }, pulling: { rowStart, column } } = this;
    const factor = (this.factor ??= new Factor(n));
    const { machine, share } = this.runWide();
    const { amounts: [, goal, spent, rounding], holding, horizon, pulls } = this.partsIn(machine.memory.high);
    const totals = (['high', 'low'] as const).map((part) => {
      factor.matrix[part].set(machine.view('slopes')[part], packed(n, 0));
      return this.spread(machine.view('hessian')[part], factor.matrix[part]);
    });
    // Outside a function's domain there is no curvature to count on.
    if (!Number.isFinite(totals[0])) for (const part of ['high', 'low'] as const) this.spread([], factor.matrix[part]);
    holding.forEach((entry, j) => factor.addToDiagonal(j, entry));
    pulls.forEach((pull, i) => {
      if (pull === 0) return;
      const addresses = this.machine.addresses.jacobian.subarray(rowStart[i], rowStart[i + 1]);
      const entries = Float64Array.from(addresses, (address) => pull * machine.memory.high[address]);
      factor.addSquare(entries, column.subarray(rowStart[i], rowStart[i + 1]));
    });
    return goal > 0 && spent + share * rounding + 2 * Math.sqrt(goal * factor.decompose(horizon)) <= goal;
  }

  private partsIn(memory: Float64Array): Parts {
    return Object.fromEntries(PARTS.map((name) => [name, this.machine.view(name, memory)])) as Parts;
  }

  /** Packs the Hessian's entries, and returns their sum. */
  private spread(entries: ArrayLike<number>, triangle: Float64Array): number {
    const { rows, columns } = this.hessian;
    let total = 0;
    for (let k = packed(this.program.n, 0) - 1; k >= 0; k--) triangle[k] = 0;
    for (let k = 0; k < entries.length; k++) total += triangle[packed(rows[k], columns[k])] = entries[k];
    return total;
  }
}
