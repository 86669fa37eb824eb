// The built playground, used as a visitor would, with its numbers checked against Node's.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tableFromArrays } from 'apache-arrow';
import { createSolver, type Data, type InstanceRecord, type Model, type Solver } from 'insphere';
import Papa from 'papaparse';
import type { Browser, Locator } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { SCENES } from '../../playground/src/scenes.js';
import { compareBackends, comparisonTable, QUICK, workloadSubject } from '../../src/bench/index.js';
import { cellsOf } from '../../src/cli/study/table.js';
import { readModel } from '../../src/io/model-file.js';
import { logSpaced } from '../../src/study/numbers.js';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { parquetOf, workbookOf } from '../io/second-opinions.js';
import { launch } from './chromium.js';
import { expectClose } from './compare.js';
import { home, outDir, watchedPage } from './page.js';

const disc = await readModel('playground/src/disc.yaml');
let browser: Browser;

beforeAll(async () => {
  browser = await launch({ webgpu: true });
});

afterAll(() => browser?.close());

async function open(name: string, { on = browser, width = 1280 } = {}): Promise<Locator> {
  const permissions = ['clipboard-read', 'clipboard-write'];
  const page = await watchedPage(on, { viewport: { width, height: 900 }, permissions });
  await page.goto(`${home}#${name}`);
  const view = page.locator(`[data-view=${name}]`);
  await view.locator(name === 'benchmark' ? 'form' : '.chart svg').first().waitFor();
  return view;
}

const button = (view: Locator, name: string) => view.getByRole('button', { name, exact: true });
const control = (view: Locator, name: string) => view.getByLabel(name, { exact: true });
const status = (view: Locator) => view.getByRole('status').innerText();

async function run(view: Locator, verb: string): Promise<void> {
  await button(view, verb).click();
  await button(view, 'Cancel').waitFor({ state: 'hidden', timeout: 100_000 });
}

function cells(view: Locator): Promise<string[][]> {
  return view.locator('tbody tr').evaluateAll((rows) =>
    rows.map((row) => Array.from(row.children, (cell) => cell.textContent ?? '')));
}

async function save(view: Locator, format: string): Promise<string> {
  const [file] = await Promise.all([view.page().waitForEvent('download'), button(view, `Download ${format}`).click()]);
  return readFileSync(await file.path(), 'utf8');
}

async function records(view: Locator): Promise<(InstanceRecord & { input: { limit: number } })[]> {
  return JSON.parse(`[${(await save(view, 'JSON Lines')).trim().replaceAll('\n', ',')}]`) as [];
}

async function drop(view: Locator, name: string, content: string | Uint8Array): Promise<void> {
  const dataTransfer = await view.page().evaluateHandle((file) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(file.bytes)], file.name));
    return transfer;
  }, { name, bytes: [...Buffer.from(content)] });
  await view.locator('.drop').dispatchEvent('drop', { dataTransfer });
}

async function inNode(model: Model): Promise<Solver> {
  const solver = await createSolver(model, { backend: 'cpu' });
  onTestFinished(() => solver.dispose());
  return solver;
}

async function expectOptima(found: readonly InstanceRecord[], model: Model, data: Data): Promise<void> {
  const { objective } = await (await inNode(model)).solve(data, { tolerance: 1e-8 });
  expect(found.filter((record) => record.status !== 'optimal' || !record.feasible)).toEqual([]);
  expectClose(found.map((record) => record.objective ?? NaN), objective, 2e-4 * Math.max(...objective.map(Math.abs)));
}

async function expectFrontier(view: Locator): Promise<void> {
  expect(await status(view)).toContain('5,000 optimal');
  expect(await view.locator('.chart').textContent()).toMatch(/expected return.*risk limit/s);
  const found = await records(view);
  const { model, data: { mu, Sigma } } = WORKLOADS.portfolio(5000);
  await expectOptima(found, model, { mu: mu.slice(0, 12), Sigma, limit: found.map(({ input }) => input.limit) });
}

