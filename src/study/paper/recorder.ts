import type { PathPoint, Trace, TracePoint } from '../../batch/result.js';
import type { Roles } from './roles.js';

const DEFAULT_LENGTH = 2048;
/** All the traces of a call together hold about this many numbers at most. */
const MOST_NUMBERS = 2 ** 24;
/** What a point costs besides x and p, in numbers. */
const POINT_OVERHEAD = 24;

/** Keeps one instance's iterates in bounded memory: when full, every second one goes. The first and last stay. */
export class Recorder {
  private points: TracePoint[] = [];
  private last?: TracePoint;
  private stride = 1;

  constructor(private readonly length: number) {}

  clear(): void {
    this.points = [];
    this.last = undefined;
    this.stride = 1;
  }

  /** An iteration that comes twice, as when the tuned method starts afresh, keeps its later point. */
  add(iteration: number, point: PathPoint): void {
    const { last } = this;
    const square = last ? point.x.reduce((sum, entry, j) => sum + (entry - last.x[j]) ** 2, 0) : 0;
    const isRepeat = last?.iteration === iteration;
    this.last = { iteration, ...point, step: (isRepeat ? last.step : 0) + Math.sqrt(square) };
    if (!last || isRepeat || last.iteration % this.stride !== 0) return;
    this.points.push(last);
    while (this.points.length >= this.length) {
      this.stride *= 2;
      this.points = this.points.filter((kept, k) => k === 0 || kept.iteration % this.stride === 0);
    }
  }

  finish(): TracePoint[] {
    return this.last ? [...this.points, this.last] : [];
  }
}

/** The traces of one call. */
export class Traces {
  /** The most points that each keeps. */
  readonly length: number;
  /** By instance. Whoever follows one puts its points here. */
  readonly points: Map<number, readonly TracePoint[]>;

  constructor(private readonly roles: Roles, private readonly chosen: readonly number[], wanted = DEFAULT_LENGTH) {
    const width = roles.labels.variables.length + roles.g.length + POINT_OVERHEAD;
    this.length = Math.max(Math.min(wanted, Math.floor(MOST_NUMBERS / (width * chosen.length))), 2);
    this.points = new Map(chosen.map((index) => [index, []]));
  }

  finish(): Trace[] {
    const labels = structuredClone(this.roles.labels);
    return this.chosen.map((index) => ({ index, ...labels, points: this.points.get(index) ?? [] }));
  }
}
