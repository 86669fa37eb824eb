// The swarm in Chromium, as a visitor uses it.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import type { Browser, BrowserContextOptions, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { generator } from '../support/random.js';
import { launch } from './chromium.js';
import { expectClose } from './compare.js';
import { home, watchedPage } from './page.js';

let browser: Browser;

beforeAll(async () => {
  browser = await launch({ webgpu: true, canvas: true });
});

afterAll(() => browser?.close());

const obstacle = (page: Page, number: number) => page.getByLabel(`Obstacle ${number}.`);
const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

/** The page keeps its devices in `devices`, so that a test can take one away. */
async function openSwarm(options: BrowserContextOptions): Promise<Page> {
  const page = await watchedPage(browser, options);
  await page.addInitScript(`
    const { requestDevice } = GPUAdapter.prototype;
    globalThis.devices = [];
    GPUAdapter.prototype.requestDevice = async function (...given) {
      devices.push(await requestDevice.apply(this, given));
      return devices.at(-1);
    };`);
  await page.goto(`${home}#swarm`);
  await obstacle(page, 1).waitFor();
  return page;
}

/** Every figure that the page shows, all from one moment. */
async function figures(page: Page) {
  const text = (await page.locator('.swarm').textContent())?.replace(/(?<=\d),(?=\d)/g, '') ?? '';
  const find = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
  return {
    robots: find(/robots(\d+)/), speed: find(/solves a second(\d+)/),
    filtered: find(/filter on(\d+)/), unfiltered: find(/filter off(\d+)/),
    steps: find(/(\d+) steps/), solves: find(/(\d+) solves/),
    notOptimal: find(/(\d+) not optimal/), touching: find(/(\d+) touching now/),
  };
}

async function middleOf(locator: Locator): Promise<[number, number]> {
  const { x = NaN, y = NaN, width = NaN, height = NaN } = await locator.boundingBox() ?? {};
  return [x + width / 2, y + height / 2];
}

/** How many pixels of the field, on the screen, have the hue of each kind of robot. */
async function inks(page: Page): Promise<Record<'calm' | 'steered' | 'hit', number>> {
  const clip = await page.locator('canvas').boundingBox() ?? undefined;
  return page.evaluate(async (png) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (byte) => byte.charCodeAt(0))]));
    const context = new OffscreenCanvas(image.width, image.height).getContext('2d', { willReadFrequently: true });
    context?.drawImage(image, 0, 0);
    const pixels = context?.getImageData(0, 0, image.width, image.height).data ?? [];
    const found = { calm: 0, steered: 0, hit: 0 };
    for (let k = 0; k < pixels.length; k += 4) {
      const [red, green, blue] = [pixels[k], pixels[k + 1], pixels[k + 2]];
      if (blue > red + 80) found.calm++;
      else if (red > green + 80 && blue > green) found.hit++;
      else if (red > blue + 80) found.steered++;
    }
    return found;
  }, (await page.screenshot({ clip })).toString('base64'));
}

const passFrames = (page: Page, count: number) => page.evaluate(async (frames) => {
  for (let k = 0; k < frames; k++) await new Promise(requestAnimationFrame);
}, count);

/** It waits where less motion is wanted, follows keys and touch, and pauses when it is hidden. */
async function expectPhoneManners(page: Page): Promise<void> {
  const still = await figures(page);
  expect((await inks(page)).calm).toBeGreaterThan(100);
  expect(await figures(page)).toEqual({ ...still, speed: 0 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);

  const [x, y] = await middleOf(obstacle(page, 1));
  const { width = NaN } = await page.locator('canvas').boundingBox() ?? {};
  await obstacle(page, 1).press('ArrowLeft');
  const left = x - width / 20;
  expectClose(await middleOf(obstacle(page, 1)), [left, y], 0.5);
  const screen = await page.context().newCDPSession(page);
  await screen.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [{ x: left, y }] });
  await screen.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: [{ x: left, y: y - 50 }] });
  await screen.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
  await button(page, 'Play').click();
  await expect.poll(async () => (await figures(page)).steps).toBeGreaterThan(still.steps + 20);
  expectClose(await middleOf(obstacle(page, 1)), [left, y - 50], 1);

  await page.getByRole('link', { name: 'Benchmark' }).click();
  await expect.poll(async () => (await figures(page)).speed).toBe(0);
  const hidden = await figures(page);
  await passFrames(page, 40);
  expect(await figures(page)).toEqual(hidden);
  await page.getByRole('link', { name: 'Swarm' }).click();
  await expect.poll(async () => (await figures(page)).steps).toBeGreaterThan(hidden.steps);
}

