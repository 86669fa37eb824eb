import { solveQP } from 'insphere';
import type { Parameter } from '../../../src/io/parse/dataset.js';
import { declaredArrays } from '../../../src/model/sizes.js';
import { evenlySpaced } from '../../../src/study/numbers.js';
import { type Workload, WORKLOADS, type WorkloadName } from '../../../src/bench/workloads/index.js';
import { Random } from '../../../src/bench/workloads/random.js';
import { type Batch, requireRoom, widthOf } from './batch.js';

export interface Recipe {
  /** The example that the model began as, if any. */
  readonly example: WorkloadName | undefined;
  readonly count: number;
  readonly seed: number;
}

/** The example's generator is not tried at larger sizes, where its shared matrices alone take long. */
const LARGEST_SIZE = 500;

function fitting({ model }: Workload, parameters: readonly Parameter[]): Parameter[] {
  return parameters.filter(({ name, shape }) =>
    Object.hasOwn(model.parameters ?? {}, name) && model.parameters?.[name].join() === shape.join());
}

/** The example's batch, at the sizes that fit most of the model's parameters. */
function resized(example: WorkloadName, parameters: readonly Parameter[], { count, seed }: Recipe): Workload {
  const lengths = [undefined, ...new Set(parameters.flatMap(({ shape }) => shape).filter((n) => n <= LARGEST_SIZE))];
  const trials = lengths.flatMap((n) => lengths.map((m) => {
    const empty = WORKLOADS[example](0, { n, m });
    return { n, m, empty, fit: fitting(empty, parameters).length };
  }));
  const { n, m, empty } = trials.reduce((best, trial) => (trial.fit > best.fit ? trial : best));
  requireRoom(count, widthOf(declaredArrays(empty.model, 'parameters').filter(({ name }) => !empty.data[name].length)));
  return WORKLOADS[example](count, { seed, n, m });
}

/** One forecast, under limits from the least risk there is to that of the asset with the best return. */
async function frontier({ model, data }: Workload, count: number): Promise<Workload> {
  const n = Math.sqrt(data.Sigma.length);
  const mu = data.mu.slice(0, n);
  const [zeros, ones] = [0, 1].map((value) => new Array<number>(n).fill(value));
  const safest = await solveQP({ P: data.Sigma, q: zeros, A: [ones], b: [1], lb: zeros }, { tolerance: 1e-8 });
  const least = 1.001 * Math.sqrt(2 * safest.objective[0]);
  const most = Math.max(1.1 * least, Math.sqrt(data.Sigma[mu.indexOf(Math.max(...mu)) * (n + 1)]));
  return { model, data: { ...data, mu, limit: Float64Array.from(evenlySpaced(least, most, count)) } };
}

/** Data for a model that may have been edited. A parameter that the example does not have is drawn uniformly. */
export async function generate(parameters: readonly Parameter[], recipe: Recipe): Promise<Batch> {
  const { example, count, seed } = recipe;
  let workload = example && resized(example, parameters, recipe);
  const known = workload ? fitting(workload, parameters) : [];
  if (workload && example === 'portfolio' && known.some(({ name }) => name === 'limit')) {
    workload = await frontier(workload, count);
  }
  const others = parameters.filter((parameter) => !known.includes(parameter));
  requireRoom(count, widthOf(others));
  const random = new Random(seed);
  const data = Object.fromEntries(parameters.map((parameter) => {
    const { name, size } = parameter;
    return [name, workload && known.includes(parameter) ? workload.data[name] : random.uniforms(count * size)];
  }));
  const notes = others.length === 0 ? []
    : [`The values of ${others.map(({ name }) => name).join(', ')} were drawn uniformly between 0 and 1.`];
  return { data, text: new Map(), notes };
}
