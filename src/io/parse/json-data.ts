import { isLabel, textOf } from '../table/cells.js';
import { datasetOf, instancesIn, readArrays, type Values } from './arrays.js';
import type { Dataset, InputFile, Parameter, Reading } from './dataset.js';
import { labelledValues, recordsOfFrame, withKeysInOrder } from './json-frames.js';
import { openJsonLines, openRecordList } from './json-records.js';
import { copyNested, isObject, leadingShape, quoteLongIntegers } from './json-values.js';
import { parseJson } from './json.js';
import { FileError } from './source.js';
import { readWholeText } from './text.js';

/** One parameter's nested arrays. A fault in one instance costs that instance, and one in a shared value the job. */
function nestedValues(place: string, parameter: Parameter, value: unknown, reading: Reading): Values {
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

function valuesOf(file: string, parameter: Parameter, value: unknown, reading: Reading): Values | Promise<Values> {
  return isObject(value)
    ? labelledValues(file, parameter, value, reading)
    : nestedValues(file, parameter, value, reading);
}

async function readJson(path: string, raw: string): Promise<unknown> {
  const text = quoteLongIntegers(raw);
  const data = await parseJson({ path, text });
  return isObject(data) && Object.values(data).some((value) => !Array.isArray(value))
    ? withKeysInOrder(text, data)
    : data;
}

/** One object from parameter name to values, an array of instances, or a table in any of pandas' orientations. */
export async function openJsonData(file: InputFile, reading: Reading): Promise<Dataset> {
  const { name } = file;
  const text = await readWholeText(file, reading);
  // In one JSON value, no object follows another without a comma.
  if (/^\s*\{.*\}[ \t]*\n\s*\{/.test(text)) return openJsonLines(name, [text], reading);
  const data = await readJson(name, text);
  const records = isObject(data) ? recordsOfFrame(name, data, reading) : data;
  if (Array.isArray(records) && records.some(isObject)) return openRecordList(name, records, reading);
  if (!isObject(data)) {
    throw new FileError(
      `${name}: data must be one object from parameter name to values, such as {"limit": [0.1, 0.2]}. `
        + `If the file is one parameter's values, say whose: --data NAME=${name}`,
    );
  }
  const isSimple = (item: unknown): boolean => typeof item !== 'object' || item === null;
  return readArrays(name, Object.entries(data).map(([key, value]) => [key.trim(), value] as const), {
    values: (parameter, value) => valuesOf(name, parameter, value, reading),
    isColumn: (value) => [value].flat().every(isSimple) && ![value].flat().slice(0, 20).every(isLabel),
    text: (value) => (Array.isArray(value) && value.every(isSimple) ? value.map(textOf) : undefined),
  }, reading);
}

/** One parameter's values, alone in a file. */
export async function openJsonArray(file: InputFile, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const data = await readJson(file.name, await readWholeText(file, reading));
  return datasetOf(
    file.name,
    new Map([[parameter.name, await valuesOf(file.name, parameter, data, reading)]]),
    new Map(),
    reading,
  );
}
