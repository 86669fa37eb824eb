// A sweep's plots, each one SVG element. The library's entry points do not import this, so it is in no user's bundle.
import * as Plot from '@observablehq/plot';
import type { Status } from '../batch/status.js';
import { short } from './numbers.js';
import type { Sweep, SweepRow } from './types.js';

export interface PlotSettings {
  /** The page's own, or a stand-in outside a browser. */
  readonly document: Document;
  readonly width?: number;
  readonly height?: number;
}

type Plotted = Pick<Sweep, 'rows' | 'best' | 'theory' | 'curves'>;
type Figure = ReturnType<typeof Plot.plot>;

interface Axis {
  readonly scale: Plot.ScaleOptions;
  readonly marks: readonly Plot.Markish[];
}

const [BLUE, GREEN, ORANGE, RED] = ['#3b6fd4', '#2a9160', '#d97a1a', '#d1453b'];
const FAILURES: Partial<Record<Status, string>> = { left_feasible_set: ', left the set', diverged: ', diverged' };

function frame({ document, width = 720, height = 360 }: PlotSettings, ariaLabel: string): Plot.PlotOptions {
  const style = { fontSize: '12px', overflow: 'visible' };
  return { document, width, height, ariaLabel, style, marginTop: 48, marginBottom: 42, marginLeft: 52 };
}

/** A logarithmic scale with its axis: labels at 1, 2 and 5 over a short range, and at powers of ten over a long one. */
function logAxis(side: 'x' | 'y', label: string, least: number, most: number, room: number): Axis {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const decades = Math.log10(most / least);
  const every = Math.ceil(decades / room);
  const ticks = Array.from({ length: last - first + 1 }, (_, k) => first + k)
    .filter((power) => power % every === 0)
    .flatMap((power) => (3 * decades <= room ? [1, 2, 5] : [1]).map((digit) => Number(`${digit}e${power}`)))
    .filter((tick) => tick >= least && tick <= most);
  const options = { label, text: short };
  return {
    scale: { type: 'log', domain: [least, most], clamp: true },
    marks: side === 'x' ? [Plot.axisX(ticks, options)] : [Plot.gridY(ticks), Plot.axisY(ticks, options)],
  };
}

function byAlpha({ rows }: Plotted): SweepRow[] {
  return rows.toSorted((a, b) => a.alpha - b.alpha);
}

/** The α swept, with a little room; and the theorem's best, unless that is far off. */
function alphaRange({ rows, theory }: Plotted): [number, number] {
  const alphas = rows.map(({ alpha }) => alpha);
  const [least, most] = [Math.min(...alphas), Math.max(...alphas)];
  const marked = theory?.bestAlpha ?? least;
  const near = marked > least / 100 && marked < most * 100 ? marked : least;
  return [Math.min(least, near) / 1.25, Math.max(most, near) * 1.25];
}

/** The axis of α, over the range that Theorem 3 admits: darker where it does so for every instance. */
function alphaAxis(sweep: Plotted, { width = 720 }: PlotSettings): Axis {
  const [from, to] = alphaRange(sweep);
  const { least = 0, most = 0 } = sweep.theory?.alphaLimit ?? {};
  const ends = [least, most].filter((limit) => limit > from).map((limit) => Math.min(limit, to));
  const { scale, marks } = logAxis('x', 'step parameter α', from, to, width / 64);
  const shade = Plot.rectX(ends, { x1: from, x2: (end: number) => end, fill: GREEN, fillOpacity: 0.09 });
  return { scale, marks: [shade, ...marks] };
}

function beside(dx: number, dy: number): Plot.TextOptions {
  return { dx, dy, textAnchor: dx < 0 ? 'end' : 'start' };
}

/** A vertical line at an α, named above the plot on one of two levels. */
function marker(
  sweep: Plotted, alpha: number | null | undefined, name: string, color: string, level: number,
): Plot.Markish {
  const [from, to] = alphaRange(sweep);
  if (!alpha || alpha < from || alpha > to) return [];
  const lift = 14 + 15 * level;
  const side = alpha > Math.sqrt(from * to) ? -5 : 5;
  const text = (): string => `${name} ${short(alpha)}`;
  return [
    Plot.ruleX([alpha], { stroke: color, strokeDasharray: '4 3', insetTop: -lift }),
    Plot.text([alpha], { x: alpha, frameAnchor: 'top', text, fill: color, ...beside(side, -lift) }),
  ];
}

/** A line of a legend in the lower left corner, counted from the bottom. */
function legend(name: string, fill: Plot.TextOptions['fill'], line: number): Plot.Markish {
  return Plot.text([name], { frameAnchor: 'bottom-left', fill, ...beside(8, -8 - 16 * line) });
}

