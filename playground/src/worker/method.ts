import { createSolver, type Linearization, type Result, type Solver, type Theory } from 'insphere';
import { logSpaced } from '../../../src/study/numbers.js';
import { type Point, SCENES, type SceneName, WINDOW } from '../scenes.js';

/** What does not depend on the start or on α. */
export interface Landscape {
  /** f and the largest gᵢ at the centres of a grid over the window, row by row from the bottom. */
  readonly grid: { readonly width: number; readonly height: number };
  readonly objective: Float64Array;
  readonly constraint: Float64Array;
  readonly optimum: Point;
}

export interface Path {
  readonly status: string;
  readonly objective: number;
  readonly points: readonly Point[];
}

export interface Paths {
  readonly alpha: number;
  /** Theorem 3 admits every α below this. */
  readonly alphaLimit: number;
  readonly isInterior: boolean;
  readonly paper: Path;
  readonly flow: Path;
  readonly tuned: Path;
  /** The construction at each point of the paper's path from which it stepped. */
  readonly steps: readonly Pick<Linearization, 'balls' | 'target' | 'next'>[];
}

const GRID = { width: 200, height: 150 };
const MOST_STEPS = 500;
const FLOW_POINTS = 150;

const prepared = new Map<SceneName, Promise<{ solver: Solver; theory: Theory }>>();

function prepare(scene: SceneName): Promise<{ solver: Solver; theory: Theory }> {
  const made = prepared.get(scene) ?? createSolver(SCENES[scene].model, { backend: 'cpu' })
    .then(async (solver: Solver) => ({ solver, theory: await solver.theory() }));
  prepared.set(scene, made);
  return made;
}

export async function landscape(scene: SceneName): Promise<Landscape> {
  const { solver, theory } = await prepare(scene);
  const { width, height } = GRID;
  const { left, right, bottom, top } = WINDOW;
  const [objective, constraint] = [new Float64Array(width * height), new Float64Array(width * height)];
  for (let k = 0; k < width * height; k++) {
    const [across, up] = [((k % width) + 0.5) / width, (Math.floor(k / width) + 0.5) / height];
    const { f, g } = theory.at([left + across * (right - left), bottom + up * (top - bottom)]);
    objective[k] = f;
    constraint[k] = Math.max(...g);
  }
  const { x, y } = (await solver.solve({}, { tolerance: 1e-8 })).variables;
  return { grid: GRID, objective, constraint, optimum: [x[0], y[0]] };
}

function pathOf(result: Result): Path {
  const points = result.traces?.[0].points.map(({ x }) => x) ?? [];
  return { status: result.instance(0).status, objective: result.objective[0], points };
}

export async function paths(request: { scene: SceneName; start: Point; alpha: number }): Promise<Paths> {
  const { solver, theory } = await prepare(request.scene);
  const { alpha, start: [x, y] } = request;
  const start = { x, y };
  const paper = pathOf(await solver.solve({}, { method: 'dual', alpha, start, trace: [0], maxIterations: MOST_STEPS }));
  const tuned = pathOf(await solver.solve({}, { start, trace: [0] }));
  // The flow's speed is proportional to α.
  const times = [0, ...logSpaced(0.01, 15 + 25 / alpha, FLOW_POINTS)];
  const { status, points } = (await solver.flow({}, { alpha, start, times })).instance(0);
  return {
    alpha, paper, tuned,
    alphaLimit: theory.alphaLimit,
    isInterior: theory.at([x, y]).g.every((value) => value < 0),
    flow: { status, objective: points.at(-1)?.objective ?? NaN, points: points.map((point) => point.x) },
    steps: paper.points.slice(0, -1).map((point) => {
      const { balls, target, next } = theory.at(point, alpha);
      return { balls, target, next };
    }),
  };
}
