import { inPieces, type Answers, type Encoder } from './format.js';

function recordText({ offset, result, input }: Answers, index: number): string {
  const record = Object.assign(result.instance(index), { index: offset + index });
  if (input.size === 0) return JSON.stringify(record);
  return JSON.stringify({
    ...record,
    input: Object.fromEntries([...input].map(([name, column]) => [name, column[index]])),
  });
}

/** One record a line. */
export const JSON_LINES: Encoder = {
  head: '',
  separator: '',
  tail: '',
  encode: (answers) => inPieces(answers.result.count, (index) => `${recordText(answers, index)}\n`),
};

/** One array of records. */
export const JSON_ARRAY: Encoder = {
  head: '[',
  separator: ',',
  tail: '\n]\n',
  encode: (answers) =>
    inPieces(answers.result.count, (index) => `${index > 0 ? ',' : ''}\n${recordText(answers, index)}`),
};
