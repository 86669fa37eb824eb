import { createSolver, type Progress, type Result, type SolverOptions, STATUSES, type Status } from 'insphere';
import { csvEncoder } from '../../../src/io/encode/csv.js';
import { chooseFields, type Fields, valuesOf } from '../../../src/io/encode/fields.js';
import type { Answers } from '../../../src/io/encode/format.js';
import { jsonLinesEncoder } from '../../../src/io/encode/json.js';
import { entryName } from '../../../src/io/table/names.js';
import { checkModel } from '../../../src/model/check-model.js';
import { requireRoom, widthOf } from './batch.js';
import { readFiles } from './files.js';
import { generate, type Recipe } from './generate.js';
import { parseModel } from './model.js';
import type { Context } from './protocol.js';

export interface SolveRequest extends Recipe, Pick<SolverOptions, 'backend'> {
  readonly text: string;
  /** With none, a batch is generated. */
  readonly files: readonly File[];
  /** The result that the page still shows. The others are freed. */
  readonly shown: number | undefined;
}

/** Instances spread evenly over the batch. */
export interface Sample {
  readonly status: readonly Status[];
  readonly columns: ReadonlyMap<string, readonly number[]>;
  readonly text: ReadonlyMap<string, readonly string[]>;
}

/** What the page shows of a result. The whole of it stays in the worker. */
export interface Outcome extends Pick<Result, 'count' | 'counts' | 'backend' | 'device' | 'seconds' | 'notes'> {
  readonly id: number;
  readonly name: string;
  readonly feasible: number;
  readonly solvedOnGpu: number;
  readonly sample: Sample;
}

const SAMPLE_SIZE = 2000;
const MOST_ENTRIES = 64;

const kept = new Map<number, { readonly answers: Answers; readonly fields: Fields }>();
let solves = 0;

function sampleOf({ result, input }: Answers, { arrays }: Fields): Sample {
  const length = Math.min(result.count, SAMPLE_SIZE);
  const indices = Array.from({ length }, (_, k) => Math.round((k * (result.count - 1)) / Math.max(length - 1, 1)));
  const [columns, text] = [new Map<string, number[]>(), new Map<string, string[]>()];
  const add = (name: string, values: ArrayLike<number>, size = 1, entry = 0): void => {
    columns.set(columns.has(name) ? `${name} (model)` : name, indices.map((index) => values[index * size + entry]));
  };
  columns.set('index', indices);
  add('objective', result.objective);
  add('iterations', result.iterations);
  for (const [name, column] of input) {
    if (column instanceof Float64Array) add(name, column);
    else text.set(name, indices.map((index) => column[index]));
  }
  // A model's author chose its outputs to be seen, so they come first.
  for (const array of ['outputs', 'variables'].flatMap((group) => arrays.filter((each) => each.group === group))) {
    for (let entry = 0; entry < Math.min(array.size, MOST_ENTRIES); entry++) {
      const name = (array.group === 'outputs' ? 'outputs.' : '') + entryName(array, entry);
      add(name, valuesOf({ result }, array), array.size, entry);
    }
  }
  return { status: indices.map((index) => STATUSES[result.status[index]]), columns, text };
}

const total = (flags: Uint8Array): number => flags.reduce((sum, flag) => sum + flag, 0);

export async function solve(request: SolveRequest, { signal, report }: Context<Progress>): Promise<Outcome> {
  for (const id of kept.keys()) if (id !== request.shown) kept.delete(id);
  const model = parseModel(request.text);
  const solver = await createSolver(model, { backend: request.backend });
  try {
    const { name, parameters, ...shapes } = checkModel(model);
    const fields = chooseFields(shapes);
    if (request.files.length === 0) requireRoom(request.count, widthOf(fields.arrays));
    const { data, text, notes } = request.files.length > 0
      ? await readFiles(request.files, parameters, signal) : await generate(parameters, request);
    const result = await solver.solve(data, { signal, onProgress: report });

    const input = new Map<string, readonly string[] | Float64Array>(text);
    for (const { name: scalar, shape } of parameters) {
      if (shape.length === 0 && data[scalar].length > 1) input.set(scalar, Float64Array.from(data[scalar]));
    }
    const [id, answers] = [solves++, { offset: 0, result, input }];
    kept.set(id, { answers, fields });
    const { count, counts, backend, device, seconds } = result;
    return {
      id, name, count, counts, backend, device, seconds,
      notes: [...notes, ...result.notes],
      feasible: total(result.feasible),
      solvedOnGpu: total(result.solvedOnGpu),
      sample: sampleOf(answers, fields),
    };
  } finally {
    solver.dispose();
  }
}

/** A result, as the command would write it. */
export function exportResults({ id, format }: { id: number; format: 'csv' | 'jsonl' }): Blob {
  const found = kept.get(id);
  if (!found) throw new Error('These results are no longer held. Solve again.');
  const { answers, fields } = found;
  const layout = { fields, inputNames: [...answers.input.keys()] };
  const encoder = format === 'csv' ? csvEncoder(layout) : jsonLinesEncoder(layout);
  // A blob for each piece, since the browser may keep those on disk.
  const pieces = Array.from(encoder.encode(answers), (piece) => new Blob([piece as BlobPart]));
  return new Blob([encoder.head, ...pieces], { type: format === 'csv' ? 'text/csv' : 'application/jsonl' });
}
