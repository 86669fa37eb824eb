import { clear, copy } from '../../batch/problem.js';
import { Reader } from '../../batch/reader.js';
import type { Dependence } from '../../compile/dependence.js';
import { FIRST_STAGE, Machine } from '../../compile/machine.js';
import { portable } from '../../compile/portable.js';
import type { Program } from '../../compile/program.js';
import { type ConicForm, conicForm } from '../../compile/sparse/conic-form.js';
import type { Layout } from './layout.js';
import { Path } from './path.js';

const [PIECES, EVALUATE, LINEARIZE] = [0, 1, 2].map((k) => FIRST_STAGE + k);
/** What the portable classes and the layout take for each node, and for each entry of the matrix. */
const BYTES = { node: 400, entry: 8, fixed: 4096 };

/** Far outside a cone, its row's gradient is no normal of the cone, and could prove no conflict. */
const CONE_SOFTNESS = 1e-3;

/** So far along a ray, the constants in a linear function are lost. */
const FAR = 2 ** 200;

type Name = 'value' | 'gradient' | 'jacobian' | 'hessian' | 'lower' | 'upper' | 'limits' | 'pieces';

/** A program's conic form for one instance at a time, with a path that works on it in place. */
export class ConicModel {
  readonly form: ConicForm;
  readonly layout: Layout;
  readonly path: Path;
  readonly reader: Reader;
  private readonly machine: Machine<Name>;
  private readonly limits: Float64Array;
  private readonly pieces: Float64Array;

  constructor(private readonly program: Program, dependence: Dependence) {
    const { n, graph, curvedStart, isEdge } = program;
    const { functions, rows, equalities, bounds, cones, jacobian, hessian, pattern, elimination } =
      (this.form = conicForm(program));
    const { objective, gradient, folds } = this.form;
    const lower = [...program.lower];
    for (const { variable } of folds) lower[variable] = graph.zero;
    const spare = elimination.bytes + BYTES.node * elimination.size + BYTES.entry * pattern.rows.length + BYTES.fixed;
    const machine = (this.machine = new Machine<Name>(program, dependence, {
      pieces: { nodes: folds.map(({ piece }) => piece.value), stage: PIECES },
      value: { nodes: [...functions, objective], stage: EVALUATE },
      gradient: { nodes: gradient, stage: LINEARIZE },
      jacobian: { nodes: jacobian, stage: LINEARIZE },
      hessian: { nodes: hessian, stage: LINEARIZE },
      lower: { nodes: lower, stage: 1 },
      upper: { nodes: program.upper, stage: 1 },
      limits: { nodes: bounds.map(({ limit }) => limit), stage: 1 },
    }, spare));
    const { workspace } = machine;
    const softness = workspace.floats(functions.length).fill(1);
    for (const { first, size, isBall } of cones) if (!isBall) softness.fill(CONE_SOFTNESS, first, first + size);
    this.layout = {
      n, equalities, softness,
      curvedStart: rows.filter((i) => i < curvedStart).length,
      rows: rows.length,
      functions: functions.length,
      squares: this.form.squares,
      cones: cones.length,
      coneStart: workspace.indices([...cones.map(({ first }) => first), functions.length]),
      isEdge: workspace.indices(rows.map((i) => isEdge[i])),
      jacobianEnd: jacobian.length,
      hessianEnd: jacobian.length + hessian.length,
      position: workspace.indices(elimination.positions()),
      column: workspace.indices(pattern.columns),
      rowStart: workspace.indices(this.form.rowStart),
      point: machine.point,
      lower: machine.view('lower'),
      upper: machine.view('upper'),
      value: machine.view('value'),
      gradient: machine.view('gradient'),
      jacobian: machine.view('jacobian'),
      hessian: machine.view('hessian'),
    };
    this.path = portable(workspace, 'Path', Path, this.layout, elimination.plan(workspace));
    this.reader = new Reader(machine);
    this.limits = machine.view('limits');
    this.pieces = machine.view('pieces');
  }

