// Safari copies `a & b` into Metal as it stands. There it is an int, so a call of an overloaded function may be
// ambiguous, and the kernel then does not compile. `bool(a & b)` is safe, and so is a name given by `let`.
import { readdirSync, readFileSync } from 'node:fs';
import { createSolver, type Solver } from 'insphere';
import { expect, it } from 'vitest';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { nodeDevices } from '../../src/node/devices.js';

/** The built-in functions that take bools. Conversions such as `f32` do too, but give the same for an int. */
const OVERLOADED = /\b(?:select|all|any|subgroup\w+|quad\w+)\s*\(/g;

/** The parts between the `separator`s that no bracket encloses, up to the end or a bracket that was not opened. */
function split(text: string, separator: RegExp, from = 0): string[] {
  const parts = [];
  let [depth, at] = [0, from];
  for (; at < text.length; at++) {
    if ('(['.includes(text[at])) depth++;
    else if (')]'.includes(text[at]) && --depth < 0) break;
    else if (depth === 0 && separator.test(text[at])) {
      parts.push(text.slice(from, at).trim());
      from = at + 1;
    }
  }
  return [...parts, text.slice(from, at).trim()];
}

/** What the outermost `&` or `|` joins; or else the expression alone. */
function operandsOf(expression: string): string[] {
  const [inner] = split(expression, /$^/, 1);
  if (expression.startsWith('(') && inner === expression.slice(1, -1).trim()) return operandsOf(inner);
  const operands = split(expression, /[&|]/);
  // An empty part comes from `&&` or `||`, which give a bool.
  return operands.includes('') ? [expression] : operands;
}

const isNumber = (operand: string): boolean => /^(-?[\d.]+[uif]?$|~|[uif]32\()/.test(operand);

/** The arguments of overloaded functions that are an `&` or `|`, and are not plainly of integers. */
function offences(wgsl: string): string[] {
  const code = wgsl.replace(/\/\/.*/g, '');
  const found = [...code.matchAll(OVERLOADED)].flatMap(({ 0: call, index }) => {
    const values = split(code, /,/, index + call.length);
    const choosesNumbers = values.length === 3 && values.slice(0, 2).flatMap(operandsOf).some(isNumber);
    return values.slice(choosesNumbers ? 2 : 0).filter((value) => operandsOf(value).length > 1);
  });
  return [...new Set(found)];
}

it.each([
  ['select(a, b & c, d)', ['b & c']],
  ['select(0.0, f(a, b), ((x > 0.0) | y[i & 1]))', ['((x > 0.0) | y[i & 1])']],
  ['f(all(a | b), select(p, select(q, r, s&t), u))', ['a | b', 's&t']],
  ['select(a, bool(b & c), !(d | e)) & select(a, b, c && d) | f32(a & b)', []],
  ['select(0u, rows & mask, (rows & 1u) == 0u) // any(a & b)', []],
])('finds in %s: %j', (code, found) => {
  expect(offences(code)).toEqual(found);
});

const FILES = readdirSync('shaders', { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.wgsl'));

it('no shader gives an & or | of bools to an overloaded function', () => {
  const found = FILES.flatMap((name) =>
    offences(readFileSync(`shaders/${name}`, 'utf8')).map((value) => `${name}: ${value}`));
  expect(found).toEqual([]);
});

const WIDE = { variables: { x: { shape: [40], lower: 0 } }, minimize: 'sum(exp(x)) + sum(x)^2' };
const { model: SMALL, data } = WORKLOADS['safety-filter'](1);
const MANY_ROWS = WORKLOADS['dense-qp'](2, { n: 3, m: 100 });
type Use = (solver: Solver) => Promise<unknown>;

it.each<[string, Parameters<typeof createSolver>[0], Use]>([
  ...WORKLOAD_NAMES.map((name): [string, typeof SMALL, Use] => {
    const workload = WORKLOADS[name](2);
    return [name, workload.model, (solver) => solver.solve(workload.data)];
  }),
  ['many rows', MANY_ROWS.model, (solver) => solver.solve(MANY_ROWS.data)],
  ['a model that is staged', WIDE, (solver) => solver.solve()],
  ['the dual iteration', SMALL, (solver) => solver.solve(data, { method: 'dual' })],
  ['the primal flow', SMALL, (solver) => solver.flow(data, { method: 'primal', times: [1] })],
])('nor does the kernel of %s', async (_, model, use) => {
  const { device } = await nodeDevices.open();
  const sources: string[] = [];
  device.createShaderModule = ({ code }) => {
    sources.push(code);
    throw new Error('The text is enough.');
  };
  const solver = await createSolver(model, { backend: 'gpu', device });
  await use(solver).catch(() => undefined);
  solver.dispose();
  device.destroy();
  expect(sources).not.toEqual([]);
  expect(sources.flatMap(offences).slice(0, 5)).toEqual([]);
});