describe('Solve', () => {
  it('opens on an efficient frontier, and solves on the GPU when asked', async () => {
    const view = await open('solve');
    await expectFrontier(view);
    await control(view, 'Backend').selectOption('gpu');
    await run(view, 'Solve');
    expect(await status(view)).toMatch(/swiftshader \(WebGPU, software\)/);
    await expectFrontier(view);

    await control(view, 'Example').selectOption('safety-filter');
    await run(view, 'Solve');
    const found = await records(view);
    const { model, data } = WORKLOADS['safety-filter'](5000);
    expect(found.filter(({ solvedOn }) => solvedOn === 'gpu').length).toBeGreaterThanOrEqual(4950);
    await expectOptima(found, model, data);
  });

  it('works where there is no WebGPU', async () => {
    const plain = await launch({ webgpu: false });
    onTestFinished(() => plain.close());
    const view = await open('solve', { on: plain });
    expect(await view.page().locator('#adapter').innerText()).toContain('No WebGPU');
    await expectFrontier(view);
    await control(view, 'Backend').selectOption('gpu');
    await run(view, 'Solve');
    expect(await view.getByRole('alert').innerText()).toMatch(/WebGPU.*The cpu backend/);
    expect(await records(view)).toHaveLength(5000);
    await view.page().getByRole('link', { name: 'Swarm' }).click();
    expect(await view.page().getByRole('alert').innerText()).toMatch(/The swarm cannot start\s+It needs WebGPU/);
  });

  it('marks an error at its place, keeps the edit over a reload, and generates data for new sizes', async () => {
    const view = await open('solve');
    const editor = control(view, 'Model');
    const text = await editor.inputValue();
    for (const [right, wrong, marked, place] of [
      ['(w, Sigma)', '(w, Sigm)', 'Sigm', 'line 13, column 22'],
      ['mu @ w', 'mu @ v', 'v', 'line 10, column 16'],
      ['nonneg: true', 'lowest: 0', 'w', 'line 9, column 3'],
      ['  limit: []', '  mu: []', 'm', 'line 7, column 3'],
    ]) {
      await editor.fill(text.replace(right, wrong));
      await button(view, `Go to ${place}`).waitFor();
      expect(await view.locator('mark').innerText()).toBe(marked);
    }
    await editor.fill(text.replaceAll('12', '5'));
    await view.page().reload();
    await expect.poll(() => status(view)).toContain('5,000 optimal');
    expect((await records(view))[0].variables.w).toHaveLength(5);
    await control(view, 'Plot').selectOption('outputs.volatility');
    await expect.poll(() => view.locator('.chart').textContent()).toContain('outputs.volatility');
  });

  it('reads dropped files, and keeps their text as text on the page and in a download', async () => {
    const view = await open('solve');
    const markup = '<img src=x>';
    await drop(view, 'mine.yaml', JSON.stringify({ ...disc, name: markup }));
    await expect.poll(() => control(view, 'Model').inputValue()).toContain(markup);
    await drop(view, 'points.csv', `id,point[0],point[1]\n${markup},3,4\n=1+1,0.1,0.2\nbad,oops,1\n`);
    await run(view, 'Solve');
    expect(await status(view)).toMatch(/2 optimal\s+1 invalid_data/);
    expect(await view.locator('.note').allInnerTexts()).toContainEqual(expect.stringMatching(/points\.csv:4.*oops/));
    expect((await cells(view)).map(([, id]) => id)).toEqual([markup, '=1+1', 'bad']);
    expect(await view.getByRole('heading', { name: `Results for ${markup}` }).count()).toBe(1);
    expect(await view.locator('img').count()).toBe(0);
    const { data } = Papa.parse<Record<string, string>>((await save(view, 'CSV')).trim(), { header: true });
    expect(data.map(({ id }) => id)).toEqual([markup, "'=1+1", 'bad']);
    expectClose([Number(data[0]['x[0]']), Number(data[0]['x[1]'])], [0.6 * Math.SQRT1_2, 0.8 * Math.SQRT1_2], 1e-3);

    await control(view, 'Example').selectOption('portfolio');
    await run(view, 'Solve');
    expect(await view.getByRole('alert').innerText()).toMatch(/points\.csv.*\bmu\b/s);
  });

  it.each([
    ['points.xlsx', workbookOf({ Points: [['id', 'point_x', 'point_y'], ['a', 3, 4], ['b', 0.1, 0.2]] })],
    ['points.parquet', parquetOf(tableFromArrays({ id: ['a', 'b'], point1: [3, 0.1], point2: [4, 0.2] }), 'ZSTD')],
    ['points.csv.gz', gzipSync('id,point\na,[3 4]\nb,[0.1 0.2]\n')],
  ])('reads %s', async (name, bytes) => {
    const view = await open('solve');
    await drop(view, 'mine.yaml', JSON.stringify({ ...disc, name: 'dropped' }));
    await expect.poll(() => control(view, 'Model').inputValue()).toContain('dropped');
    await drop(view, name, bytes);
    await run(view, 'Solve');
    expect(await status(view)).toContain('2 optimal');
    expect((await cells(view)).map(([, id]) => id)).toEqual(['a', 'b']);
  });

  it('lists the answer to a lone problem from an MPS file', async () => {
    const view = await open('solve');
    const lines = 'NAME lone\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\nRHS\n rhs need 3\nENDATA\n';
    await drop(view, 'lone.mps', lines);
    await expect.poll(() => control(view, 'Model').inputValue()).toContain('lone');
    await run(view, 'Solve');
    const answer = new Map((await cells(view)).map(([name, value]) => [name, Number(value)]));
    expectClose([answer.get('objective') ?? NaN, answer.get('x') ?? NaN], [6, 3], 1e-3);
  });

  it('says what a policy must allow when it blocks the worker', async () => {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const headers = { 'Content-Type': 'text/html', 'Content-Security-Policy': "worker-src 'none'" };
    await page.route(home, (route) => route.fulfill({ path: join(outDir, 'index.html'), headers }));
    await page.goto(home);
    await expect.poll(() => page.getByRole('alert').first().innerText()).toMatch(/Content Security Policy.*worker-src/);
  });

  it('shows progress, and keeps what was solved when cancelled', async () => {
    const view = await open('solve');
    await control(view, 'Instances').fill('300000');
    await control(view, 'Backend').selectOption('cpu');
    await button(view, 'Solve').click();
    await view.getByText(/^[\d,]+ of 300,000$/).waitFor();
    await button(view, 'Cancel').click();
    await expect.poll(() => status(view)).toMatch(/Cancelled after [\d,]+ of 300,000.* optimal.* aborted/s);

    await control(view, 'Instances').fill('9000000');
    await run(view, 'Solve');
    expect(await view.getByRole('alert').innerText()).toMatch(/room for [\d,]+ instances/);
  });
});

