import { datasetOf, instancesIn, sortByName, type Values } from './arrays.js';
import type { Dataset, InputFile, Parameter, Reading } from './dataset.js';
import { asText, copyNested, isObject, leadingShape, quoteLongIntegers } from './json-values.js';
import { parseJson } from './json.js';
import { FileError } from './source.js';
import { readWholeText } from './text.js';

/** One parameter's nested arrays. A fault in one instance costs that instance, and one in a shared value the job. */
export function nestedValues(place: string, parameter: Parameter, value: unknown, reading: Reading): Values {
  const { name, shape, size } = parameter;
  // The first instance may be the faulty one.
  const isPerInstance = Array.isArray(value) && value.some((item) => leadingShape(item).join() === shape.join());
  const count =
    isPerInstance && (shape.length === 0 || leadingShape(value).join() !== shape.join())
      ? value.length
      : instancesIn(place, parameter, leadingShape(value));
  const flat = new Float64Array((count ?? 1) * size);
  if (count === undefined) {
    const fault = copyNested(value, shape, flat, 0);
    if (fault?.endsWith(' is missing')) reading.fault(`${place}: ${name}${fault}, for every instance.`);
    else if (fault) throw new FileError(`${place}: ${name}${fault}.`);
  }
  for (let k = 0; k < (count ?? 0); k++) {
    const fault = copyNested((value as unknown[])[k], shape, flat, k * size);
    if (fault) reading.fault(`${place}: ${name}[${k}]${fault}.`);
  }
  return { flat, count };
}

async function readJson(file: InputFile, reading: Reading): Promise<unknown> {
  return parseJson({ path: file.name, text: quoteLongIntegers(await readWholeText(file, reading)) });
}

/** One object from parameter name to values, or an array of instances. */
export async function openJsonData(file: InputFile, reading: Reading): Promise<Dataset> {
  const { name } = file;
  const data = await readJson(file, reading);
  if (Array.isArray(data) && data.some(isObject))
    return (await import('./json-records.js')).openRecordList(name, data, reading);
  if (!isObject(data)) {
    throw new FileError(
      `${name}: data must be one object from parameter name to values, such as {"limit": [0.1, 0.2]}. `
        + `If the file is one parameter's values, say whose: --data NAME=${name}`,
    );
  }
  const { given, others } = sortByName(name, Object.entries(data), reading);
  const values = new Map(
    [...given].map(([parameter, value]) => [parameter.name, nestedValues(name, parameter, value, reading)]),
  );
  const asColumn = (value: unknown): string[] | undefined =>
    Array.isArray(value) && value.every((item) => typeof item !== 'object' || item === null)
      ? value.map(asText)
      : undefined;
  return datasetOf(name, values, new Map([...others].map(([key, value]) => [key, asColumn(value)])), reading);
}

/** One parameter's nested arrays, alone in a file. */
export async function openJsonArray(file: InputFile, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const values = nestedValues(file.name, parameter, await readJson(file, reading), reading);
  return datasetOf(file.name, new Map([[parameter.name, values]]), new Map(), reading);
}
