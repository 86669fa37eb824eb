// Runs the code in README.md and in every page of docs/, block by block, in a folder of the page's own that holds a
// copy of examples/. The words after a block's opening fence say what is done with it:
//
//   js              runs as a module of its own, and must exit with 0
//   sh              each command that starts with `insphere` or `npx insphere` runs in a shell, and must exit with 0,
//                   or with N if it ends in a comment that says `exits with N`. Other commands are left alone.
//   yaml, json      if it has `variables` and an objective, it must be a model that `insphere check` accepts
//   … file=NAME     is saved under that name, for the blocks that follow
//   … no-run        is skipped: for code that needs a browser, a cluster or minutes
//
// A block in any other language, `ts` and `text` among them, is only shown.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { useSandbox } from '../cli/sandbox.js';

const { bin, path, write } = useSandbox();
const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const FENCED = /^```(.*)\n([^]*?)^```$/gm;

interface Step {
  readonly file?: { readonly name: string; readonly text: string };
  readonly command?: string;
}

function stepsOf(info: string, text: string): Step[] {
  const [language, ...words] = info.trim().split(/\s+/);
  if (words.includes('no-run')) return [];
  const name = words.find((word) => word.startsWith('file='))?.slice('file='.length);
  const file = { name: name ?? `block.${language}`, text };
  if (language === 'js') return [{ file, command: `"$NODE" ${file.name}` }];
  if (language === 'sh' && !name) {
    const commands = text
      .replaceAll('\\\n', '')
      .split('\n')
      .filter((line) => /^(npx )?insphere /.test(line));
    return commands.map((command) => ({ command: command.replace(/^npx /, '') }));
  }
  const isModel = /^(yaml|json)$/.test(language) && /\bvariables"?:/.test(text) && /\bm(in|ax)imize"?:/.test(text);
  if (isModel) return [{ file, command: `insphere check ${file.name}` }];
  return name ? [{ file }] : [];
}

describe.each(PAGES)('%s', (page) => {
  const text = readFileSync(page, 'utf8');
  const steps = [...text.matchAll(FENCED)].flatMap(([, info, code]) => stepsOf(info, code));

  if (steps.length > 0) it('has code that runs', () => {
    const folder = join('pages', page);
    cpSync('examples', path(join(folder, 'examples')), { recursive: true });
    for (const { file, command } of steps) {
      if (file) write(join(folder, file.name), file.text);
      if (!command) continue;
      const run = spawnSync('bash', ['-o', 'pipefail', '-c', `insphere() { "$NODE" "$BIN" "$@"; }\n${command}`], {
        cwd: path(folder),
        env: { ...process.env, NODE: process.execPath, BIN: bin },
        encoding: 'utf8',
        maxBuffer: Infinity,
        timeout: 100_000,
      });
      const status = Number(/#.*exits with (\d+)/.exec(command)?.[1] ?? 0);
      expect(run.status, `${file?.text ?? command}\n${run.stderr}`).toBe(status);
    }
  });

  it('links to files that exist', () => {
    const prose = text.replace(FENCED, '').replace(/`[^`\n]*`/g, '');
    const targets = [...prose.matchAll(/\]\((?!\w+:)([^)#\s]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(dirname(page), target)))).toEqual([]);
  });
});