describe('The method', () => {
  async function expectPaths(view: Locator, [x, y]: readonly number[], alpha: number): Promise<void> {
    const solver = await inNode(SCENES.ellipse.model);
    const start = { x, y };
    const ends = [await solver.solve({}, { start, method: 'dual', alpha }), await solver.solve({}, { start })];
    const wanted = ends.map((result) => result.instance(0)).map(({ status: end, iterations, objective }) =>
      [end.replaceAll('_', ' '), String(iterations), objective?.toFixed(5)]);
    await expect.poll(async () => (await cells(view)).slice(0, 2).map((row) => row.slice(1))).toEqual(wanted);
    expectClose([Number((await cells(view))[2][3])], ends[1].objective, 1e-3);
    expect(await view.locator('.paper > .dot').count()).toBe(ends[0].iterations[0] + 1);
  }

  it('follows the start, by keys and by dragging, and shows a large α leave the set', async () => {
    const view = await open('method');
    const { start, alpha } = SCENES.ellipse;
    const handle = view.locator('.handle');
    const place = async () => (await handle.getAttribute('aria-label'))?.match(/-?\d+(\.\d+)?/g)?.map(Number) ?? [];
    await expectPaths(view, start, alpha);
    expect(await view.locator('.ball').count()).toBe(2);

    await handle.press('ArrowUp');
    expectClose(await place(), [start[0], start[1] + 0.05], 1e-9);
    const { x = 0, y = 0, width = 0, height = 0 } = await view.locator('#stage-window rect').evaluate((frame) => {
      const [origin, box] = [frame.closest('svg')?.getBoundingClientRect(), (frame as SVGRectElement).getBBox()];
      return { x: box.x + (origin?.x ?? 0), y: box.y + (origin?.y ?? 0), width: box.width, height: box.height };
    });
    const { mouse } = view.page();
    await handle.hover();
    await mouse.down();
    await mouse.move(x + width / 2, y + height / 2, { steps: 4 });
    await mouse.up();
    expectClose(await place(), [0, 0], 0.02);
    await expectPaths(view, await place(), alpha);

    await view.getByLabel('Step parameter').fill('0.3');
    await expectPaths(view, await place(), 2);
    expect(await status(view)).toContain('α is too large');
    expect(await view.locator('.outside').textContent()).toBe('outside');
  });
});

