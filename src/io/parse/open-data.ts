import type { Dataset, InputFile, Parameter, Reading } from './dataset.js';
import { FileError, formatOf } from './source.js';

type Opener<Rest extends unknown[]> = (file: InputFile, reading: Reading, ...rest: Rest) => Promise<Dataset>;

const table: Opener<[]> = async (...call) => (await import('./csv-table.js')).openCsvTable(...call);
const lines: Opener<[]> = async (...call) => (await import('./json-records.js')).openJsonLines(...call);
const matrix: Opener<[Parameter]> = async (...call) => (await import('./csv-matrix.js')).openCsvMatrix(...call);

/** By extension. Each reader is imported when it is used. */
const OF_MANY_PARAMETERS: Readonly<Record<string, Opener<[]>>> = {
  '.csv': table,
  '.tsv': table,
  '.txt': table,
  '.json': async (...call) => (await import('./json-data.js')).openJsonData(...call),
  '.jsonl': lines,
  '.ndjson': lines,
  '.npz': async (...call) => (await import('./numpy-data.js')).openNpz(...call),
};

const OF_ONE_PARAMETER: Readonly<Record<string, Opener<[Parameter]>>> = {
  '.npy': async (...call) => (await import('./numpy-data.js')).openNpy(...call),
  '.csv': matrix,
  '.tsv': matrix,
  '.txt': matrix,
  '.json': async (...call) => (await import('./json-data.js')).openJsonArray(...call),
};

/** Opens a data file of any format: one that names its parameters, or else the bare values of `parameter`. */
export async function openData(file: InputFile, reading: Reading, parameter?: Parameter): Promise<Dataset> {
  const { name } = file;
  if (parameter) return formatOf(name, 'NAME=FILE', OF_ONE_PARAMETER)(file, reading, parameter);
  if (/\.npy$/i.test(name)) throw new FileError(`${name}: a .npy file holds one array. Say whose: --data NAME=${name}`);
  return formatOf(name, 'data', OF_MANY_PARAMETERS)(file, reading);
}
