import fc from 'fast-check';
import { expect, it } from 'vitest';
import { crossWithGrids, sideBySide } from '../../src/io/parse/combine.js';
import { heldRows } from '../../src/io/parse/dataset.js';
import { parseGrid, parseSetting } from '../../src/io/settings.js';
import { parametersOf } from './reading.js';

const parameters = parametersOf({ a: [], b: [], mu: [2], M: [2, 2] });

const rowsOf = (name: string, ids: string[]) => heldRows({
  count: ids.length,
  values: new Map([[name, Float64Array.from(ids.flatMap((_, k) => [k, -k - 1]))]]),
  text: new Map([['id', ids]]),
});

it('crosses rows with grids the same, however they are taken and skipped', async () => {
  const grids = ['a=1,2', 'b=0:1:3'].map((text) => parseGrid(text, parameters));
  const ids = ['p', 'q', 'r', 's'];
  const all = ids.flatMap((id, k) => [1, 2].flatMap((a) => [0, 0.5, 1].map((b) => [id, k, -k - 1, a, b])));
  await fc.assert(fc.asyncProperty(fc.array(fc.tuple(fc.boolean(), fc.nat(14))), async (steps) => {
    const source = crossWithGrids(rowsOf('mu', ids), grids);
    const left = [...all];
    for (const [skips, most] of steps) {
      const wanted = left.splice(0, most);
      if (skips) {
        expect(await source.skip(most)).toBe(wanted.length);
        continue;
      }
      const { count, values, text } = await source.take(most);
      const at = (name: string, k: number) => values.get(name)?.[k];
      const row = (k: number) => [text.get('id')?.[k], at('mu', 2 * k), at('mu', 2 * k + 1), at('a', k), at('b', k)];
      expect(Array.from({ length: count }, (_, k) => row(k))).toEqual(wanted);
    }
    expect(await source.skip(Infinity)).toBe(left.length);
  }), { seed: 3, numRuns: 500 });
});

it('refuses files whose rows do not line up', async () => {
  const pair = (ids: string[]) =>
    sideBySide([{ name: 'one', rows: rowsOf('mu', ['p', 'q']) }, { name: 'two', rows: rowsOf('nu', ids) }]);
  expect(() => pair(['p', 'q', 'r'])).toThrow('one: it has 2 instances, but two has 3');
  await expect(pair(['q', 'p']).take(9)).rejects.toThrow('two: instance 0 has "q" as its "id", but "p" in one');
  expect([...(await pair(['p', 'q']).take(9)).text]).toEqual([['id', ['p', 'q']]]);
});

it('makes a grid of round numbers, with both ends', () => {
  const grid = parseGrid('a=-0.1:0.3:5', parameters);
  expect(Array.from({ length: grid.length }, (_, k) => grid.at(k))).toEqual([-0.1, 0, 0.1, 0.2, 0.3]);
});

it.each([
  ['a=-inf', [-Infinity]],
  ['mu=3', [3, 3]],
  ['mu=1, 2', [1, 2]],
  ['M=[[1, .5], [inf, 4]]', [1, 0.5, Infinity, 4]],
])('sets %s', (text, values) => {
  expect([...parseSetting(text, parameters)[1]]).toEqual(values);
});

it.each([
  [parseSetting, 'a=0,5', 'a is one number, with a decimal point'],
  [parseSetting, 'a=', '"" is not one'],
  [parseSetting, 'mu=[1]', 'should be an array of 2'],
  [parseSetting, 'nu=1', 'no parameter "nu"'],
  [parseGrid, 'a=0:1:0.1', 'COUNT is how many values'],
  [parseGrid, 'mu=0:1:5', 'a grid is for a scalar'],
])('refuses a wrong setting, %#', (parse, text, message) => {
  expect(() => parse(text, parameters)).toThrow(message);
});