describe('Sweep', () => {
  it("has Node's table on the CPU, and its iterations on the GPU", async () => {
    const view = await open('sweep');
    const { model, data } = WORKLOADS.ellipsoids(50);
    const { rows } = await (await inNode(model)).sweep(data);
    expect(await cells(view)).toEqual(rows.map(cellsOf));
    expect(await view.locator('.chart').first().textContent()).toMatch(/Theorem 3.*Theorem 4's best/s);

    await control(view, 'Example').selectOption('safety-filter');
    await control(view, 'Instances').fill('10');
    await control(view, 'α from').fill('0.05');
    await control(view, 'α to').fill('0.4');
    await control(view, 'Backend').selectOption('gpu');
    await run(view, 'Sweep');
    expect(await status(view)).toContain('swiftshader (WebGPU, software)');
    const small = WORKLOADS['safety-filter'](10);
    const wanted = await (await inNode(small.model)).sweep(small.data, { alphas: logSpaced(0.05, 0.4, 25) });
    const medians = wanted.rows.map(({ iterations }) => iterations?.median ?? NaN);
    expectClose((await cells(view)).map((row) => Number(row[4])), medians, 2);
  });
});

describe('Benchmark', () => {
  it('times both backends, names the adapter as a software one, and copies the table', async () => {
    const view = await open('benchmark');
    await control(view, 'dense-qp').uncheck();
    await control(view, 'Largest batch').selectOption('3000');
    await run(view, 'Run');
    const rows = await cells(view);
    expect(rows.map((row) => row.slice(0, 2))).toEqual([['safety-filter', 'CPU'], ['', 'GPU']]);
    const options = { ...QUICK, longestCall: Infinity, contenders: ['cpu'], sizes: [1000, 3000] } as const;
    const ofNode = await compareBackends(createSolver, workloadSubject('safety-filter'), options);
    expect(rows[0].slice(-4)).toEqual(comparisonTable([ofNode]).rows[0].slice(-4));
    for (const row of rows) {
      for (const rate of row.slice(3, 5)) expect(rate).toMatch(/^[1-9][\d,.]*$/);
      expect(row.slice(-4, -2)).toEqual(['100%', '100%']);
    }
    expect(parseFloat(rows[1].at(-2) ?? '')).toBeGreaterThanOrEqual(99);
    await button(view, 'Copy table').click();
    await view.getByText('Copied as Markdown.').waitFor();
    const copied = await view.page().evaluate(() => navigator.clipboard.readText());
    expect(copied).toMatch(/\| safety-filter .*swiftshader.*This is a software adapter/s);
    for (const cell of rows.flat()) expect(copied).toContain(cell);
  });
});

it('fits a phone, and reaches every view by the keyboard', async () => {
  const page = (await open('solve', { width: 360 })).page();
  const contents = { solve: '.chart svg', swarm: 'pre', method: '.chart svg', sweep: '.chart svg', benchmark: 'form' };
  for (const [name, content] of Object.entries(contents)) {
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.locator(`[data-view=${name}] ${content}`).first().waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(360);
  }
});
