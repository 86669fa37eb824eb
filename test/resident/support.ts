// Drives resident batches as a caller would, and holds what the device says against the CPU's float64.
import { createSolver, type Data, type Model, type ResidentBatch, type ResidentData, STATUSES } from 'insphere';
import { bind, varyingOf } from '../../src/batch/bind.js';
import { createTable } from '../../src/batch/result.js';
import { compile } from '../../src/compile/program.js';
import { Usage } from '../../src/gpu/pipelines.js';
import { Judge } from '../../src/judge/judge.js';
import { checkModel } from '../../src/model/check-model.js';

const TOLERANCE = 1e-4;
/** The size that docs/resident.md gives an objective near zero. */
const ALLOWANCE = 0.1;

export function upload(device: GPUDevice, values: ArrayLike<number>) {
  const buffer = device.createBuffer({ size: 4 * values.length, usage: Usage.storage | Usage.copyTarget });
  device.queue.writeBuffer(buffer, 0, Float32Array.from(values));
  return buffer;
}

export function submit(device: GPUDevice, record: (encoder: GPUCommandEncoder) => void) {
  const encoder = device.createCommandEncoder();
  record(encoder);
  device.queue.submit([encoder.finish()]);
}

export async function download(device: GPUDevice, buffer: GPUBuffer) {
  const copy = device.createBuffer({ size: buffer.size, usage: Usage.mapRead | Usage.copyTarget });
  submit(device, (encoder) => encoder.copyBufferToBuffer(buffer, 0, copy, 0, buffer.size));
  await copy.mapAsync(Usage.mapRead);
  const values = new Float32Array(copy.getMappedRange().slice(0));
  copy.destroy();
  return values;
}

export async function statusesOn(device: GPUDevice, { status }: Pick<ResidentBatch, 'status'>) {
  return Array.from(new Uint32Array((await download(device, status)).buffer), (code) => STATUSES[code]);
}

/** What a batch's buffers hold. */
export async function contentsOf(device: GPUDevice, batch: ResidentBatch) {
  const all = async (named: Record<string, GPUBuffer> = {}) => Object.fromEntries(await Promise.all(
    Object.entries(named).map(async ([name, buffer]) => [name, await download(device, buffer)] as const)));
  return {
    status: await statusesOn(device, batch),
    objective: await download(device, batch.objective),
    variables: await all(batch.variables),
    duals: await all(batch.duals),
    outputs: await all(batch.outputs),
  };
}

type Contents = Awaited<ReturnType<typeof contentsOf>>;

/**
 * Puts data on the device: what is per instance, and with `sharesBuffers` the rest too. Returns the data for
 * `resident`, and the same numbers for `solve`.
 */
export function place(device: GPUDevice, model: Model, data: Data, sharesBuffers = false) {
  const { parameters } = checkModel(model);
  const { columns } = bind(parameters, data);
  const resident: Record<string, ResidentData[string]> = { ...data };
  const rounded = { ...data };
  for (const [k, { name }] of parameters.entries()) {
    const { values, varies } = columns[k];
    if (!varies && !sharesBuffers) continue;
    const buffer = upload(device, (rounded[name] = Float32Array.from(values)));
    resident[name] = varies ? buffer : { buffer, stride: 0 };
  }
  return { resident, rounded };
}

/** The objective at some points, and whether they are feasible, in float64. */
function evaluate(given: Model, data: Data, variables: Contents['variables']) {
  const program = compile(checkModel(given));
  const { model, n, m } = program;
  const batch = bind(model.parameters, data);
  const [judge, table] = [new Judge(program, varyingOf(batch)), createTable(model, batch.count)];
  const [x, y] = [new Float64Array(n), new Float64Array(m)];
  judge.beginBatch(batch);
  // Of an optimal point, the judge would ask more.
  table.status.fill(STATUSES.indexOf('inaccurate'));
  for (let k = 0; k < batch.count; k++) {
    for (const { name, offset, size } of model.variables) {
      for (let j = 0; j < size; j++) x[offset + j] = variables[name][k * size + j];
    }
    judge.load(k);
    judge.write(table, k, x, y, TOLERANCE);
  }
  return table;
}

/** The indices of the instances that the device left unsettled, settled wrongly, and falsely called feasible. */
export async function faultsOnDevice(model: Model, data: Data, found: Contents) {
  const solver = await createSolver(model, { backend: 'cpu' });
  const best = await solver.solve(data, { tolerance: 0.01 * TOLERANCE }).finally(() => solver.dispose());
  const judged = evaluate(model, data, found.variables);

  const [unsolved, wrong, falselyFeasible]: number[][] = [[], [], []];
  for (const values of [found.variables, found.duals, found.outputs].flatMap((named) => Object.values(named))) {
    const at = values.findIndex((value) => !Number.isFinite(value));
    if (at >= 0) wrong.push(Math.floor((at * best.count) / values.length));
  }
  found.status.forEach((status, k) => {
    const [truth, least] = [STATUSES[best.status[k]], best.objective[k]];
    const isNear = (value: number) => Math.abs(value - least) <= TOLERANCE * Math.max(Math.abs(least), ALLOWANCE);
    const isRight = status === 'inaccurate' || truth === 'inaccurate'
      || (status === truth && (status !== 'optimal' || (isNear(found.objective[k]) && isNear(judged.objective[k]))));
    if (!isRight || !Number.isFinite(found.objective[k])) wrong.push(k);
    if (status !== 'optimal' && truth === 'optimal') unsolved.push(k);
    if (status === 'optimal' && !judged.feasible[k]) falselyFeasible.push(k);
  });
  return { unsolved, wrong, falselyFeasible };
}
