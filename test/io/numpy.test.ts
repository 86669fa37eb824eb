import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { npyNumbers } from '../../src/io/parse/npy.js';
import { readNpz } from '../../src/io/parse/numpy-data.js';
import { fileOf, read } from './reading.js';

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

it('reads every float and integer type, in both orders of bytes and of axes', async () => {
  const arrays = await readNpz(fileOf('types.npz', fixture('types.npz')));
  expect(arrays.size).toBe(40);
  for (const [name, array] of arrays) {
    expect([array.shape, [...npyNumbers(array)]], name).toEqual([[2, 3, 4], [...Array(24).keys()]]);
  }
});

it('reads a batch, with its names, ids and dates as text', async () => {
  expect(await read('b.npz', fixture('batch.npz'))).toEqual({
    shared: { Sigma: [1, -2, 3, 4], limit: [0.5] },
    values: { mu: [1.5, -2, NaN, 4, Infinity, 2 ** -24] },
    text: { name: ['Zoë', '=1+1', '😀'], id: ['4611686018427387905', '2', '3'], day: ['2024-02-29', '', '1969-12-31'] },
    notes: ['b.npz: "notes" is not a parameter of the model, and was left out.'],
    faults: ['b.npz: mu[0] is NaN for instance 1.'],
  });
});

it('takes a column for the scalars that it holds', async () => {
  expect((await read('c.npy', fixture('column.npy'), { only: 'limit' })).values).toEqual({ limit: [0.25, 0.5, 0.75] });
});

it.each([
  ['another shape', fixture('column.npy'), 'mu', 'mu has shape [3, 1], but needs [2] if shared'],
  ['complex numbers', fixture('complex.npy'), 'mu', 'holds complex numbers'],
  ['a file that is cut short', fixture('column.npy').subarray(0, -1), 'limit', 'cut short'],
  ['text', 'limit\n1\n2\n3\n4\n', 'limit', 'not a NumPy array'],
  ['an array with no name', fixture('column.npy'), undefined, '--data NAME=c.npy'],
])('refuses %s', async (_, content, only, message) => {
  await expect(read('c.npy', content, { only })).rejects.toThrow(message);
});

it('notices one changed bit in an archive', async () => {
  const bytes = fixture('batch.npz');
  bytes[bytes.indexOf('\x93NUMPY', 0, 'latin1') + 128] ^= 1;
  await expect(read('b.npz', bytes)).rejects.toThrow('b.npz: this is damaged');
});
