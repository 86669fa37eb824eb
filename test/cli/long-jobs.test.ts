import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { useSandbox } from './sandbox.js';

const { bin, insphere, node, path, read, write } = useSandbox();

const COUNT = 80_000;
const LONG = 'solve model.json --data long.csv --backend cpu';
const SHORT = 'solve model.json --data short.csv --grid cap=1,2';
const table = (count: number) => `id,goal\n${Array.from({ length: count }, (_, k) => `"a\n${k}",${k % 7}\n`).join('')}`;
const isSame = (a: string, b: string) => readFileSync(path(a)).equals(readFileSync(path(b)));
const filesOf = (name: string) => readdirSync(path('.')).filter((each) => each.startsWith(name));

beforeAll(() => {
  write('model.json', {
    parameters: { goal: [], cap: [] },
    variables: { x: { upper: 'cap' } },
    minimize: '(x - goal)^2',
  });
  write('long.csv', table(COUNT));
  write('short.csv', table(4));
});

/** Sends a signal as soon as the first chunk is safe. */
async function interrupt(out: string, signal: NodeJS.Signals) {
  const child = spawn(process.execPath, [bin, ...LONG.split(' '), '--set', 'cap=3', '--out', out], { cwd: path('.') });
  const ending = Promise.all([text(child.stderr), once(child, 'close')]);
  while (child.exitCode === null && !existsSync(path(`${out}.resume`))) await sleep(2);
  child.kill(signal);
  return { stderr: (await ending)[0], status: child.exitCode };
}

function expectResumed(out: string): void {
  const whole = `whole${out.slice(out.indexOf('.'))}`;
  if (!existsSync(path(whole))) expect(insphere(`${LONG} --set cap=3 --out ${whole}`).stderr).not.toMatch(/[%\r]/);
  const run = insphere(`${LONG} --set cap=3 --out ${out} --resume`);
  expect(run.stderr).toMatch(/^80,000 instances: 80,000 optimal\n[\d,]+ were solved by an earlier run\n/);
  expect(isSame(out, whole)).toBe(true);
  expect(filesOf(out)).toEqual([out]);
}

describe('a job that is cut off', () => {
  it('by Ctrl-C keeps whole records and the earlier file, and goes on only as the same job', async () => {
    write('stopped.json', 'earlier');
    const run = await interrupt('stopped.json', 'SIGINT');
    expect(run).toEqual({ status: 130, stderr: expect.stringContaining('Add --resume') as unknown });
    expect(read('stopped.json')).toBe('earlier');
    const kept = JSON.parse(read('stopped.json.partial')) as { index: number }[];
    expect(kept.at(-1)?.index).toBe(kept.length - 1);
    expect(insphere(`${LONG} --set cap=4 --out stopped.json --resume`).stderr).toContain('other options');
    expectResumed('stopped.json');
  });

  it('by a kill goes on from its checkpoint, whatever follows that', async () => {
    await interrupt('killed.npz', 'SIGKILL');
    expect(existsSync(path('killed.npz'))).toBe(false);
    appendFileSync(path('killed.npz.partial'), 'half a rec');
    expectResumed('killed.npz');
  });

  it('by a full disk keeps whole records and the earlier file', () => {
    write('full.json', 'earlier');
    // A limit on a file's size fails a write part of the way, as a full disk does.
    const line = `ulimit -f 5000; "$0" "$1" ${LONG} --set cap=3 --out full.json`;
    const run = spawnSync('bash', ['-c', line, process.execPath, bin], { cwd: path('.'), encoding: 'utf8' });
    expect(run.stderr).toMatch(/^error: full.json: cannot write it: .*\n.*Add --resume/);
    expect(run.status).toBe(2);
    expect(read('full.json')).toBe('earlier');
    expect((JSON.parse(read('full.json.partial')) as unknown[]).length).toBeGreaterThan(0);
    expectResumed('full.json');
  });
});

it('draws a bar on a terminal', () => {
  // The clock jumps, so that even a quick job is worth a bar.
  write(
    'terminal.js',
    'process.stderr.isTTY = true; process.env.TERM = "xterm"; let now = 0;'
      + 'Object.assign(process.stderr, { columns: 80 }); performance.now = () => (now += 1000);',
  );
  const run = node('--import', './terminal.js', bin, ...'solve model.json --set cap=1 --grid goal=0:1:2000'.split(' '));
  expect(run.stderr).toMatch(/\d+% +[\d,]+ of 2,000[^]*2,000 optimal/);
  expect(run.stdout).not.toContain('%');
});

describe('shards', () => {
  it.each(['csv', 'json', 'jsonl', 'npz'])('merge to the %s file of an undivided run', (format) => {
    insphere(`${SHORT} --out all.${format}`);
    for (const k of [1, 2, 3]) insphere(`${SHORT} --shard ${k}/3 --out part${k}.${format}`);
    const run = insphere(`merge ${[3, 1, 2].map((k) => `part${k}.${format}`).join(' ')} --out merged.${format}`);
    expect(run).toMatchObject({ status: 0, stderr: '8 instances: 8 optimal\n' });
    expect(isSame(`merged.${format}`, `all.${format}`)).toBe(true);
  });

  it('may be empty, and are not solved twice', () => {
    const line = (k: number) => `solve model.json --set goal=1 --set cap=2 --shard ${k}/2 --out few${k}.json --resume`;
    for (const k of [1, 2]) insphere(line(k));
    expect(insphere(line(2)).stderr).toContain('solved by an earlier run');
    insphere(`merge ${filesOf('few').join(' ')} --out joined.json`);
    expect(JSON.parse(read('joined.json'))).toMatchObject([{ index: 0, status: 'optimal' }]);
  });

  it('are named when they are missing, changed, repeated or foreign', () => {
    for (const [name, shard] of Object.entries({ a: '1/5', b: '4/5', c: '4/5', d: '2/5', e: '2/5 --tolerance 1e-6' })) {
      insphere(`${SHORT} --out ${name}.csv --shard ${shard}`);
    }
    appendFileSync(path('d.csv'), '\n');
    const refusal = (names: string) => insphere(`merge ${names} --out none.csv`).stderr;
    expect(refusal('a.csv b.csv d.csv gone.csv')).toBe(
      'error: shards 2-3,5 of 5 are missing.\nd.csv has changed since it was solved.\ngone.csv does not exist.\n',
    );
    expect(refusal('b.csv c.csv')).toContain('are both shard 4/5');
    expect(refusal('a.csv e.csv')).toContain('shards of different jobs');
    expect(filesOf('none')).toEqual([]);
  });
});
