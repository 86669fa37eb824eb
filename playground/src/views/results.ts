import * as Plot from '@observablehq/plot';
import { formatNumber, formatSeconds } from '../../../src/bench/table.js';
import { formatCount } from '../../../src/model/wording.js';
import { choice, field } from '../ui/controls.js';
import { box, chart, element, table, text } from '../ui/dom.js';
import type { Outcome, Sample } from '../worker/solve.js';

const HISTOGRAM = '';
const FEWEST_FOR_HISTOGRAM = 30;
const PREVIEW = { rows: 5, columns: 7 };
const FRONTIER_LABELS: Readonly<Record<string, string>> =
  { limit: 'risk limit (standard deviation)', objective: 'expected return' };

function isFrontier({ name, sample }: Outcome): boolean {
  return name === 'portfolio' && sample.columns.has('limit');
}

function plot(outcome: Outcome, xName: string, yName: string, width: number): Element {
  const { columns, status } = outcome.sample;
  const [xs, ys] = [xName, yName].map((name) => columns.get(name) ?? []);
  const points = ys.map((y, k) => ({ x: xs[k], y })).filter((_, k) => status[k] === 'optimal');
  const axis = (name: string) => ({ label: (isFrontier(outcome) && FRONTIER_LABELS[name]) || name, nice: true });
  const frame = {
    width, height: width < 500 ? 260 : 320, marginLeft: 52, marginTop: 28, marginBottom: 40,
    style: { fontSize: '12px', overflow: 'visible' },
  };
  const [fill, ticks] = ['#3b6fd4', width / 90];
  if (xName === HISTOGRAM) {
    return Plot.plot({
      ...frame, ariaLabel: `A histogram of ${yName}`,
      x: { ...axis(yName), ticks }, y: { label: 'instances', grid: true },
      marks: [Plot.rectY(points, { ...Plot.binX({ y: 'count' }, { x: 'y', thresholds: 40 }), fill }), Plot.ruleY([0])],
    });
  }
  return Plot.plot({
    ...frame, ariaLabel: `${yName} against ${xName}`,
    x: { ...axis(xName), ticks, grid: true }, y: { ...axis(yName), grid: true },
    marks: [Plot.dot(points, { x: 'x', y: 'y', fill, r: points.length > 200 ? 1.7 : 3.5, fillOpacity: 0.7 })],
  });
}

function explorer(outcome: Outcome): HTMLElement {
  const { sample, count } = outcome;
  const names = [...sample.columns.keys()];
  const [y, x] = [choice(names.slice(1)), choice([[HISTOGRAM, 'nothing (a histogram)'], ...names])];
  if (count < FEWEST_FOR_HISTOGRAM) x.value = 'index';
  if (isFrontier(outcome)) x.value = 'limit';
  const [holder, caption] = [box(''), text('hint')];
  const draw = (): void => {
    const title = isFrontier(outcome) && x.value === 'limit' && y.value === 'objective'
      ? 'The efficient frontier: the best return under each limit on risk. ' : '';
    const drawn = sample.status.length;
    const among = drawn < count ? ` among ${formatCount(drawn)} spread evenly over the batch` : '';
    caption.textContent = `${title}Drawn from the optimal instances${among}.`;
    holder.replaceChildren(chart((width) => plot(outcome, x.value, y.value, width)));
  };
  x.onchange = y.onchange = draw;
  draw();
  return box('stack', box('row', field('Plot', y), field('Against', x)), holder, caption);
}

function figure(value: number, digits: number): string {
  return Number.isFinite(value) ? String(Number(value.toPrecision(digits))) : '–';
}

function loneRecord({ columns }: Sample): HTMLElement {
  const rows = [...columns].slice(1).map(([name, [value]]) => [name, figure(value, 7)]);
  return table('The result', { head: ['name', 'value'], rows });
}

function preview({ status, columns, text: passed }: Sample): HTMLElement {
  const [[, index], ...figures] = [...columns].slice(0, PREVIEW.columns);
  const length = Math.min(PREVIEW.rows, status.length);
  const rows = Array.from({ length }, (_, row) => {
    const k = Math.round((row * (status.length - 1)) / Math.max(length - 1, 1));
    const cells = [...passed.values()].map((column) => column[k]);
    return [String(index[k]), ...cells, status[k], ...figures.map(([, values]) => figure(values[k], 4))];
  });
  const head = ['index', ...passed.keys(), 'status', ...figures.map(([name]) => name)];
  return table('Some of the results', { head, rows });
}

/** Counts by status, where and how fast the batch ran, a plot, and a few of its records. */
export function showOutcome(outcome: Outcome): HTMLElement[] {
  const { count, counts, seconds, device, backend, feasible, solvedOnGpu, notes, sample } = outcome;
  const done = count - (counts.aborted ?? 0);
  const badges = Object.entries(counts).map(([status, total]) =>
    element('span', { className: status === 'optimal' ? 'badge good' : 'badge' }, `${formatCount(total)} ${status}`));
  const amount = done < count ? `Cancelled after ${formatCount(done)} of ${formatCount(count)}` : formatCount(count);
  const onGpu = backend === 'gpu' ? ` The GPU solved ${formatCount(solvedOnGpu)} alone.` : '';
  return [
    element('div', { className: 'summary', role: 'status' },
      box('row middle',
        text('headline', `${amount} problem${count === 1 ? '' : 's'} in ${formatSeconds(seconds)}`), ...badges),
      text('hint', `${formatNumber(done / seconds)} a second, compiling included, on ${device}.${onGpu} `
        + `${formatCount(feasible)} verified feasible in float64.`)),
    ...notes.map((note) => text('note', note)),
    ...(count > 1 && sample.status.includes('optimal') ? [explorer(outcome)] : []),
    count > 1 ? preview(sample) : loneRecord(sample),
  ];
}
