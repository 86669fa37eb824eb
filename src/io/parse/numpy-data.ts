import { entryName } from '../table/names.js';
import { datasetOf, instancesIn, readArrays, type Values } from './arrays.js';
import type { Dataset, InputFile, Parameter, Reading } from './dataset.js';
import { declaredBytes, npyNumbers, npyText, parseNpy, type NpyArray } from './npy.js';
import { FileError, printable } from './source.js';
import { allBytes, joinBytes } from './text.js';
import { membersOf, type Member } from './zip.js';

/** No array's header is longer. */
const HEADER_BYTES = 1 << 17;

/** It stops as soon as a member holds more than its array's header declares. */
async function inflateArray(place: string, member: Member): Promise<NpyArray> {
  const pieces: Uint8Array[] = [];
  let [length, most] = [0, HEADER_BYTES];
  await member.inflate((piece) => {
    pieces.push(piece);
    if ((length += piece.length) <= most) return true;
    const start = parseNpy(place, joinBytes(pieces));
    const declared = declaredBytes(start);
    if (declared === undefined) return false;
    most = length - start.bytes.length + declared;
    if (length <= most) return true;
    throw new FileError(`${place}: its header declares ${declared} bytes, but it inflates to more. It is damaged.`);
  });
  return parseNpy(place, joinBytes(pieces));
}

/** The arrays of an .npz file, by name. */
export async function readNpz(file: InputFile): Promise<Map<string, NpyArray>> {
  const arrays = new Map<string, NpyArray>();
  for (const member of await membersOf(file.name, await allBytes(file), 'what numpy.savez writes')) {
    const name = member.name.replace(/\.npy$/, '');
    const place = `${file.name}: ${printable(name)}`;
    if (arrays.has(name)) throw new FileError(`${place} is given twice.`);
    arrays.set(name, await inflateArray(place, member));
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
  return readArrays(file.name, await readNpz(file), {
    values: (parameter, array) => valuesOf(file.name, parameter, array, reading),
    isColumn: ({ shape, type }) => shape.length < 2 && 'biuf'.includes(type[1]),
    text: npyText,
  }, reading);
}

export async function openNpy(file: InputFile, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const values = valuesOf(file.name, parameter, parseNpy(file.name, await allBytes(file)), reading);
  return datasetOf(file.name, new Map([[parameter.name, values]]), new Map(), reading);
}