/** No collision under wild drags, many with the filter off, and no new one when it is back. */
async function expectSafety(page: Page): Promise<void> {
  const { mouse } = page;
  const random = generator(1);
  const before = await figures(page);
  expect(before.robots).toBeGreaterThanOrEqual(2000);
  expect(await page.locator('.totals').innerText()).toMatch(/swiftshader, a software adapter/);

  // The largest obstacle is hurled about and beyond the field, and shoves the others out of its way.
  const places = () => page.locator('.obstacle').evaluateAll((all) => all.map((each) => each.getAttribute('style')));
  const start = await places();
  await mouse.move(...await middleOf(obstacle(page, 4)));
  await mouse.down();
  while ((await figures(page)).steps < before.steps + 240) {
    await mouse.move(random.uniform(0, 660), random.uniform(200, 640));
  }
  await mouse.up();
  expect((await places()).filter((place, k) => place !== start[k]).length).toBeGreaterThan(1);
  const safe = await figures(page);
  expect(safe).toMatchObject({ filtered: 0, unfiltered: 0, touching: 0 });
  expect(safe.solves - before.solves).toBe((safe.steps - before.steps) * safe.robots);
  expect(safe.speed).toBeGreaterThan(0);
  const drawn = await inks(page);
  expect(Math.min(drawn.calm, drawn.steered)).toBeGreaterThan(100);
  expect(drawn.hit).toBe(0);

  await page.getByRole('switch').uncheck();
  await expect.poll(async () => (await figures(page)).unfiltered).toBeGreaterThan(50);
  await expect.poll(async () => (await figures(page)).speed).toBe(0);
  expect((await inks(page)).hit).toBeGreaterThan(50);

  await page.getByRole('switch').check();
  await expect.poll(() => figures(page)).toMatchObject({ touching: 0 });
  const { filtered, notOptimal, solves } = await figures(page);
  expect(filtered).toBe(0);
  expect(notOptimal).toBeLessThan(solves / 1000);
}

// One visit, since every start compiles for seconds.
it('works on a phone, starts again after losing its device, and collides only with the filter off', async () => {
  const page = await openSwarm({
    viewport: { width: 360, height: 1100 }, hasTouch: true, reducedMotion: 'reduce', colorScheme: 'dark',
  });
  await expectPhoneManners(page);
  await page.getByLabel('Number of robots').selectOption('5000');
  await expect.poll(() => figures(page)).toMatchObject({ robots: 5000, filtered: 0 });

  // In the middle of a reading, whose own error must not be what the visitor is told.
  await page.evaluate(`{
    const { mapAsync } = GPUBuffer.prototype;
    GPUBuffer.prototype.mapAsync = function (...given) {
      GPUBuffer.prototype.mapAsync = mapAsync;
      const mapping = mapAsync.apply(this, given);
      devices[0].destroy();
      return mapping;
    };
    undefined;
  }`);
  await expect.poll(() => page.getByRole('alert').innerText()).toContain('The WebGPU device was lost.');
  await page.setViewportSize({ width: 660, height: 640 });
  await page.emulateMedia({ reducedMotion: 'no-preference', colorScheme: 'light' });
  await button(page, 'Try again').click();
  await obstacle(page, 1).waitFor();
  await expectSafety(page);
});

it('runs the code in docs/swarm.md', async () => {
  const [, contents] = /^```js.*\n([^]*?)^```/m.exec(readFileSync('docs/swarm.md', 'utf8')) ?? [];
  const { outputFiles: [{ text }] } = await build({
    stdin: { contents, resolveDir: '.' }, alias: { insphere: './src/index.ts' },
    bundle: true, format: 'esm', write: false,
  });
  const page = await watchedPage(browser);
  await page.route(home, (route) => route.fulfill({ contentType: 'text/html', body: '<link rel=icon href=icon.svg>' }));
  await page.goto(home);
  const [message] = await Promise.all([
    page.waitForEvent('console'), page.addScriptTag({ type: 'module', content: text }),
  ]);
  const [counts, nearest] = await Promise.all(message.args().map((value): Promise<unknown> => value.jsonValue()));
  expect(counts).toEqual({ optimal: 2000 });
  // Robots have come up to an obstacle, and none is inside.
  expect(nearest).toBeGreaterThanOrEqual(0);
  expect(nearest).toBeLessThan(0.1);
});
