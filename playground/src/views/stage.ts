import * as Plot from '@observablehq/plot';
import { type Point, WINDOW } from '../scenes.js';
import { shape } from '../ui/dom.js';
import type { Landscape, Paths } from '../worker/method.js';

export const PATH_NAMES = ['flow', 'tuned', 'paper'] as const;
export type PathName = (typeof PATH_NAMES)[number];

const MARGIN = { marginLeft: 34, marginRight: 6, marginTop: 22, marginBottom: 34 };
const LABEL_WIDTH = 70;
const LEVELS = 14;
const ARROWS: Readonly<Record<string, Point>> =
  { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const KEY_STEP = 0.05;
const EDGE = 0.2;

const { left, right, bottom, top } = WINDOW;
const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** The end of a path, drawn back along its last step to where it can be seen. */
function inView(points: readonly Point[]): Point {
  const [from, to] = points.slice(-2);
  const seen = [clamp(to[0], left + EDGE, right - EDGE), clamp(to[1], bottom + EDGE, top - EDGE)];
  const share = Math.min(...to.map((end, k) => (end === seen[k] ? 1 : (seen[k] - from[k]) / (end - from[k]))));
  return from.map((begin, k) => begin + clamp(share, 0, 1) * (to[k] - begin));
}

function backdrop({ grid, objective, constraint }: Landscape, width: number, height: number): Element {
  const extent = { ...grid, x1: left, x2: right, y1: bottom, y2: top };
  const sorted = objective.toSorted();
  const thresholds = Array.from({ length: LEVELS }, (_, k) => sorted[Math.floor(sorted.length * ((k + 0.5) / LEVELS))]);
  return Plot.plot({
    ...MARGIN, width, height,
    ariaLabel: 'The feasible set, the contours of the objective, and the paths to the optimum',
    style: { fontSize: '12px' },
    x: { domain: [left, right], label: 'x', ticks: 7 },
    y: { domain: [bottom, top], label: 'y', ticks: 5 },
    marks: [
      Plot.contour(constraint.map((g) => -g),
        { ...extent, thresholds: [0], fill: 'var(--green-wash)', stroke: 'var(--green)' }),
      Plot.contour(objective, { ...extent, thresholds, stroke: 'var(--faint)', strokeWidth: 0.6 }),
      Plot.frame({ stroke: 'var(--faint)' }),
    ],
  });
}

/** The plane of a problem in two variables, with a start that can be dragged or moved by the arrow keys. */
export class Stage {
  readonly root: Element;
  private readonly layer = shape('g', { 'clip-path': 'url(#stage-window)' });
  private readonly handle = shape('g', {
    class: 'handle', tabindex: 0, role: 'application', 'aria-roledescription': 'movable point',
  },
  shape('circle', { r: 22, fill: 'transparent' }),
  shape('circle', { r: 8, fill: 'var(--surface)', stroke: 'currentColor', 'stroke-width': 3 }),
  shape('text', { class: 'label', y: 24 }, 'start'));
  /** Pixels to a unit, the same on both axes so that a ball is round. */
  private readonly scale: number;
  private start: Point = [0, 0];

  constructor(private readonly landscape: Landscape, width: number, private readonly onMove: (start: Point) => void) {
    this.scale = (width - MARGIN.marginLeft - MARGIN.marginRight) / (right - left);
    const frame = { width: this.scale * (right - left), height: this.scale * (top - bottom) };
    this.root = backdrop(landscape, width, frame.height + MARGIN.marginTop + MARGIN.marginBottom);
    this.root.classList.add('stage');
    const window = shape('rect', { x: MARGIN.marginLeft, y: MARGIN.marginTop, ...frame });
    this.root.append(shape('clipPath', { id: 'stage-window' }, window), this.layer, this.handle);
    this.listen();
  }

  placeStart(start: Point): void {
    this.start = start;
    this.handle.setAttribute('transform', `translate(${this.pixel(start).join()})`);
    this.handle.ariaLabel = `Start, at x = ${start[0]}, y = ${start[1]}. Move it with the arrow keys.`;
  }

  draw(paths: Paths, step: number, shown: readonly PathName[]): void {
    const { points, status } = paths.paper;
    const isPaperShown = shown.includes('paper') && points.length > 0;
    this.layer.replaceChildren(
      ...(isPaperShown && paths.steps[step] ? this.construction(points[step], paths.steps[step]) : []),
      ...(isPaperShown && !paths.isInterior ? [this.line('guide', [this.start, points[0]])] : []),
      ...shown.map((name) => shape('g', { class: name },
        this.line('path', paths[name].points),
        ...(name === 'flow' ? [] : paths[name].points.map((point) => this.circle('dot', point, 3))))),
      ...(isPaperShown ? [this.mark('paper', points[step], '')] : []),
      this.mark('flow', this.landscape.optimum, 'optimum'),
      ...(isPaperShown && status === 'left_feasible_set' ? [this.mark('outside', inView(points), 'outside')] : []),
    );
  }

  /** The balls, their common part, and the gradient step with its projection on that. */
  private construction(from: Point, { balls, target, next }: Paths['steps'][number]): SVGElement[] {
    const discs = (className: string) => balls.filter(({ radius }) => radius >= 0)
      .map(({ center, radius }) => this.circle(className, center, radius * this.scale));
    const clips = discs('').map((disc, k) => shape('clipPath', { id: `stage-ball-${k}` }, disc));
    const common = clips.reduce((inner, { id }) => shape('g', { 'clip-path': `url(#${id})` }, inner),
      shape('rect', { class: 'common', width: '100%', height: '100%' }));
    const guide = this.line('guide', [from, target, next]);
    return [...clips, common, ...discs('ball'), guide, this.circle('guide aim', target, 3.5)];
  }

  private mark(className: string, point: Point, label: string): SVGElement {
    const [x, y] = this.pixel(point);
    const isNearEdge = x > this.pixel([right, 0])[0] - LABEL_WIDTH;
    const side = isNearEdge ? { x: x + 12, y: y + 22, 'text-anchor': 'end' }
      : { x: x + 9, y: y - 5, 'text-anchor': 'start' };
    const name = shape('text', { class: 'label', ...side }, label);
    return shape('g', { class: className }, this.circle('mark', point, 5.5), name);
  }

  private circle(className: string, center: Point, r: number): SVGElement {
    const [cx, cy] = this.pixel(center);
    return shape('circle', { class: className, cx, cy, r });
  }

  private line(className: string, points: readonly Point[]): SVGElement {
    const pixels = points.filter((point) => point.every(Number.isFinite)).map((point) => this.pixel(point));
    return shape('polyline', { class: className, points: pixels.join(' ') });
  }

  private pixel([x, y]: Point): Point {
    return [MARGIN.marginLeft + (x - left) * this.scale, MARGIN.marginTop + (top - y) * this.scale];
  }

  private moveTo(x: number, y: number): void {
    this.onMove([clamp(x, left, right), clamp(y, bottom, top)].map((value) => Number(value.toFixed(2))));
  }

  private listen(): void {
    const { handle, root, scale } = this;
    const follow = ({ clientX, clientY }: MouseEvent): void => {
      const { x, y } = root.getBoundingClientRect();
      this.moveTo(left + (clientX - x - MARGIN.marginLeft) / scale, top - (clientY - y - MARGIN.marginTop) / scale);
    };
    root.addEventListener('click', (event) => {
      if (!handle.contains(event.target as Node)) follow(event as MouseEvent);
    });
    handle.onpointerdown = ({ pointerId }) => handle.setPointerCapture(pointerId);
    handle.onpointermove = (event) => {
      if (handle.hasPointerCapture(event.pointerId)) follow(event);
    };
    handle.onkeydown = (event) => {
      if (!Object.hasOwn(ARROWS, event.key)) return;
      event.preventDefault();
      const [dx, dy] = ARROWS[event.key];
      this.moveTo(this.start[0] + KEY_STEP * dx, this.start[1] + KEY_STEP * dy);
    };
  }
}
