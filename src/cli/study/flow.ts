import { textCell } from '../../io/encode/csv.js';
import { inPieces } from '../../io/encode/format.js';
import { formatOf } from '../../io/files.js';
import type { Flow } from '../../public.js';
import { Exit } from '../exit.js';
import { describeTally } from '../summary.js';
import { describeRun, study, type StudyFlags, toFile, toStandardOutput } from './files.js';

export interface FlowFlags extends StudyFlags {
  readonly times: readonly number[];
  readonly alpha?: number;
}

function jsonLines(flow: Flow): Iterable<string> {
  return inPieces(flow.count, (index) => `${JSON.stringify(flow.instance(index))}\n`);
}

function* json(flow: Flow): Iterable<string> {
  const { variables, constraints } = flow;
  yield `{"variables":${JSON.stringify(variables)},"constraints":${JSON.stringify(constraints)},"instances":[`;
  yield* inPieces(flow.count, (index) => `${index > 0 ? ',' : ''}\n${JSON.stringify(flow.instance(index))}`);
  yield '\n]}\n';
}

/** A row for each instance and time. A time that was not reached has empty cells. */
function* csv(flow: Flow): Iterable<string> {
  const values = [
    'objective', 'largestConstraint', ...flow.variables, ...flow.constraints.map((label) => `p.${label}`),
  ];
  const cell = (value: number): string => (Number.isFinite(value) ? String(value) : '');
  yield `${['index', 'status', 'alpha', 'time', ...values].map(textCell).join()}\n`;
  yield* inPieces(flow.count, (index) => {
    const { status, alpha, points } = flow.instance(index);
    return flow.times.map((time, k) => {
      const point = points.at(k);
      const numbers = point ? [point.objective, point.largestConstraint, ...point.x, ...point.p]
        : values.map(() => NaN);
      return `${[index, status, ...[alpha, time, ...numbers].map(cell)].join()}\n`;
    }).join('');
  });
}

const FORMATS = { '.csv': csv, '.json': json, '.jsonl': jsonLines };

/** The work of `insphere flow`. Returns the exit code. */
export async function flowFiles(modelPath: string, flags: FlowFlags): Promise<number> {
  const { out = '-', times, alpha } = flags;
  const encode = out === '-' ? jsonLines : formatOf(out, 'flow', FORMATS);
  const write = out === '-' ? toStandardOutput : await toFile(out, modelPath, flags);
  const { outcome: flow } = await study(modelPath, flags, (solver, data, options) =>
    solver.flow(data, { ...options, times, alpha }));
  await write(encode(flow));
  console.error([describeTally(flow), ...describeRun(flow)].join('\n'));
  return (flow.counts.complete ?? 0) === flow.count ? Exit.success : Exit.unsolved;
}
