import { formatNumber, formatSeconds, formatShare } from '../../dist/bench/table.js';
import { median } from '../../dist/bench/timing.js';
import { WORKLOADS } from '../../dist/bench/workloads/index.js';
import { describeAdapter } from '../../dist/gpu/adapter-names.js';
import { MAP_READ, Usage } from '../../dist/gpu/pipelines.js';
import { formatCount } from '../../dist/model/wording.js';
import { nodeDevices } from '../../dist/node/devices.js';
import { createSolver } from '../../dist/node/index.js';

/** Models whose rows or samples lie in tables: a workload, its m, and how many times fewer instances it gets. */
const LONGER = [['safety-filter', 40, 2], ['logistic', 500, 32]];

async function optimalShare(device, { status, count }) {
  const copy = device.createBuffer({ size: status.size, usage: Usage.mapRead | Usage.copyTarget });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(status, 0, copy, 0, status.size);
  device.queue.submit([encoder.finish()]);
  await copy.mapAsync(MAP_READ);
  const share = new Uint32Array(copy.getMappedRange()).filter((code) => code === 0).length / count;
  copy.destroy();
  return share;
}

/** Both get the same float32 numbers, and take turns. */
async function timeBoth({ device, adapter }, [workload, m, count], seconds) {
  const { model, data } = WORKLOADS[workload](count, { m });
  const [onDevice, buffers] = [{ ...data }, []];
  for (const [name, values] of Object.entries(data).filter(([, { length }]) => length >= count)) {
    data[name] = Float32Array.from(values);
    onDevice[name] = device.createBuffer({ size: 4 * values.length, usage: Usage.storage | Usage.copyTarget });
    device.queue.writeBuffer(onDevice[name], 0, data[name]);
    buffers.push(onDevice[name]);
  }
  const solver = await createSolver(model, { backend: 'gpu', device });
  try {
    const batch = await solver.resident(onDevice, { count });
    const round = async () => {
      const began = performance.now();
      const encoder = device.createCommandEncoder();
      batch.encode(encoder);
      const commands = encoder.finish();
      const host = (performance.now() - began) / 1000;
      device.queue.submit([commands]);
      await device.queue.onSubmittedWorkDone();
      return { host, resident: (performance.now() - began) / 1000, result: await solver.solve(data) };
    };
    await round();
    const rounds = [];
    for (let spent = 0; rounds.length < 3 || (rounds.length < 9 && spent < seconds);) {
      const { host, resident, result } = await round();
      rounds.push({ host, resident, solve: result.seconds });
      spent += resident + result.seconds;
    }
    const [host, resident, solve] = ['host', 'resident', 'solve'].map((key) => median(rounds.map((one) => one[key])));
    const name = m ? `${workload}, m = ${m}` : workload;
    const optimal = await optimalShare(device, batch);
    return { name, count, adapter: describeAdapter(adapter), host, resident, solve, optimal };
  } finally {
    solver.dispose();
    for (const buffer of buffers) buffer.destroy();
  }
}

export const resident = {
  title: 'Data that stays on the GPU',
  weight: 50,
  needsGpu: true,
  workloads: 'workloads',
  async run({ workloads, adapter, quick }, budget) {
    const count = quick ? 4096 : 131_072;
    const cases = [
      ...workloads.map((name) => [name, undefined, count]),
      ...LONGER.flatMap(([name, m, less]) => (!quick && workloads.includes(name) ? [[name, m, count / less]] : [])),
    ];
    const lease = await nodeDevices.open(adapter);
    try {
      return await budget.shareAmong(cases, (item, seconds) => timeBoth(lease, item, Math.min(3, seconds / 2)));
    } finally {
      lease.release();
    }
  },
  table: (rows) => ({
    head: ['workload', 'batch', 'solve', 'resident', 'speed-up', 'encode', "host's share", 'optimal on the device'],
    rows: rows.map(({ name, count, host, resident: own, solve, optimal }) => [
      name, formatCount(count), formatSeconds(solve), formatSeconds(own), formatNumber(solve / own),
      formatSeconds(host), `${(100 * host / own).toFixed(2)}%`, formatShare(optimal),
    ]),
    notes: rows.slice(0, 1).map(({ adapter }) => `GPU: ${adapter}.`),
  }),
  goals: (rows) => [
    { aim: 'speed-up of a resident batch', atLeast: 1, of: (row) => row.solve / row.resident },
    { aim: "the host's percent of its time", atMost: 2, of: (row) => (100 * row.host) / row.resident },
  ].map(({ of, ...goal }) => ({ ...goal, values: rows.map((row) => ({ value: of(row), where: row.name })) })),
};
