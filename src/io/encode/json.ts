import { type InstanceRecord, nest } from '../../batch/result.js';
import type { Fields, Sensitivities } from './fields.js';
import { inPieces, type Answers, type Encoder, type Framing, type Layout } from './format.js';

function narrowed(record: InstanceRecord, { outcome, arrays, conflicts }: Fields): object {
  const groups: Record<string, Record<string, unknown>> = {};
  for (const { group, name } of arrays) {
    if (group !== 'sensitivity') (groups[group] ??= {})[name] = record[group]![name];
  }
  const values = Object.fromEntries(outcome.flatMap((name) => (name === 'smooth' ? [] : [[name, record[name]]])));
  return { index: record.index, ...values, ...groups, conflicts: conflicts ? record.conflicts : undefined };
}

function derivativesOf({ arrays: fields }: Fields, { smooth, arrays }: Sensitivities, index: number): object {
  const moves = new Map<string, { objective?: unknown; variables?: object }>();
  for (const { name, shape, size, derivative } of fields) {
    if (!derivative) continue;
    const { parameter, variable } = derivative;
    const [known, values] = [moves.get(parameter.name), nest(arrays[name], shape, index * size)];
    moves.set(parameter.name,
      variable ? { ...known, variables: { ...known?.variables, [variable.name]: values } } : { objective: values });
  }
  return { smooth: smooth[index] === 1, sensitivity: Object.fromEntries(moves) };
}

function recordText({ fields, isNarrowed }: Layout, answers: Answers, index: number): string {
  const { offset, result, sensitivity, input } = answers;
  const whole = Object.assign(result.instance(index), { index: offset + index });
  const record = isNarrowed ? narrowed(whole, fields) : whole;
  if (sensitivity) Object.assign(record, derivativesOf(fields, sensitivity, index));
  if (input.size === 0) return JSON.stringify(record);
  return JSON.stringify({
    ...record,
    input: Object.fromEntries([...input].map(([name, column]) => [name, column[index]])),
  });
}

/** One record a line. */
export function jsonLinesEncoder(layout: Layout): Encoder {
  return {
    head: '',
    separator: '',
    tail: '',
    encode: (answers) => inPieces(answers.result.count, (index) => `${recordText(layout, answers, index)}\n`),
  };
}

export const ARRAY_FRAMING: Framing = { separator: ',', tail: '\n]\n' };

/** One array of records. */
export function jsonArrayEncoder(layout: Layout): Encoder {
  return {
    head: '[',
    ...ARRAY_FRAMING,
    encode: (answers) =>
      inPieces(answers.result.count, (index) => `${index > 0 ? ',' : ''}\n${recordText(layout, answers, index)}`),
  };
}
