import * as Plot from '@observablehq/plot';
import { isSoftware } from '../../../src/bench/comparison-table.js';
import { type Comparison, comparisonTable, CONTENDERS, toMarkdown } from '../../../src/bench/index.js';
import { formatCount } from '../../../src/model/wording.js';
import { WORKLOAD_NAMES } from '../../../src/bench/workloads/index.js';
import { button, checkbox, choice, field, runForm } from '../ui/controls.js';
import { box, card, chart, element, heading, table, text } from '../ui/dom.js';
import { Client } from '../worker/client.js';

/** A browser's clock is too coarse to time a smaller batch. */
const SIZES = [1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000];
const COLORS = { 'cpu-1': 'var(--amber)', cpu: 'var(--amber)', gpu: 'var(--blue)' };

function ratePlot({ name, series }: Comparison, width: number): Element {
  const marks = series.flatMap(({ contender, device = '', measurements }, k) => {
    const [place, color] = [{ x: 'count', y: 'rate' }, COLORS[contender]];
    const label = `— ${CONTENDERS[contender].label}${isSoftware(device) ? ' (software adapter)' : ''}`;
    return measurements.length === 0 ? [] : [
      Plot.line(measurements, { ...place, stroke: color }),
      Plot.dot(measurements, { ...place, fill: color }),
      Plot.text([label], { frameAnchor: 'top-left', fill: color, dx: 64 * k, dy: -22 }),
    ];
  });
  const ticks = [...new Set(series.flatMap(({ measurements }) => measurements.map(({ count }) => count)))];
  return Plot.plot({
    width, height: 280, marginLeft: 48, marginTop: 48, marginBottom: 40, marks,
    ariaLabel: `Solves a second against batch size, for ${name}`,
    style: { fontSize: '12px', overflow: 'visible' },
    x: { type: 'log', label: 'batch size', ticks, tickFormat: '~s' },
    y: { label: 'solves a second', grid: true, zero: true, nice: true, ticks: 5, tickFormat: '~s' },
  });
}

function showComparisons(comparisons: readonly Comparison[]): HTMLElement[] {
  const figures = comparisonTable(comparisons);
  const copied = element('p', { className: 'hint', role: 'status' });
  const copy = button('Copy table', async () => {
    try {
      await navigator.clipboard.writeText(toMarkdown(figures));
      copied.textContent = 'Copied as Markdown.';
    } catch {
      copied.textContent = 'The browser refused the clipboard. Select the table to copy it.';
    }
  });
  const timed = comparisons.filter(({ series }) => series.some(({ measurements }) => measurements.length > 0));
  return [
    box('card', box('row middle', heading('Results'), copied, copy),
      table('Solves a second', figures), box('', ...figures.notes.map((note) => text('hint', note)))),
    box(timed.length > 1 ? 'columns even' : 'stack',
      ...timed.map((each) => card(each.name, chart((width) => ratePlot(each, width))))),
  ];
}

export function benchmarkView(): HTMLElement {
  const client = new Client();
  const models = WORKLOAD_NAMES.map((name, k) => ({ name, ...checkbox(name, k < 2) }));
  const largest = choice(SIZES.slice(1).map((size) => [String(size), formatCount(size)] as const));
  const results = box('stack', box('card', text('hint', 'Press Run. Each model takes several seconds. '
    + 'Other work on this machine lowers the figures.')));
  largest.value = '100000';

  const form = runForm('Run', [
    element('div', { role: 'group', ariaLabel: 'Models' }, ...models.map(({ label }) => label)),
    box('row narrow', field('Largest batch', largest)),
  ], async ({ signal, report }) => {
    const examples = models.filter(({ input }) => input.checked).map(({ name }) => name);
    if (examples.length === 0) throw new Error('Tick at least one model.');
    const sizes = SIZES.filter((size) => size <= Number(largest.value));
    const comparisons: Comparison[] = [];
    for (const example of examples) {
      if (signal.aborted) break;
      const advance = (words: string, share: number): void =>
        report(`${example}: ${words}`, { done: comparisons.length + share, count: examples.length });
      advance('warming up', 0);
      comparisons.push(await client.call('benchmark', { example, sizes }, {
        signal,
        report([contender, size]) {
          const share = (Number(contender === 'gpu') + (sizes.indexOf(size) + 1) / sizes.length) / 2;
          if (size === 0) advance('compiling for the GPU…', share);
          else advance(`${CONTENDERS[contender].label}, batch of ${formatCount(size)} timed`, share);
        },
      }));
      results.replaceChildren(...showComparisons(comparisons));
    }
  });
  return box('stack', box('card', form), results);
}
