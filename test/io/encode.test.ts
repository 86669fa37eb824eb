import { createSolver } from 'insphere';
import Papa from 'papaparse';
import { build, type Rollup } from 'vite';
import { expect, it } from 'vitest';
import { csvEncoder, textCell } from '../../src/io/encode/csv.js';
import { chooseFields } from '../../src/io/encode/fields.js';
import { assembleNpz, npzEncoder } from '../../src/io/encode/npz.js';
import { npyNumbers, npyText, type NpyArray } from '../../src/io/parse/npy.js';
import { readNpz } from '../../src/io/parse/numpy-data.js';
import { checkModel } from '../../src/model/check-model.js';
import { fileOf } from './reading.js';

const model = {
  parameters: { cap: [] },
  variables: { X: { shape: [1, 2], lower: 0 }, status: { lower: 0 } },
  minimize: 'sum_squares(X - 1) + status',
  constraints: { '=total': 'sum(X) <= cap' },
};
const solver = await createSolver(model, { backend: 'cpu' });
const result = await solver.solve({ cap: [1, -1, NaN] }, { tolerance: 1e-8 });
solver.dispose();
const layout = { fields: chooseFields(checkModel(model)), inputNames: ['index', '=id'] };
const answers = (offset: number, ids: string[]) =>
  ({ offset, result, input: new Map([['index', ['a', 'b', 'c']], ['=id', ids]]) });

it.each([
  ['=1+1', "'=1+1"],
  ['+cmd', "'+cmd"],
  ['-2+3', "'-2+3"],
  [' @SUM(A1)', "' @SUM(A1)"],
  ['a;=1', `"a;'=1"`],
  ['-2.5', '-2.5'],
  ['2024-01-02', '2024-01-02'],
  ['say "a, b"', '"say ""a, b"""'],
])('keeps %j from being a formula', (text, cell) => {
  expect(textCell(text)).toBe(cell);
});

it('gives each column of a CSV file a name of its own', () => {
  const encoder = csvEncoder(layout);
  const text = encoder.head + [...encoder.encode(answers(7, ['=x', 'two\nlines', '']))].join('');
  const { data, meta } = Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true });
  expect(meta.fields?.join(' ')).toBe(
    "index input.index '=id status objective iterations feasible solvedOn X[0,0] X[0,1] variables.status "
    + 'duals.=total conflicts',
  );
  expect(data).toMatchObject([
    { index: 7, "'=id": "'=x", status: 'optimal', feasible: true, 'X[0,1]': result.variables.X[1], conflicts: null },
    { index: 8, "'=id": 'two\nlines', status: 'infeasible', conflicts: expect.stringMatching(/; =total$/) as unknown },
    { index: 9, status: 'invalid_data', objective: null },
  ]);
});

it('sorts chunks into the arrays of an npz file', async () => {
  const encoder = npzEncoder(layout);
  const ids = [['a', '', '😀'], ['much longer', 'é', '=1']];
  const blocks = Buffer.concat(ids.flatMap((some, k) => [...encoder.encode(answers(3 * k, some))]) as Uint8Array[]);
  const pieces: Uint8Array[] = [];
  await assembleNpz(
    { size: blocks.length, read: (at, length) => Promise.resolve(blocks.subarray(at, at + length)) },
    (bytes) => Promise.resolve(void pieces.push(bytes)),
  );
  const arrays = await readNpz(fileOf('r.npz', Buffer.concat(pieces)));
  const array = (name: string) => arrays.get(name) as NpyArray;
  expect([...npyNumbers(array('index'))]).toEqual([0, 1, 2, 3, 4, 5]);
  expect(array('variables.X').shape).toEqual([6, 1, 2]);
  expect([...npyNumbers(array('variables.X'))]).toEqual([...result.variables.X, ...result.variables.X]);
  expect(npyText(array('input.=id'))).toEqual(ids.flat());
  expect(npyText(array('status'))?.slice(3)).toEqual(['optimal', 'infeasible', 'invalid_data']);
});

it('parses and encodes with no module of Node', async () => {
  const entry = ['src/io/parse/open-data.ts', 'src/io/encode/csv.ts', 'src/io/encode/json.ts'];
  const [{ output }] = (await build({
    configFile: false,
    logLevel: 'silent',
    build: { write: false, minify: false, lib: { entry, formats: ['es'] }, rollupOptions: { external: /^@zip/ } },
  })) as Rollup.RollupOutput[];
  const modules = output.flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []));
  expect(modules.some((id) => id.endsWith('table/table.ts'))).toBe(true);
  expect(modules.filter((id) => id.includes('browser-external'))).toEqual([]);
});
