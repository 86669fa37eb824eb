// `vjp` and `jvp`: their arguments, and their batch's way through the threads.
import { type Batch, bindColumn, type Column } from '../batch/bind.js';
import type { Job } from '../batch/job.js';
import { Code } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import { addTo } from '../compile/vector.js';
import { type Pool, widthOf } from '../cpu/pool.js';
import type { Block } from '../model/checked-model.js';
import { DataError } from '../model/errors.js';
import { DIFFERENTIATE, type Order, type Reply, type Workshop } from './errand.js';
import { partsOf } from './slice.js';
import type { JvpResult, VjpResult } from './types.js';

/** A group is what a thread takes at least. A batch has so many, unless they would be longer than this. */
const GROUPS = { count: 32, longest: 64 };

interface Host extends Workshop {
  readonly pool: Pool;
  /** Told of fresh arrays that are about to be filled. They are not given away until it resolves. */
  readonly prepareArrays?: (arrays: readonly Float64Array[]) => Promise<void>;
}

function fieldsOf(title: string, value: unknown, names?: readonly string[]): Readonly<Record<string, unknown>> {
  if (typeof value !== 'object' || !value || Array.isArray(value) || ArrayBuffer.isView(value)) {
    throw new DataError(`${title} should be an object from name to values.`);
  }
  const stranger = names && Object.keys(value).find((name) => !names.includes(name));
  if (!stranger) return value as Record<string, unknown>;
  throw new DataError(`${title} has ${JSON.stringify(stranger)}, but can have only: ${names.join(', ') || 'nothing'}.`);
}

/** A long sum is far quicker than a test of each number. */
function isAllFinite(values: Column['values']): boolean {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k];
  return Number.isFinite(sum);
}

/** Binds the arguments of one call. Only what an optimal instance reads must be finite. */
class Arguments {
  readonly status: Uint8Array;
  readonly answers: Column[];

  constructor(private readonly program: Program, private readonly batch: Batch, result: unknown) {
    const { status, variables, objective, duals } = fieldsOf('result', result);
    this.status = new Uint8Array(batch.count);
    this.status.set(this.column('result.status', partsOf(program).objective[0], status, true).values);
    this.answers = this.parts('result', { variables, objective, duals }, true);
  }

  parts(title: string, value: unknown, isResult = false): Column[] {
    const groups = Object.entries(partsOf(this.program)).slice(0, isResult ? 3 : 4);
    const given = fieldsOf(title, value, groups.map(([group]) => group));
    return groups.flatMap(([group, blocks]) => (group === 'objective'
      ? this.column(`${title}.${group}`, blocks[0], given[group], isResult)
      : this.columns(`${title}.${group}`, blocks, given[group] ?? {}, isResult)));
  }

  /** The tangent of a missing limit may be anything, so tangents come with the `data`. */
  columns(title: string, blocks: readonly Block[], value: unknown, isResult: boolean, data?: Batch): Column[] {
    const given = fieldsOf(title, value, blocks.map(({ name }) => name));
    return blocks.map((block, k) => this.column(
      `${title}.${block.name}`, block, Object.hasOwn(given, block.name) ? given[block.name] : undefined, isResult,
      data?.columns[k]));
  }

  private column(name: string, block: Block, value: unknown, isResult: boolean, data?: Column): Column {
    const isAbsent = (value === undefined && !isResult) || block.size === 0;
    if (isAbsent) return { values: new Float64Array(0), size: 0, varies: false };
    const { count } = this.batch;
    const column = bindColumn({ ...block, name, refit: undefined }, value);
    const { values, size, varies } = column;
    if ((varies || isResult) && values.length !== count * size) {
      throw new DataError(`${name} has ${values.length / size} instances, but the data has ${count}.`);
    }
    if (isResult || isAllFinite(values)) return column;
    for (let k = 0; k < values.length; k++) {
      if (Number.isFinite(values[k]) || (varies && this.status[Math.floor(k / size)] !== Code.optimal)) continue;
      if (data && !Number.isFinite(data.values[k % data.values.length])) continue;
      throw new DataError(`${name} has ${values[k]}${varies ? ` in instance ${Math.floor(k / size)}` : ''}.`);
    }
    return column;
  }
}

