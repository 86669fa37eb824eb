import { it } from 'vitest';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { expectOptimaOnGpu } from '../solver/support.js';

it.each(WORKLOAD_NAMES)('SwiftShader has the CPU\'s optima of %s', async (name) => {
  const { model, data } = WORKLOADS[name](400, { seed: 5 });
  await expectOptimaOnGpu(model, data, 'SwiftShader');
});
