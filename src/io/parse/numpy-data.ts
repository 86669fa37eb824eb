import { datasetOf, instancesIn, sortByName, type Values } from './arrays.js';
import { mapValues, type Dataset, type InputFile, type Parameter, type Reading } from './dataset.js';
import { entryName } from './names.js';
import { npyNumbers, npyText, parseNpy, type NpyArray } from './npy.js';
import { FileError, printable } from './source.js';
import { allBytes } from './text.js';

/** The arrays of an .npz file, by name. */
export async function readNpz(file: InputFile): Promise<Map<string, NpyArray>> {
  const { Uint8ArrayReader, Uint8ArrayWriter, ZipReader } = await import('@zip.js/zip.js');
  const archive = new ZipReader(new Uint8ArrayReader(await allBytes(file)), {
    useWebWorkers: false,
    checkSignature: true,
  });
  const damaged = (error: unknown): never => {
    throw new FileError(
      `${file.name}: this is damaged, or is not what numpy.savez writes (${(error as Error).message}).`,
    );
  };
  const arrays = new Map<string, NpyArray>();
  for (const entry of await archive.getEntries().catch(damaged)) {
    if (entry.directory) continue;
    const name = entry.filename.replace(/\.npy$/, '');
    const place = `${file.name}: ${printable(name)}`;
    if (arrays.has(name)) throw new FileError(`${place} is given twice.`);
    arrays.set(name, parseNpy(place, await entry.getData(new Uint8ArrayWriter()).catch(damaged)));
  }
  return arrays;
}

function valuesOf(file: string, parameter: Parameter, array: NpyArray, reading: Reading): Values {
  const { shape, size } = parameter;
  const flat = npyNumbers(array);
  // A column, as slicing a table leaves it, is the vector that it holds.
  const isColumn = array.shape.length === 2 && array.shape[1] === 1 && shape.length < 2 && shape[0] !== 1;
  const count = instancesIn(
    file,
    parameter,
    isColumn && (shape[0] ?? flat.length) === flat.length ? [flat.length] : array.shape,
  );
  for (let k = 0; k < flat.length; k++) {
    if (!Number.isNaN(flat[k])) continue;
    const instance = Math.floor(k / size);
    const who = count === undefined ? 'every instance' : `instance ${instance}`;
    reading.fault(`${file}: ${entryName(parameter, k % size)} is NaN for ${who}.`);
    k = (instance + 1) * size - 1;
  }
  return { flat, count };
}

export async function openNpz(file: InputFile, reading: Reading): Promise<Dataset> {
  const { given, others } = sortByName(file.name, await readNpz(file), reading);
  const values = new Map([...given].map(([each, array]) => [each.name, valuesOf(file.name, each, array, reading)]));
  return datasetOf(file.name, values, mapValues(others, npyText), reading);
}

export async function openNpy(file: InputFile, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const values = valuesOf(file.name, parameter, parseNpy(file.name, await allBytes(file)), reading);
  return datasetOf(file.name, new Map([[parameter.name, values]]), new Map(), reading);
}
