// Drives resident batches as a caller would, and holds what the device says against the CPU's float64.
import { createSolver, STATUSES } from 'insphere';
import { bind, varyingOf } from '../../src/batch/bind.js';
import { createTable } from '../../src/batch/result.js';
import { compile } from '../../src/compile/program.js';
import { Judge } from '../../src/judge/judge.js';
import { checkModel } from '../../src/model/check-model.js';

export const Usage = { mapRead: 0x1, copySource: 0x4, copyTarget: 0x8, storage: 0x80 };
/** The size that docs/resident.md gives an objective near zero. */
const ALLOWANCE = 0.1;

export function upload(device, values) {
  const buffer = device.createBuffer({ size: Math.max(4 * values.length, 4), usage: Usage.storage | Usage.copyTarget });
  device.queue.writeBuffer(buffer, 0, Float32Array.from(values));
  return buffer;
}

export function submit(device, record) {
  const encoder = device.createCommandEncoder();
  record(encoder);
  device.queue.submit([encoder.finish()]);
}

export async function download(device, buffer, Type = Float32Array) {
  const copy = device.createBuffer({ size: buffer.size, usage: Usage.mapRead | Usage.copyTarget });
  submit(device, (encoder) => encoder.copyBufferToBuffer(buffer, 0, copy, 0, buffer.size));
  await copy.mapAsync(Usage.mapRead);
  const values = new Type(copy.getMappedRange().slice(0));
  copy.destroy();
  return values;
}

/** What a batch's buffers hold. */
export async function contentsOf(device, batch) {
  const all = async (named = {}) => Object.fromEntries(await Promise.all(
    Object.entries(named).map(async ([name, buffer]) => [name, await download(device, buffer)])));
  return {
    status: await download(device, batch.status, Uint32Array),
    objective: await download(device, batch.objective),
    variables: await all(batch.variables),
    duals: await all(batch.duals),
    outputs: await all(batch.outputs),
  };
}

/**
 * Puts data on the device: what is per instance, and with `sharesBuffers` the rest too. Returns the data for
 * `resident`, and the same numbers for `solve`.
 */
export function place(device, model, data, sharesBuffers = false) {
  const { parameters } = checkModel(model);
  const { columns } = bind(parameters, data);
  const [resident, rounded] = [{ ...data }, { ...data }];
  for (const [k, { name }] of parameters.entries()) {
    const { values, varies } = columns[k];
    if (!varies && !sharesBuffers) continue;
    const buffer = upload(device, (rounded[name] = Float32Array.from(values)));
    resident[name] = varies ? buffer : { buffer, stride: 0 };
  }
  return { resident, rounded };
}

/** The objective at some points, and whether they are feasible, in float64. */
function evaluate(given, data, variables, tolerance) {
  const program = compile(checkModel(given));
  const { model, n, m } = program;
  const batch = bind(model.parameters, data);
  const [judge, table] = [new Judge(program, varyingOf(batch)), createTable(model, batch.count)];
  const [x, y] = [new Float64Array(n), new Float64Array(m)];
  judge.beginBatch(batch);
  // Any status but optimal, of which the judge would ask more.
  table.status.fill(1);
  for (let k = 0; k < batch.count; k++) {
    for (const { name, offset, size } of model.variables) x.set(variables[name].subarray(k * size, (k + 1) * size), offset);
    judge.load(k);
    judge.write(table, k, x, y, tolerance);
  }
  return table;
}

/** The indices of the instances that the device left unsettled, settled wrongly, and falsely called feasible. */
export async function faultsOnDevice(model, data, found, tolerance = 1e-4) {
  const solver = await createSolver(model, { backend: 'cpu' });
  const best = await solver.solve(data, { tolerance: 0.01 * tolerance });
  solver.dispose();
  const judged = evaluate(model, data, found.variables, tolerance);

  const faults = { unsolved: [], wrong: [], falselyFeasible: [] };
  for (const values of [found.objective, ...[found.variables, found.duals, found.outputs].flatMap(Object.values)]) {
    const at = values.findIndex((value) => !Number.isFinite(value));
    if (at >= 0) faults.wrong.push(Math.floor((at * best.count) / values.length));
  }
  for (let k = 0; k < best.count; k++) {
    const [status, truth] = [STATUSES[found.status[k]], STATUSES[best.status[k]]];
    const isNear = (value) =>
      Math.abs(value - best.objective[k]) <= tolerance * (Math.abs(best.objective[k]) + ALLOWANCE);
    const isRight = status === 'inaccurate' || status === 'iteration_limit' || truth === 'inaccurate'
      || (status === truth && (status !== 'optimal' || (isNear(found.objective[k]) && isNear(judged.objective[k]))));
    if (!isRight) faults.wrong.push(k);
    if (status !== 'optimal' && truth === 'optimal') faults.unsolved.push(k);
    if (status === 'optimal' && !judged.feasible[k]) faults.falselyFeasible.push(k);
  }
  return faults;
}
