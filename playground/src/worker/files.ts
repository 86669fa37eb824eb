import { DataError } from 'insphere';
import { type NamedRows, sideBySide } from '../../../src/io/parse/combine.js';
import type { Floats, InputFile, Parameter, Rows } from '../../../src/io/parse/dataset.js';
import { openData } from '../../../src/io/parse/open-data.js';
import { formatShape, quote } from '../../../src/model/wording.js';
import { type Batch, requireRoom, widthOf } from './batch.js';

const CHUNK_NUMBERS = 2 ** 20;
const MOST_FAULTS = 5;

export function inputFile(file: File): InputFile {
  return {
    name: file.name,
    async *bytes() {
      const reader = file.stream().getReader();
      const read = () => reader.read().catch(() => {
        throw new DataError(`${file.name}: it cannot be read. If it has changed or moved, choose it again.`);
      });
      for (let piece = await read(); !piece.done; piece = await read()) yield piece.value;
    },
  };
}

function join(pieces: readonly Floats[]): Float64Array {
  const whole = new Float64Array(pieces.reduce((total, { length }) => total + length, 0));
  pieces.reduce((offset, piece) => (whole.set(piece, offset), offset + piece.length), 0);
  return whole;
}

/** A .npy file holds one array, and is named after its parameter. */
function ownerOf({ name }: File, parameters: readonly Parameter[]): Parameter | undefined {
  if (!/\.npy$/i.test(name)) return undefined;
  const owner = parameters.find((parameter) => parameter.name === name.slice(0, -'.npy'.length));
  if (owner) return owner;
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
  const [values, origins] = [new Map<string, Floats>(), new Map<string, string>()];
  const opened: NamedRows[] = [];
  for (const file of files) {
    const { shared, rows } = await openData(inputFile(file), reading, ownerOf(file, parameters));
    if (rows) opened.push({ name: file.name, rows });
    for (const name of [...shared.keys(), ...(rows?.parameters ?? [])]) {
      const earlier = origins.get(name);
      if (earlier) throw new DataError(`${file.name}: ${quote(name)} is already given in ${earlier}.`);
      origins.set(name, file.name);
    }
    shared.forEach((flat, name) => values.set(name, flat));
  }
  const missing = parameters.filter(({ name }) => !origins.has(name));
  if (missing.length > 0) {
    const list = missing.map(({ name, shape }) => `${name}, of shape ${formatShape(shape)}`).join('; ');
    throw new DataError(`${files.map(({ name }) => name).join(', ')}: the data lacks ${list}. Add a file that has it.`);
  }

  const source = sideBySide(opened);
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
