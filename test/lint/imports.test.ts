import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ESLint, Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { describe, expect, it, onTestFinished } from 'vitest';
import imports from '../../lint/imports.js';

const TABLE = { low: [], middle: ['low'], high: ['middle'] };

/** The messages for the first of some files. */
function lint(files: Record<string, string>): string[] {
  const root = mkdtempSync(join(tmpdir(), 'insphere-lint-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const [[name, text]] = Object.entries(files);
  return new Linter({ cwd: root }).verify(text, {
    files: ['**/*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { imports },
    rules: { 'imports/no-circle': 'error', 'imports/may-use': ['error', root, TABLE] },
  }, join(root, name)).map(({ message }) => message.replaceAll('\\', '/'));
}

describe.each([
  "import { a } from 'PATH';",
  "import type { A } from 'PATH';",
  "import 'PATH';",
  "export * from 'PATH';",
  "export type { A } from 'PATH';",
  "const load = () => import('PATH');",
  "type A = import('PATH').A;",
])('%s', (form) => {
  const use = (path: string) => form.replace('PATH', path);

  it('closes a circle', () => {
    expect(lint({ 'low/a.ts': use('./b.js'), 'low/b.ts': use('./c.js'), 'low/c.ts': use('./a.js') }))
      .toEqual(['A circle of imports: low/a.ts → low/b.ts → low/c.ts → low/a.ts.']);
  });

  it('may reach down the table, and not up', () => {
    expect(lint({ 'high/a.ts': use('../low/b.js'), 'low/b.ts': '' })).toEqual([]);
    expect(lint({ 'low/a.ts': use('../middle/b.js'), 'middle/b.ts': '' }))
      .toEqual([expect.stringContaining('low may not use middle/b.ts')]);
  });
});

it('a folder that the table lacks may use no other', () => {
  expect(lint({ 'new/a.ts': "import '../low/b.js';", 'low/b.ts': '' })).toHaveLength(1);
});

it('two ways to one file are no circle, and a comment is no import', () => {
  const files = { 'low/a.ts': "import './b.js'; import './c.js';", 'low/b.ts': "import './c.js';" };
  expect(lint({ ...files, 'low/c.ts': "// import './a.js';" })).toEqual([]);
});

it('the sources are held to both rules', async () => {
  const { rules } = await new ESLint().calculateConfigForFile('src/model/graph.ts') as Required<Linter.Config>;
  expect(rules['imports/no-circle']).toEqual([2]);
  expect(rules['imports/may-use']).toEqual([2, join(process.cwd(), 'src'), expect.objectContaining({ model: [] })]);
});
