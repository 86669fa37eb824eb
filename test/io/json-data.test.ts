import { describe, expect, it } from 'vitest';
import { read } from './reading.js';

describe('a JSON object', () => {
  it('tells shared values from those per instance, and passes lists through', async () => {
    const text = '{"MU": [[1, "2"], [3, Infinity]], "limit": 1, "id": ["NaN", 12345678901234567891], "about": {}}';
    expect(await read('d.json', text)).toEqual({
      shared: { limit: [1] },
      values: { mu: [1, 2, 3, Infinity] },
      text: { id: ['NaN', '12345678901234567891'] },
      notes: ['d.json: "about" is not a parameter of the model, and was left out.'],
      faults: [],
    });
  });

  it('loses only the instance with a fault, the first too', async () => {
    const { values, faults } = await read('d.json', '{"mu": [[1], [NaN, 2], [true, 3], [4, 5]]}');
    expect(values.mu).toEqual([NaN, NaN, NaN, 2, NaN, 3, 4, 5]);
    expect(faults).toEqual([
      'd.json: mu[0] should be an array of 2, but has 1.',
      'd.json: mu[1][0] is missing.',
      'd.json: mu[2][0] should be a number, but is true.',
    ]);
  });

  it.each([
    ['{"mu": [[1, 2]], "limit": [1, 2]}', 'mu has 1 instances, but limit has 2'],
    ['{"mu": [1, "x"]}', 'mu[1] should be a number'],
    ['{"limit": 1, "LIMIT": 2}', 'given twice'],
  ])('refuses %s', async (text, message) => {
    await expect(read('d.json', text)).rejects.toThrow(message);
  });

  it("may be a list of records, or one parameter's array", async () => {
    expect((await read('d.json', '[{"mu_0": 1, "mu_1": 2}, {"mu[1]": 4, "mu[0]": 3}]')).values.mu).toEqual([
      1, 2, 3, 4,
    ]);
    expect((await read('d.json', '[[1, 2], [3, 4]]', { only: 'Sigma' })).shared.Sigma).toEqual([1, 2, 3, 4]);
  });
});

describe('JSON Lines', () => {
  it('costs a bad line its own instance', async () => {
    const lines = [
      '{"id": 9007199254740993, "limit": -Infinity}',
      '',
      '{"id": "a:b", "limit": 1',
      '{"limit": 1, "limit": 2}',
      '{"id": {"k": 1}}',
      '['.repeat(100_000),
      `{"limit": 1, "id": ${'[ '.repeat(100_000)}${']'.repeat(100_000)}}`,
      '{"Limit": 0.5}',
    ];
    const { values, text, faults } = await read('d.jsonl', lines.join('\r\n'), { piece: 4096 });
    expect(values.limit).toEqual([-Infinity, NaN, NaN, NaN, NaN, NaN, 0.5]);
    expect(text.id).toEqual(['9007199254740993', '', '', '{"k":1}', '', '', '']);
    expect(faults.map((fault) => fault.split('\n')[0])).toEqual([
      'd.jsonl:3:25: expected a closing }.',
      'd.jsonl:4:14: "limit" is given twice.',
      'd.jsonl:5: limit is missing.',
      'd.jsonl:6:65: this is nested more than 64 levels deep.',
      'd.jsonl:7:146: this is nested more than 64 levels deep.',
    ]);
  });

  it('speaks of a key that first comes late', async () => {
    const start = '{"limit": 1}\n'.repeat(300);
    expect((await read('d.jsonl', `${start}{"limit": 1, "id": 2}`)).notes).toEqual([
      expect.stringMatching(/:301: "id"/),
    ]);
    await expect(read('d.jsonl', `${start}{"limit": 1, "mu": [1, 2]}`)).rejects.toThrow('d.jsonl:301: "mu"');
  });

  it('knows plain JSON under the wrong name', async () => {
    await expect(read('d.jsonl', '[\n{"limit": 1}\n]')).rejects.toThrow('Name the file .json');
  });
});