  evaluate(): void {
    this.machine.stages[PIECES]();
    this.machine.stages[EVALUATE]();
  }

  /** Makes the program's variables x [n] the layout's point. */
  fold(x: Float64Array): void {
    copy(x, this.layout.point);
    this.addPieces(this.layout.point, -1);
  }

  /** The reverse. */
  unfold(x: Float64Array): void {
    copy(this.layout.point, x);
    this.addPieces(x, 1);
  }

  /** The same for a direction. It moves the layout's point. */
  unfoldRay(ray: Float64Array): Float64Array {
    const [origin, far] = [0, FAR].map((length) => {
      const x = ray.map((entry) => length * entry);
      copy(x, this.layout.point);
      this.addPieces(x, 1);
      return x;
    });
    return far.map((entry, j) => (entry - origin[j]) / FAR);
  }

  private addPieces(x: Float64Array, sign: number): void {
    const { pieces, form: { folds } } = this;
    this.machine.stages[PIECES]();
    for (let k = 0; k < folds.length; k++) x[folds[k].variable] += sign * pieces[k];
  }

  /** Makes the point last evaluated the path's base. `weight` is that of the objective. */
  linearize(weight: number): void {
    const { machine: { inputs, stages }, layout: { n, curvedStart }, form: { rows }, path: { newton } } = this;
    for (let k = curvedStart; k < rows.length; k++) inputs[rows[k]] = newton.state[n + k];
    inputs[this.program.m] = weight;
    stages[LINEARIZE]();
    newton.load(weight);
  }

  /** The path's state as the program's variables x [n] and multipliers y [m]. See `Path.read`. */
  read(x: Float64Array, y: Float64Array, dropsIdle: boolean): void {
    const { path, layout, form: { rows, cones } } = this;
    path.locate(0);
    path.read(dropsIdle);
    this.unfold(x);
    clear(y);
    const { y: multipliers, cones: { s } } = path;
    for (let k = 0; k < rows.length; k++) y[rows[k]] = layout.value[k] === -Infinity ? 0 : multipliers[k];
    this.shareForces(y);
    // On the central path z = z₀ (1, −u / t), which these multiples of the row's gradient and of its edge's add up to.
    for (const { row, first, size, isBall, edge } of cones) {
      const z = multipliers[first];
      y[row] = z / (isBall ? 2 * (s[first] + path.give(first) * z) : 2);
      if (!edge) continue;
      let unused = 1;
      for (let k = first + 1; k < first + size; k++) unused -= (s[k] / s[first]) ** 2;
      y[edge.row] += edge.factor * y[row] * unused;
    }
  }

  /** [m]: the sizes of the multipliers y in the units of the equilibration. */
  scaledMultipliers(y: Float64Array): Float64Array {
    const { form: { rows, bounds, cones }, layout: { n }, path: { newton: { scale, state } } } = this;
    const sizes = new Float64Array(y.length);
    rows.forEach((row, k) => (sizes[row] = Math.abs(y[row]) / scale[n + k]));
    for (const { row, variable } of bounds) sizes[row] = Math.abs(y[row]) * scale[variable];
    for (const { row, first } of cones) sizes[row] = state[n + first] / scale[n + first];
    return sizes;
  }

  /** The force of a variable's box belongs to the first row that can exert it at the box's limit. */
  private shareForces(y: Float64Array): void {
    const { limits, form: { bounds }, layout: { lower, upper }, path: { forces } } = this;
    for (let k = 0; k < bounds.length; k++) {
      const { row, variable, sign } = bounds[k];
      const binds = row < this.program.boundsStart
        || (sign * forces[variable] > 0 && limits[k] === (sign > 0 ? upper : lower)[variable]);
      if (!binds) continue;
      y[row] = sign * forces[variable];
      forces[variable] = 0;
    }
  }
}
