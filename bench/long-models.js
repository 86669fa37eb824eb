// Times a model of a given length on one thread, and prints the figures. The section `longer` runs it as a process,
// which can be stopped even in the middle of a step:
//
//   node bench/long-models.js battery|quantile LENGTH SECONDS
import { LARGE_WORKLOADS } from '../dist/bench/workloads/index.js';
import { Random } from '../dist/bench/workloads/random.js';
import { matrix, rowDot } from '../dist/bench/workloads/workload.js';
import { ModelError } from '../dist/node/index.js';
import { timeCpu } from './cpu-timing.js';

const INSTANCES = 8;

/** The upper quartile of responses with heavy tails, on a design that all instances share. */
function quantile(samples) {
  const [random, n] = [new Random(), 5];
  const model = {
    parameters: { design: [samples, n], response: [samples] },
    variables: { effect: { shape: [n] } },
    minimize: 'sum(pos(response - design @ effect) - 0.25 * (response - design @ effect))',
  };
  const design = matrix(samples, n, (_, j) => (j === 0 ? 1 : random.normal()));
  const truth = random.normals(INSTANCES * n);
  const response = matrix(INSTANCES, samples, (k, i) => rowDot(n, design, i, truth, k) + random.logistic());
  return { model, data: { design, response } };
}

const MODELS = { battery: (n) => LARGE_WORKLOADS.battery(INSTANCES, { n }), quantile };

const [name, length, seconds] = process.argv.slice(2);
const countRight = ({ counts }) => counts.optimal ?? 0;
const figures = await timeCpu(MODELS[name](Number(length)), { threads: 1 }, Number(seconds), countRight)
  .catch((error) => {
    if (!(error instanceof ModelError)) throw error;
    return { refusal: error.message.split('\n')[0] };
  });
console.log(JSON.stringify(figures));
