import type { Dataset, InputFile, Parameter, Reading } from './dataset.js';
import { FileError, formatOf } from './source.js';
import { readLines } from './text.js';

type Opener<Rest extends unknown[]> = (
  file: InputFile,
  reading: Reading,
  ...rest: Rest
) => Promise<Dataset | Dataset[]>;
type Openers<Rest extends unknown[]> = Readonly<Record<string, Opener<Rest>>>;

const table: Opener<[]> = async (...call) => (await import('./csv.js')).openCsvTable(...call);
const matrix: Opener<[Parameter]> = async (...call) => (await import('./csv.js')).openCsvMatrix(...call);
const lines: Opener<[]> = async (file, reading) =>
  (await import('./json-records.js')).openJsonLines(file.name, readLines(file, reading), reading);
const workbook: Opener<[Parameter?]> = async (...call) => (await import('./workbook.js')).openWorkbook(...call);
const parquet: Opener<[Parameter?]> = async (...call) => (await import('./parquet.js')).openParquet(...call);

/** Formats of text, each with its twin that ends in .gz. */
function withGzip<Rest extends unknown[]>(formats: Openers<Rest>): Openers<Rest> {
  const unpacked = (file: InputFile): InputFile => ({
    name: file.name, bytes: () => file.gunzipped(), gunzipped: () => file.gunzipped(), parts: () => file.parts(),
  });
  return Object.fromEntries(Object.entries(formats).flatMap(([ending, open]): [string, Opener<Rest>][] => [
    [ending, open],
    [`${ending}.gz`, (file, ...rest) => open(unpacked(file), ...rest)],
  ]));
}

/** By extension. Each reader, and its library, is imported when it is used. */
const OF_MANY_PARAMETERS: Openers<[]> = {
  ...withGzip<[]>({
    '.csv': table,
    '.tsv': table,
    '.txt': table,
    '.json': async (...call) => (await import('./json-data.js')).openJsonData(...call),
    '.jsonl': lines,
    '.ndjson': lines,
  }),
  '.npz': async (...call) => (await import('./numpy-data.js')).openNpz(...call),
  '.xlsx': workbook,
  '.parquet': parquet,
};

const OF_ONE_PARAMETER: Openers<[Parameter]> = {
  '.npy': async (...call) => (await import('./numpy-data.js')).openNpy(...call),
  ...withGzip<[Parameter]>({
    '.csv': matrix,
    '.tsv': matrix,
    '.txt': matrix,
    '.json': async (...call) => (await import('./json-data.js')).openJsonArray(...call),
  }),
  '.xlsx': workbook,
  '.parquet': parquet,
};

/** Opens a data file of any format: one that names its parameters, or else the bare values of `parameter`. */
export async function openData(file: InputFile, reading: Reading, parameter?: Parameter): Promise<Dataset[]> {
  const { name } = file;
  if (parameter) return [await formatOf(name, 'NAME=FILE', OF_ONE_PARAMETER)(file, reading, parameter)].flat();
  if (/\.npy$/i.test(name)) throw new FileError(`${name}: a .npy file holds one array. Say whose: --data NAME=${name}`);
  return [await formatOf(name, 'data', OF_MANY_PARAMETERS)(file, reading)].flat();
}
