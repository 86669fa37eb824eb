import { type Dependence, reachable } from '../compile/dependence.js';
import { packed, packedHessian, toPacked } from '../compile/hessian.js';
import { isQuadratic, type Program } from '../compile/program.js';
import { type Schedule, schedule } from '../compile/schedule.js';
import { writtenOut } from '../compile/written-out.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import type { KernelProgram } from './answer-layout.js';
import { type Condensed, GROUP } from './condense/condense.js';
import { Loops } from './condense/loops.js';

/** The model's functions on the GPU, in the order of their stages. */
export const STAGES = ['prepare', 'evaluate', 'differentiate', 'bend'] as const;

/** The outputs that have an array of the same name in the shaders' state. */
export const STATE_ARRAYS =
  ['lower', 'upper', 'value', 'size', 'gradient', 'gradient_size', 'hessian', 'guess'] as const;

/**
 * Values that a kernel is given, with the addresses at which its code expects them; −1 for one that it skips. The
 * numbers of tables have none. They follow the others, from a whole vector on.
 */
export interface Upload {
  readonly nodes: readonly Node[];
  readonly addresses: readonly number[];
}

/** What the GPU computes of a model, and what it is given. Addresses from 0 hold x [n], then y [m]. */
export interface ModelPlan {
  readonly code: Schedule<(typeof STATE_ARRAYS)[number] | 'jacobian' | 'zero' | 'needs'>;
  /** For each instance, and once for the batch. */
  readonly record: Upload;
  readonly common: Upload;
  readonly loops?: Loops;
}

/** At least one, since WebGPU has no empty binding. */
export function vectorsFor(floats: number): number {
  return Math.max(Math.ceil(floats / 4), 1);
}

/** Which sample each of an upload's nodes stands for: a node that has a value for each comes once for each line. */
export function samplesIn(graph: Graph, nodes: readonly Node[]): number[] {
  const seen = new Map<Node, number>();
  return nodes.map((node) => {
    const [count, before] = [graph.samplesOf(node), seen.get(node) ?? 0];
    if (count === 0) return 0;
    seen.set(node, (before + 1) % (GROUP * Math.ceil(count / GROUP)));
    return Math.min(before, count - 1);
  });
}

/**
 * A quadratic row's curvature in the metric, as the diagonals tell it. That is exact if the two Hessians are
 * proportional, as in a projection on balls. The other curved rows get zero.
 */
function guesses(program: Program, hessian: readonly Node[]): Node[] {
  const { graph, derivatives, n, m, curvedStart, values } = program;
  return values.slice(hessian.length > 0 ? curvedStart : m, m).map((value) => {
    if (!isQuadratic(program, value)) return graph.zero;
    const own = packedHessian(derivatives, [[value, graph.one]], n);
    const diagonal = Array.from({ length: n }, (_, j) => packed(j, j));
    return graph.scale(1 / n, graph.dot(
      diagonal.map((k) => own[k]),
      diagonal.map((k) => graph.apply(Op.divide, graph.one, graph.apply(Op.positive, hessian[k]))),
    ));
  });
}

/**
 * The host computes what the user wrote of the data alone, so that nothing cancels in float32, and all that is shared.
 * What only the derivatives make of per-instance data, such as AᵀA, is cheaper to compute on the GPU than to send.
 * A method of the first order passes an empty `hessian`.
 */
export function planModel(
  program: KernelProgram, dependence: Dependence,
  hessian: readonly Node[] = toPacked(program.graph, program.hessian(program.graph.one), program.n), loops?: Loops,
): ModelPlan {
  const { graph, n, m } = program;
  const stated = program.values.concat(program.dataErrors ?? []);
  const written = reachable(graph, loops ? stated : writtenOut(graph, stated));
  const isGiven = (node: Node): boolean => (loops?.isRead(node) ? loops.delivers(node)
    : graph.isFixed(node) && (written[node] === 1 || !dependence.varies(node)));
  const code = schedule(graph, {
    stages: STAGES.length,
    outputs: {
      lower: { nodes: program.lower, stage: 0 },
      upper: { nodes: program.upper, stage: 0 },
      value: { nodes: program.values, stage: 1 },
      size: { nodes: program.sizes.slice(0, program.curvedStart), stage: 1 },
      // These cost as much as their values, and a trial point can do with those of the iterate.
      curved_size: { nodes: program.sizes.slice(program.curvedStart), stage: 2 },
      gradient: { nodes: program.gradient, stage: 2 },
      gradient_size: { nodes: program.gradientSizes, stage: 2 },
      jacobian: { nodes: program.jacobian, stage: 2, scattered: true },
      hessian: { nodes: hessian, stage: 3 },
      guess: { nodes: guesses(program, hessian), stage: 3 },
      zero: { nodes: [graph.zero], stage: 0, scattered: true },
      needs: { nodes: loops?.needs ?? [], stage: 0, scattered: true },
    },
    reserved: n + m,
    home(node) {
      if (graph.ops[node] === Op.variable) return graph.payloads[node];
      return graph.ops[node] === Op.input ? n + graph.payloads[node] : undefined;
    },
    isGiven,
    // A seat's data changes between the steps.
    stageOfFixed: (node, needed) => (loops?.isRead(node) ? needed : 0),
    hasOwnLoops: loops !== undefined,
  });
  const upload = (varies: boolean, tables: readonly Node[] = []): Upload => {
    const given = [...code.given].filter(([, node]) => !loops?.isRead(node) && dependence.varies(node) === varies);
    const gap = new Array<Node>(tables.length > 0 ? 4 * vectorsFor(given.length) - given.length : 0).fill(graph.zero);
    return { addresses: given.map(([address]) => address), nodes: given.map(([, node]) => node).concat(gap, tables) };
  };
  const size = Int32Array.of(...code.addresses.size, ...code.addresses.curved_size);
  return {
    code: { ...code, addresses: { ...code.addresses, size } },
    record: upload(true, loops?.own),
    common: upload(false, loops?.shared),
    loops,
  };
}

export function planCondensed(condensed: Condensed, dependence: Dependence): ModelPlan {
  const { program, hessian, program: { values, sizes, gradient, gradientSizes, jacobian } } = condensed;
  const loops = new Loops(condensed, dependence, values.concat(sizes, gradient, gradientSizes, jacobian, hessian));
  return planModel(program, dependence, hessian, loops);
}
