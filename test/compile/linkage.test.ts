import { expect, test } from 'vitest';
import { compile } from '../../assembly/compile.js';
import { unpack } from '../../src/compile/library.js';
import { Linkage } from '../../src/compile/linkage.js';
import { Workspace } from '../../src/compile/wasm/workspace.js';
import { type Given, Sample } from '../support/portable-sample.js';

const library = unpack((await compile({ 'test/support/portable-sample.ts': ['Sample', 'Tally'] })).packed);
const module = new WebAssembly.Module(library.binary);
const VALUES = Float64Array.of(1, -2, 3, 5, -4, 2, 7, -1, 6, 2);

function history(values: Float64Array, make: (given: Given) => Sample): unknown[] {
  const seen: unknown[] = [];
  const sample = make({ n: 9, values, accepts: (sums, sign) => seen.push([...sums], sign) > 12 });
  for (let count = 0; count <= 9; count++) {
    sample.factor = count % 2 === 0 ? -4.5 : 0.25;
    seen.push(sample.run(count), sample.factor, sample.tally.calls, sample.tally.wasAccepted, [...sample.order]);
  }
  return seen;
}

test('a portable class does in WebAssembly what it does in JavaScript', () => {
  const workspace = new Workspace(4096);
  const linkage = new Linkage(library, module, workspace);
  expect(history(workspace.copyOf(VALUES), (given) => linkage.make('Sample', [given]) as Sample))
    .toEqual(history(VALUES, (given) => new Sample(given)));
});

test('an array from outside the workspace is refused', () => {
  const linkage = new Linkage(library, module, new Workspace(4096));
  expect(() => linkage.make('Sample', [{ n: 9, values: VALUES }])).toThrow('outside the workspace');
});