/** Iterations against α: the median, in a band from the 10th to the 90th percentile. A hollow dot had failures. */
export function iterationsPlot(sweep: Plotted, settings: PlotSettings): Figure {
  const points = byAlpha(sweep).flatMap(({ alpha, converged, iterations }) => (iterations ? [{
    alpha,
    isWhole: converged === 1,
    // A start that is already optimal takes no step, and zero has no place on a logarithmic axis.
    low: Math.max(iterations.low, 1),
    median: Math.max(iterations.median, 1),
    high: Math.max(iterations.high, 1),
  }] : []));
  const least = points.length > 0 ? Math.min(...points.map(({ low }) => low)) : 1;
  const most = points.length > 0 ? Math.max(...points.map(({ high }) => high)) : 100;
  const [x, y] = [alphaAxis(sweep, settings), logAxis('y', 'iterations', least / 1.6, most * 1.25, 9)];
  const admissible = `shaded: admissible α (Theorem 3${sweep.theory?.estimated ? ', estimated' : ''})`;
  const dot = { x: 'alpha', y: 'median', r: 3, stroke: BLUE };
  return Plot.plot({
    ...frame(settings, 'Iterations to converge, against α'),
    x: x.scale,
    y: y.scale,
    marks: [
      ...x.marks,
      ...y.marks,
      Plot.areaY(points, { x: 'alpha', y1: 'low', y2: 'high', fill: BLUE, fillOpacity: 0.16 }),
      Plot.line(points, { x: 'alpha', y: 'median', stroke: BLUE }),
      Plot.dot(points.filter(({ isWhole }) => isWhole), { ...dot, fill: BLUE }),
      Plot.dot(points.filter(({ isWhole }) => !isWhole), { ...dot, fill: 'white' }),
      legend('● all converged   ○ some did not', BLUE, 1),
      legend(admissible, GREEN, 0),
      marker(sweep, sweep.best?.alpha, 'best found', BLUE, 0),
      marker(sweep, sweep.theory?.bestAlpha, "Theorem 4's best", ORANGE, 1),
    ],
  });
}

function linesAgainstAlpha(
  sweep: Plotted, settings: PlotSettings, title: string, y: Plot.ScaleOptions,
  lines: readonly (readonly [key: keyof SweepRow, name: string, color: string, dashes?: string])[],
): Figure {
  const { scale, marks } = alphaAxis(sweep, settings);
  return Plot.plot({
    ...frame(settings, title),
    x: scale,
    y: { ...y, grid: true },
    marks: [...marks, ...lines.flatMap(([key, name, stroke, strokeDasharray], k) => [
      Plot.line(byAlpha(sweep), { x: 'alpha', y: key, stroke, strokeDasharray }),
      Plot.dot(byAlpha(sweep), { x: 'alpha', y: key, fill: stroke, r: 1.6 }),
      Plot.text([`${strokeDasharray ? '- -' : '—'} ${name}`],
        { frameAnchor: 'top-left', fill: stroke, ...beside(130 * k, -22) }),
    ])],
  });
}

export function outcomesPlot(sweep: Plotted, settings: PlotSettings): Figure {
  const y = { label: 'share of instances', domain: [0, 1], tickFormat: '.0%', ticks: 5 };
  return linesAgainstAlpha(sweep, settings, 'The shares that converged and that stayed feasible, against α', y, [
    ['converged', 'converged', BLUE],
    ['feasible', 'stayed feasible', RED, '5 3'],
  ]);
}

export function ratePlot(sweep: Plotted, settings: PlotSettings): Figure {
  const y = { label: 'factor on |x − x*|² per step', domain: [0, 1], clamp: true, ticks: 5 };
  return linesAgainstAlpha(sweep, settings, "The observed rate and Theorem 4's bound, against α", y, [
    ['q', "Theorem 4's q(α)", ORANGE, '5 3'],
    ['rate', 'observed', BLUE],
  ]);
}

/** One instance's distance to its optimum, step by step, under a few α. */
export function convergencePlot({ curves, best }: Plotted, settings: PlotSettings): Figure {
  const usable = (distance: number): boolean => distance > 0 && distance < Infinity;
  const first = curves[0]?.points[0].distance ?? 1;
  const lines = curves.map(({ alpha, status, points }) => ({
    alpha,
    name: `α = ${short(alpha)}${FAILURES[status] ?? ''}`,
    points: points.map(({ iteration, distance }) =>
      ({ step: iteration + 1, distance: usable(distance) ? distance : first * (distance === 0 ? 1e-16 : 1e16) })),
  }));
  const all = lines.flatMap(({ points }) => points);
  const least = Math.max(Math.min(first / 10, ...all.map(({ distance }) => distance)), first * 1e-12) / 2;
  const most = Math.min(Math.max(first, ...all.map(({ distance }) => distance)), first * 1e4) * 2;
  const longest = Math.max(10, ...all.map(({ step }) => step));
  const x = logAxis('x', 'iteration + 1', 1, longest * 1.1, (settings.width ?? 720) / 64);
  const y = logAxis('y', '|x − x*|', least, most, 9);
  return Plot.plot({
    ...frame(settings, 'Distance to the optimum at each iteration, for several α'),
    marginTop: 28,
    x: x.scale,
    y: y.scale,
    color: { type: 'categorical', scheme: 'observable10', domain: lines.map(({ name }) => name) },
    marks: [...x.marks, ...y.marks, ...lines.flatMap(({ alpha, name, points }, k) => {
      const color = (): string => name;
      const place = { x: 'step', y: 'distance' };
      return [
        Plot.line(points, { ...place, stroke: color, strokeWidth: alpha === best?.alpha ? 3 : 1.5 }),
        Plot.dot(points.slice(-1), { ...place, fill: color, r: 3 }),
        legend(name, color, lines.length - 1 - k),
      ];
    })],
  });
}
