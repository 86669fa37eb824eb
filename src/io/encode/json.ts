import type { InstanceRecord } from '../../batch/result.js';
import type { Fields } from './fields.js';
import { inPieces, type Answers, type Encoder, type Framing, type Layout } from './format.js';

function narrowed(record: InstanceRecord, { outcome, arrays, conflicts }: Fields): object {
  const groups: Record<string, Record<string, unknown>> = {};
  for (const { group, name } of arrays) (groups[group] ??= {})[name] = record[group]![name];
  const values = Object.fromEntries(outcome.map((name) => [name, record[name]]));
  return { index: record.index, ...values, ...groups, conflicts: conflicts ? record.conflicts : undefined };
}

function recordText({ fields, isNarrowed }: Layout, { offset, result, input }: Answers, index: number): string {
  const whole = Object.assign(result.instance(index), { index: offset + index });
  const record = isNarrowed ? narrowed(whole, fields) : whole;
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
