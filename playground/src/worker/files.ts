import { DataError } from 'insphere';
import type { Floats, InputFile, Parameter, Rows } from '../../../src/io/parse/dataset.js';
import { type DataSource, describeMissing, gather } from '../../../src/io/parse/gather.js';
import { damaged } from '../../../src/io/parse/source.js';
import { type Batch, requireRoom, widthOf } from './batch.js';

const CHUNK_NUMBERS = 2 ** 20;
const MOST_FAULTS = 5;

async function* piecesOf(stream: ReadableStream<Uint8Array>, explain: (error: unknown) => unknown) {
  const reader = stream.getReader();
  const read = () => reader.read().catch((error: unknown) => {
    throw explain(error);
  });
  for (let piece = await read(); !piece.done; piece = await read()) yield piece.value;
}

export function inputFile(file: File): InputFile {
  const { name, size: byteLength } = file;
  const unreadable = () => new DataError(`${name}: it cannot be read. If it has changed or moved, choose it again.`);
  return {
    name,
    bytes: () => piecesOf(file.stream(), unreadable),
    gunzipped: () =>
      piecesOf(file.stream().pipeThrough(new DecompressionStream('gzip')), (error) =>
        damaged(name, 'compressed with gzip', error),
      ),
    parts: () => Promise.resolve({ byteLength, slice: (start, end) => file.slice(start, end).arrayBuffer() }),
  };
}

function join(pieces: readonly Floats[]): Float64Array {
  const whole = new Float64Array(pieces.reduce((total, { length }) => total + length, 0));
  pieces.reduce((offset, piece) => (whole.set(piece, offset), offset + piece.length), 0);
  return whole;
}

/** A file that is named after a parameter holds its bare values. A .npy file must be. */
function ownerOf({ name }: File, parameters: readonly Parameter[]): Parameter | undefined {
  const owner = parameters.find((parameter) => parameter.name === name.replace(/\.\w+(?:\.gz)?$/i, ''));
  if (owner || !/\.npy$/i.test(name)) return owner;
  const names = parameters.map((parameter) => `${parameter.name}.npy`).join(', ');
  throw new DataError(`${name}: a .npy file holds one array, so name it after its parameter: ${names}.`);
}

/** Reads data files as the command does, merged by parameter name. */
export async function readFiles(
  files: readonly File[], parameters: readonly Parameter[], signal: AbortSignal,
): Promise<Batch> {
  const notes: string[] = [];
  let faults = 0;
  const reading = {
    parameters,
    note: (message: string) => void notes.push(message),
    fault: (message: string) => void (++faults <= MOST_FAULTS && notes.push(message)),
  };
  const sourceOf = async (file: File): Promise<DataSource> => {
    const [input, parameter] = [inputFile(file), ownerOf(file, parameters)];
    // Such a file may still be a table that names its columns.
    const asTable = () => gather([{ file: input }], { parameters, note: () => undefined, fault: () => undefined });
    const isTable = parameter && await asTable().then(({ origins }) => origins.size > 0, () => false);
    return { file: input, parameter: isTable ? undefined : parameter };
  };
  const gathered = await gather(await Promise.all(files.map(sourceOf)), reading);
  const { shared: values, rows: source, origins, opened } = gathered;
  const missing = parameters.filter(({ name }) => !origins.has(name));
  if (missing.length > 0) throw new DataError(`${describeMissing(files, missing, gathered)} Add a file that has it.`);

  const width = widthOf(parameters.filter(({ name }) => source.parameters.includes(name)));
  const parts: Rows[] = [];
  let count = 0;
  do {
    signal.throwIfAborted();
    parts.push(await source.take(Math.ceil(CHUNK_NUMBERS / width)));
    count += parts[parts.length - 1].count;
    requireRoom(count, width);
  } while (parts[parts.length - 1].count > 0);
  await source.close();
  if (count === 0) throw new DataError(`${opened[0].name}: it holds no instance.`);

  for (const name of source.parameters) values.set(name, join(parts.map((part) => part.values.get(name) ?? join([]))));
  // With every value shared, the batch would be one instance however many rows there are.
  if (source.parameters.length === 0 && count > 1) {
    throw new DataError(`${opened[0].name}: none of its columns is a parameter of the model.`);
  }
  if (faults > MOST_FAULTS) notes.push(`${faults - MOST_FAULTS} more instances have faulty data.`);
  const text = new Map(source.textColumns.map((name) => [name, parts.flatMap((part) => part.text.get(name) ?? [])]));
  return { data: Object.fromEntries(values), text, notes };
}
