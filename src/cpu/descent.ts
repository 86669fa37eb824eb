import type { Limits } from '../batch/job.js';
import type { Functions, Problem } from '../batch/problem.js';
import { portable } from '../compile/portable.js';
import type { Workspace } from '../compile/wasm/workspace.js';
import type { Ending, Host } from './host.js';
import type { Iterate } from './iterate.js';
import { Loop } from './loop.js';
import type { Metric } from './metric.js';
import { WideMetric } from './wide-metric.js';

export type { Ending };

/** Whom a descent shows its feasible iterates to. */
export interface Referee {
  /** Sees each one, and may end the descent. */
  readonly watch: () => Ending | undefined;
  /** Sees those that seem optimal. */
  readonly accepts: () => boolean;
  /** Sees directions in which the steps seem to run off. */
  readonly acceptsRay: (ray: Float64Array) => boolean;
}

/** The dense method on one problem: its portable `Loop`, and what that leaves to JavaScript. */
export class Descent {
  readonly at: Iterate;
  readonly metric: Metric;
  /** [m]: after `blocked`, weights under which the rows' gradients cancel. */
  readonly conflict: Float64Array;
  /** Called at the start and after each step. */
  onStep?: () => void;
  private readonly loop: Loop;
  private readonly wide: WideMetric;
  private deadline = Infinity;
  private referee!: Referee;

  /** It runs in WebAssembly if the problem's arrays lie in a `workspace`. */
  constructor(readonly problem: Problem, workspace?: Workspace) {
    const host: Host = {
      isLate: () => this.deadline < Infinity && Date.now() >= this.deadline,
      onStep: () => this.onStep?.(),
      watch: () => this.referee.watch() ?? 'unsettled',
      accepts: () => this.referee.accepts(),
      acceptsRay: (ray) => this.referee.acceptsRay(ray.slice()),
      factorWide: (upper) => this.wide.decompose(upper),
    };
    this.loop = workspace
      ? portable(workspace, 'Loop', Loop, within(workspace, problem), host) : new Loop(problem, host);
    ({ at: this.at, metric: this.metric, conflict: this.conflict } = this.loop);
    this.wide = new WideMetric(problem, this.at, this.metric);
  }

  /** Starts from `at.x`, which must lie in the box, with the multipliers `at.y`. Adds to `at.steps`. */
  run({ tolerance, maxIterations, deadline }: Limits, referee: Referee): Ending {
    this.deadline = deadline;
    this.referee = referee;
    this.wide.begin();
    return this.loop.run(tolerance, maxIterations);
  }

  /** Only the metric's floors keep some variable from moving on. */
  isFlat(): boolean {
    return this.loop.isFlat();
  }
}

/** The problem, with its structure copied to where its numbers lie. */
function within(workspace: Workspace, problem: Functions): Functions {
  const { structure, structure: { rowStart, column, isEdge, nearEdge } } = problem;
  return {
    ...problem,
    structure: {
      ...structure,
      rowStart: workspace.copyOf(rowStart),
      column: workspace.copyOf(column),
      isEdge: workspace.copyOf(isEdge),
      nearEdge: workspace.copyOf(nearEdge),
    },
  };
}