/**
 * Fills `arrays`. Those that `areSums` add up the groups in their order, so that no digit depends on who took which.
 */
async function share(
  host: Host, job: Job, { status, answers }: Arguments, { weights, directions }: Pick<Order, 'weights' | 'directions'>,
  sizes: readonly Pick<Column, 'size' | 'varies'>[],
): Promise<Reply> {
  const { batch, batch: { count } } = job;
  const group = Math.min(Math.ceil(count / GROUPS.count), GROUPS.longest) || 1;
  const smooth = new Uint8Array(count);
  const arrays = sizes.map(({ size, varies }) => new Float64Array(varies ? count * size : size));
  const prepared = host.prepareArrays?.(arrays);
  const waiting = new Map<number, Reply>();
  let [done, misfit] = [0, count];
  await host.pool.share<Order, Reply>(job, {
    errand: DIFFERENTIATE.name,
    total: Math.ceil(count / group),
    width: sizes.reduce((sum, { size, varies }) => sum + (varies ? group * size : size), group * widthOf(batch)),
    cut(firstGroup, groups, isSent) {
      const [first, end] = [firstGroup * group, Math.min((firstGroup + groups) * group, count)];
      const part = (columns: readonly Column[]): Column[] => columns.map(({ values, size, varies }) => {
        const own = varies ? values.subarray(first * size, end * size) : values;
        return { values: isSent ? own.slice() : own, size, varies };
      });
      const order = {
        batch: { count: end - first, columns: part(batch.columns) }, status: status.slice(first, end), group,
        answers: part(answers), weights: weights && part(weights), directions: directions.map(part),
      };
      const keep = (reply: Reply): void => {
        misfit = Math.min(misfit, first + (reply.misfit ?? count));
        waiting.set(first, reply);
        for (let next; (next = waiting.get(done)); done += next.smooth.length) {
          waiting.delete(done);
          smooth.set(next.smooth, done);
          next.arrays.forEach((array, c) => {
            const { size, varies } = sizes[c];
            if (varies) arrays[c].set(array, done * size);
            else for (let at = 0; at < array.length; at += size) addTo(arrays[c], 0, array, at, 1, size);
          });
        }
      };
      return { order, keep };
    },
    perform: (order) => DIFFERENTIATE.perform(host, order),
  });
  await prepared;
  if (misfit < count) {
    throw new DataError(`The result is not that of this data: instance ${misfit} misses its objective or a row.`);
  }
  return { smooth, arrays };
}

export async function vjp(host: Host, job: Job, result: unknown, weights: unknown): Promise<VjpResult> {
  const given = new Arguments(host.program, job.batch, result);
  const { smooth, arrays } =
    await share(host, job, given, { weights: given.parts('weights', weights), directions: [] }, job.batch.columns);
  const { parameters } = host.program.model;
  return { parameters: Object.fromEntries(parameters.map(({ name }, k) => [name, arrays[k]])), smooth };
}

/** Several directions share the work of finding each exact solution. */
export async function jvps(host: Host, job: Job, result: unknown, tangents: readonly unknown[]): Promise<JvpResult[]> {
  const { program, program: { model } } = host;
  const given = new Arguments(program, job.batch, result);
  const directions = tangents.map((each) => given.columns('tangents', model.parameters, each, false, job.batch));
  const parts = partsOf(program);
  const sizes = directions.flatMap(() => Object.values(parts).flat().map(({ size }) => ({ size, varies: true })));
  const { smooth, arrays } = await share(host, job, given, { directions }, sizes);
  let next = 0;
  const named = (blocks: readonly Block[]) => Object.fromEntries(blocks.map(({ name }) => [name, arrays[next++]]));
  return directions.map(() => ({
    variables: named(parts.variables), objective: arrays[next++], duals: named(parts.duals),
    ...(model.outputs && { outputs: named(parts.outputs) }) as Pick<JvpResult, 'outputs'>, smooth,
  }));
}
