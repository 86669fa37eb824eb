import type { Batch } from '../../batch/bind.js';
import { Job } from '../../batch/job.js';
import { blank, createTable, type Table } from '../../batch/result.js';
import type { Starts } from '../../batch/starts.js';
import { Code, type Status } from '../../batch/status.js';
import { compile, type Program } from '../../compile/program.js';
import type { Task } from '../../cpu/engine.js';
import { Engines } from '../../cpu/engines.js';
import { EPS } from '../../batch/problem.js';
import type { Row } from '../../model/checked-model.js';
import type { Field } from './field.js';
import { type Call, type Errand, haltOf, type Host, type Origins, Pace, rowOf, type Workshop } from './plan.js';
import { assignRoles, Role } from './roles.js';

/** The search for an interior point is first made roughly, which is nearly always enough. */
const SEARCH_TOLERANCES = [0.05, 1e-9];
/** A point that was searched for counts as interior only if rounding cannot have made it so. */
const CLEARANCE = 1e3 * EPS;
/** How well the equalities must hold at x⁰. The caller's own start may come from float32. */
const GIVEN_EQUALITY = 1e-6;
const FOUND_EQUALITY = 1e-9;
const TUNED_STEPS = 1000;

const searches = new WeakMap<Program, Workshop>();

/** The tuned method on the problem that finds an interior point. */
export const SEARCH: Errand<Task, Table> = {
  name: 'search',
  perform: (workshop, task) => searchFor(workshop, task.batch).engines.solve(task),
};

/** Gives each instance a strictly interior x⁰: its own start if that is one, and otherwise one found from there. */
export async function findOrigins(host: Host, call: Call, field: Field): Promise<Origins> {
  const { job, job: { batch, table }, starts } = call;
  const { n, m } = host.program;
  const engine = host.engines.for(batch);
  const origins = new Float64Array(batch.count * n);
  const isReady = new Uint8Array(batch.count);
  const pace = new Pace();
  const [x, y] = [new Float64Array(n), new Float64Array(m)];
  /** x, and a level t above every gᵢ(x). */
  const lifted = new Float64Array(batch.count * (n + 1));
  let outside: number[] = [];

  engine.judge.beginBatch(batch);
  for (let index = 0; index < batch.count; index++) {
    if (pace.isDue) await pace.rest();
    engine.judge.instance.load(index);
    if (!engine.judge.instance.isValid()) refuse(table, index, 'invalid_data');
    else if (engine.judge.convexity.verdict() === 'nonconvex') refuse(table, index, 'nonconvex');
    else {
      engine.judge.instance.readStart(starts, index, x, y);
      field.moveTo(x);
      origins.set(x, index * n);
      if (isInterior(field, 0, Math.min(GIVEN_EQUALITY, job.limits.tolerance))) isReady[index] = 1;
      else outside.push(index);
      const highest = field.roles.g.reduce((most, i) => Math.max(most, field.problem.value[i]), 0);
      lifted.set(x, index * (n + 1));
      lifted[index * (n + 1) + n] = 1.5 * highest;
    }
  }

  for (const tolerance of SEARCH_TOLERANCES) {
    if (outside.length === 0) break;
    const search = searchFor(host, batch);
    const from = { variables: [{ values: lifted, size: n + 1, varies: true }], duals: [] };
    const found = await solveAside(host, call, tolerance, Uint32Array.from(outside), { search, from });
    for (const index of outside) {
      if (pace.isDue) await pace.rest();
      engine.judge.instance.load(index);
      field.moveTo(rowOf(found.variables[0], index, n + 1).subarray(0, n));
      isReady[index] = Number(isInterior(field, CLEARANCE, FOUND_EQUALITY));
      origins.set(field.x, index * n);
    }
    outside = outside.filter((index) => !isReady[index]);
  }
  if (outside.length > 0) await explain(host, call, Uint32Array.from(outside));
  return { origins, ready: new Uint32Array(batch.count).map((_, index) => index).filter((index) => isReady[index]) };
}

