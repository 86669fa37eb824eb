import type { Data } from '../batch/data.js';
import { LONG_GRID, openInstances, type Instances } from '../io/data-file.js';
import { chooseFields, type Fields } from '../io/encode/fields.js';
import type { Encoder } from '../io/encode/format.js';
import { readModel } from '../io/model-file.js';
import type { Output } from '../io/output.js';
import type { Rows } from '../io/parse/dataset.js';
import { findDestination, refuseToReplace, type Destination } from '../io/result-file.js';
import { InsphereError, ModelError, solveStream, type Model, type SolveOptions, type Solver } from '../node/index.js';
import { PLATFORM } from '../node/platform.js';
import { type BatchSolver, openSolver } from '../solver/create-solver.js';
import { Exit, exitCodeOf } from './exit.js';
import { Interruption } from './interruption.js';
import { JobConsole } from './job-console.js';
import { chunkSize, countInstances, identityOf, layoutOf, readingGauge, sizeOfDividedJob } from './job-plan.js';
import { chooseParameters, sensitivitiesOf } from './sensitivity.js';
import { settledSolver } from './settled-solver.js';
import type { SolveFlags } from './solve-flags.js';
import { grouped, Summary } from './summary.js';

interface Job {
  readonly model: Model;
  readonly flags: SolveFlags;
  readonly solver: Pick<Solver, 'solve'>;
  readonly differentiator: Pick<BatchSolver, 'jvps'>;
  readonly fields: Fields;
  readonly instances: Instances;
  readonly destination: Destination;
  readonly report: JobConsole;
}

/** The instances that a job is to solve, by their indices in the whole data. The end may be infinite. */
interface Range {
  readonly from: number;
  readonly to: number;
}

/** Solves and writes chunk after chunk. An interrupted one is left out, for a later run to solve from the start. */
async function pump(job: Job, range: Range, output: Output, encoder: Encoder, signal: AbortSignal): Promise<Summary> {
  const { model, flags, solver, instances, report } = job;
  const size = chunkSize(model, instances, flags.sensitivity);
  const summary = new Summary(output.earlier);
  const earlier = output.earlier.count;
  const start = range.from + earlier;
  const shareRead = await readingGauge(instances);
  const began = performance.now();
  let rows: Rows | undefined;
  let data: Data = {};

  async function* chunks(): AsyncGenerator<Data> {
    await instances.rows.skip(start);
    for (let next = start; ; next += size) {
      rows = await instances.rows.take(Math.min(size, range.to - next));
      // An empty batch is solved too, since its file needs the names and shapes.
      if (rows.count > 0 || next === range.from) yield (data = instances.dataOf(rows));
      if (rows.count < size) return;
    }
  }
  const onProgress: SolveOptions['onProgress'] = ({ done, count }) => {
    const isEstimate = range.to === Infinity;
    report.progress(
      earlier + done,
      isEstimate ? Math.ceil((earlier + count) / shareRead()) : range.to - range.from,
      isEstimate,
    );
  };
  const { method, alpha, tolerance, maxIterations, timeLimit } = flags;
  const options = { method, alpha, tolerance, maxIterations, timeLimit, signal, onProgress };

  if (earlier === 0) await output.write([encoder.head]);
  for await (const result of solveStream(solver, chunks(), options)) {
    if (signal.aborted || !rows) break;
    const swept = [...rows.values].filter(([name]) => instances.swept.includes(name)) as [string, Float64Array][];
    const input = new Map<string, readonly string[] | Float64Array>([...rows.text, ...swept]);
    const sensitivity = job.fields.outcome.includes('smooth')
      ? await sensitivitiesOf(job.differentiator, job.fields, data, result) : undefined;
    if (summary.tally.count > 0) await output.write([encoder.separator]);
    await output.write(encoder.encode({ offset: start + result.offset, result, sensitivity, input }));
    summary.add(result);
    if (output.isClosed) {
      report.note('the reader of the results has left, so the job ends here.');
      break;
    }
    if (result.count === size) await output.checkpoint(summary.tally);
    // Even a record of `time_limit` for each of a long grid's points could take hours.
    const isLate = timeLimit !== undefined && performance.now() - began > 1000 * timeLimit;
    const isLast = result.count < size || range.from + summary.tally.count >= range.to;
    const total = Math.max(instances.points, instances.rows.count ?? 0, summary.tally.count);
    summary.isCutShort = isLate && !isLast && instances.points > 1 && total >= LONG_GRID;
    if (summary.isCutShort) break;
  }
  return summary;
}

