import { describe, expect, it } from 'vitest';
import { parseJson } from '../../src/io/parse/json.js';
import { parseYaml } from '../../src/io/parse/yaml.js';

const json = (text: string) => parseJson({ path: 'm.json', text });
const yaml = (text: string) => parseYaml({ path: 'm.yaml', text });

const DEEP = 100_000;

describe('JSON', () => {
  it('is not misled by brackets, colons and quotes in strings', async () => {
    const value = { a: `${'['.repeat(99)}":\\`, b: { a: 1 }, c: [{ a: 2 }, { a: 3 }] };
    expect(await json(JSON.stringify(value))).toEqual(value);
  });

  it.each([
    ['a missing comma', '{\n  "a": 1\n  "b": 2\n}', 'm.json:3:3: expected a comma.\n    "b": 2\n    ^'],
    ['a trailing comma', '{"a": [1,]}', 'm.json:1:10: expected a value'],
    ['a bare word', '{"a": NaN, "b": None}', 'm.json:1:17: this is not JSON'],
    ['a comment', '{} // none', 'm.json:1:4: JSON has no comments'],
    ['a cut-off file', '{"a": [1, 2', 'm.json:1:12: expected a closing ]'],
    ['a repeated key', '{"a": 1, "b": {},\r\n"\\u0061": 2}', 'm.json:2:1: "a" is given twice'],
    ['an empty file', ' \n', 'm.json: the file is empty'],
    ['deep arrays', '['.repeat(DEEP) + ']'.repeat(DEEP), 'm.json:1:65: this is nested more than 64'],
    ['deep objects', '{"a":'.repeat(DEEP), 'nested more than 64'],
    ['depth behind a quote in a comment', `/*"*/${'['.repeat(DEEP)}`, 'm.json:1:1: JSON has no comments'],
  ])('refuses %s', async (_, text, message) => {
    await expect(json(text)).rejects.toThrow(message);
  });
});

describe('YAML', () => {
  it('reads scalars, nesting and aliases', () => {
    expect(yaml('x: &box { lower: -.inf, upper: [1e-3, null] }\ny: *box\nf: A @ x <= b # note\n')).toEqual({
      x: { lower: -Infinity, upper: [0.001, null] },
      y: { lower: -Infinity, upper: [0.001, null] },
      f: 'A @ x <= b',
    });
  });

  it('takes keys as they are written', () => {
    const value = yaml('%YAML 1.1\n---\nnull: 1\n__proto__: 2\nTrue: y') as object;
    expect(Object.entries(value)).toEqual([['null', 1], ['__proto__', 2], ['True', 'y']]);
  });

  const chain = (length: number, item: (alias: string) => string) =>
    `a0: &a0 [1]\n${Array.from({ length }, (_, k) => `a${k + 1}: &a${k + 1} [${item(`*a${k}`)}]`).join('\n')}`;

  it.each([
    ['bad indentation', 'a:\n  b: 1\n c: 2', 'm.yaml:3:1:'],
    ['an expression that looks like a list', 'minimize: [1, 2] @ x', /m.yaml:1:18: .* needs quotes/],
    ['a repeated key', 'a: 1\nb: 2\na: 3', 'm.yaml:3:1: "a" is given twice'],
    ['a list as a key', '[1]: 2', 'm.yaml:1:1: a key must be a plain name'],
    ['an unknown tag', 'a: !secret x', 'm.yaml:1:4: Unresolved tag'],
    ['a second document', 'a: 1\n---\na: 2', 'm.yaml:2:1: a second document'],
    ['an empty file', '# nothing\n', 'm.yaml: the file is empty'],
    ['an unknown alias', 'a: *b', 'm.yaml:1:4: the alias *b has no anchor'],
    ['a cycle', 'a: &a [*a]', 'm.yaml:1:8: the alias *a is inside itself'],
    ['an alias bomb', chain(30, (alias) => `${alias}, `.repeat(9)), 'expand to more than a million'],
    ['depth made of aliases', chain(200, (alias) => alias), 'nested more than 64'],
    ['deep brackets', '['.repeat(DEEP), 'nested more than 64'],
    ['deep braces', '{a: '.repeat(DEEP), 'nested more than 64'],
    ['deep block lists', '- '.repeat(DEEP), 'nested more than 64'],
    ['deep keys', '? '.repeat(DEEP), 'nested more than 64'],
    ['a huge list', `[${'1, '.repeat(100_000)}]`, 'too long for YAML'],
    ['a huge text', 'a'.repeat(3_000_000), 'too long for YAML'],
    ['a flood of faults', `[${','.repeat(100_000)}]`, 'm.yaml:1:3: Unexpected ,'],
  ])('refuses %s', (_, text, message) => {
    expect(() => yaml(text)).toThrow(message);
  });
});