/** [count, n]: the optima by the tuned method, or NaN where it found none. */
export async function findOptima(host: Host, call: Call, ready: Uint32Array, tolerance: number): Promise<Float64Array> {
  const { n, model } = host.program;
  const found = await solveAside(host, call, tolerance, ready);
  const optima = new Float64Array(found.count * n).fill(NaN);
  for (const index of ready) {
    const status = found.status[index];
    if (status !== Code.optimal && !(status === Code.inaccurate && found.feasible[index])) continue;
    model.variables.forEach(({ offset, size }, b) =>
      optima.set(rowOf(found.variables[b], index, size), index * n + offset));
  }
  return optima;
}

function isInterior(field: Field, clearance: number, equalityTolerance: number): boolean {
  const { roles: { g }, problem: { value, size } } = field;
  return g.every((i) => value[i] === -Infinity || value[i] < -clearance * size[i])
    && field.isFeasible(equalityTolerance);
}

/** Minimize t over x in Q, subject to gᵢ(x) ≤ t and t ≥ −1. */
function searchFor({ program: original, engines }: Workshop, batch: Batch): Workshop {
  const known = searches.get(original);
  if (known) return known;
  // The two share a graph, which every thread must extend in the same order.
  engines.for(batch);
  const { role } = assignRoles(original);
  const { model, graph, n, rows } = original;
  const t = graph.variable(n);
  const plain = (value: number, label: string): Row => ({ value, stated: value, label, equality: false, edge: false });
  const program = compile({
    ...model,
    variables: [{ name: 'x', shape: [n + 1], offset: 0, size: n + 1 }],
    constraints: [],
    starts: new Array<undefined>(n + 1).fill(undefined),
    objective: t,
    statedObjective: t,
    maximize: false,
    rows: [
      ...rows.filter(({ edge }, i) => role[i] !== Role.g || edge),
      ...rows.flatMap(({ value, label }, i) => (role[i] === Role.g ? [plain(graph.subtract(value, t), label)] : [])),
      plain(graph.subtract(graph.constant(-1), t), 'depth'),
    ],
    convexOnlyIf: [],
    doubts: [],
  });
  const search = { program, engines: new Engines(program) };
  searches.set(original, search);
  return search;
}

/** Runs the tuned method within the call's time, but apart from its answers and its progress. */
async function solveAside(
  host: Host, { job, control }: Call, tolerance: number, indices: Uint32Array,
  lifted?: { readonly search: Workshop; readonly from: Starts },
): Promise<Table> {
  const limits = { ...control, tolerance, maxIterations: TUNED_STEPS, onProgress: undefined };
  const { program: { model }, engines } = lifted?.search ?? host;
  const aside = new Job(job.batch, createTable(model, job.batch.count), limits);
  await host.pool.solve(aside, { indices, starts: lifted?.from }, engines, lifted && SEARCH.name);
  job.notes.push(...aside.notes);
  return aside.table;
}

/** Finds out why some instances have no interior point. Only the tuned method's evidence makes one `infeasible`. */
async function explain(host: Host, call: Call, indices: Uint32Array): Promise<void> {
  const { job, job: { table } } = call;
  const found = await solveAside(host, call, 1e-6, indices);
  for (const index of indices) {
    const isInfeasible = found.status[index] === Code.infeasible;
    refuse(table, index, isInfeasible ? 'infeasible' : haltOf(job) ?? 'no_interior');
    if (!isInfeasible) continue;
    table.conflicts.set(index, found.conflicts.get(index) ?? []);
    host.program.model.variables.forEach(({ size }, b) =>
      table.variables[b].set(rowOf(found.variables[b], index, size), index * size));
  }
}

/** An instance that has a status and no point. */
export function refuse(table: Table, index: number, status: Status): void {
  table.status[index] = Code[status];
  table.iterations[index] = table.feasible[index] = 0;
  blank([table.objective, ...table.variables, ...table.duals], table.count, index);
}