async function run(job: Job): Promise<number> {
  const { model, flags, instances, destination, report } = job;
  const { shard, resume } = flags;
  const { file, format } = destination;
  const identity = await identityOf(model, flags, instances);
  const shards = shard && (await import('../io/shards.js'));
  const finished = resume && file && identity && (await shards?.finishedShard(file.path, identity));
  if (finished) {
    console.error(new Summary(finished).toString());
    return exitCodeOf(finished);
  }
  const range =
    shard && shards
      ? shards.rangeOf(shard, await countInstances(model, flags, instances))
      : { from: 0, to: instances.rows.count ?? Infinity };
  const encoder = await format.encoder(await layoutOf(model, flags, instances, job.fields, format));

  const output = await destination.open(identity, resume);
  const interruption = new Interruption();
  const abandon = async (canGoOn: boolean): Promise<string> => {
    const kept = await output.abandon();
    if (kept === 0) return '';
    return `\n${grouped(kept)} results are kept in ${file?.name}.partial.${canGoOn ? ' Add --resume to go on.' : ''}`;
  };
  let summary: Summary;
  try {
    summary = await pump(job, range, output, encoder, interruption.signal);
    if (interruption.exitCode) {
      report.close();
      console.error(`Stopped.${await abandon(true)}`);
      return interruption.exitCode;
    }
    if (summary.isCutShort) {
      report.note(
        `--time-limit ended the grid after ${grouped(summary.tally.count)} instances. The rest have no record.`,
      );
      // A shard with a gap must not be merged.
      if (shard) return (console.error(`Stopped.${await abandon(true)}`), Exit.unsolved);
    }
    await output.finish();
  } catch (error) {
    // A refusal by the system has a cause, and may pass. A fault in the data does not: mended, it is another job's.
    const advice = await abandon(error instanceof InsphereError && error.cause !== undefined);
    if (error instanceof InsphereError) error.message += advice;
    throw error;
  } finally {
    interruption.release();
  }
  if (shard && shards && file && identity) {
    await shards.labelShard(file.path, {
      job: await identity.job(),
      shard,
      ...summary.tally,
      head: Buffer.byteLength(encoder.head),
    });
  }
  report.close();
  console.error(summary.toString());
  return summary.isCutShort ? Exit.unsolved : exitCodeOf(summary.tally);
}

/** The library knows no files, so the model's name is added to its errors here. */
export function nameModel(error: unknown, path: string): unknown {
  return error instanceof ModelError ? new ModelError(`${path}: ${error.message}`) : error;
}

/** The work of `insphere solve`. Returns the exit code. */
export async function solveFiles(modelPath: string, flags: SolveFlags): Promise<number> {
  const { backend, adapter, threads, encoding } = flags;
  const report = new JobConsole();
  const { note, fault } = report;
  const model = await readModel(modelPath, { encoding, note, size: flags.size });
  const destination = await findDestination(flags.out, flags.format);
  if (flags.resume && !destination.file)
    throw new InsphereError('--resume needs --out, with the file of the run that stopped.');
  let solver: BatchSolver | undefined;
  let instances: Instances | undefined;
  try {
    solver = await openSolver(PLATFORM, model, { backend, adapter, threads });
    const { model: checked } = solver.program;
    const fields = chooseFields(checked, flags.fields, chooseParameters(checked.parameters, flags.sensitivity));
    instances = await openInstances(model, { ...flags, note, fault });
    await refuseToReplace(destination, [modelPath, ...instances.files.map(({ name }) => name)]);
    const isOpenChoice = backend === 'auto' && flags.method === 'auto';
    const count = isOpenChoice ? await sizeOfDividedJob(model, flags, instances) : undefined;
    const settled = count === undefined ? solver
      : await settledSolver(solver, flags, instances.rows.parameters, count, note);
    return await run({ model, flags, solver: settled, differentiator: solver, fields, instances, destination, report });
  } catch (error) {
    throw nameModel(error, modelPath);
  } finally {
    report.close();
    solver?.dispose();
    await instances?.rows.close();
  }
}
