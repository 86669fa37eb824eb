import { type Point, WORLD } from './world.js';

const { WIDTH, HEIGHT, ROBOT_RADIUS, MARGIN, LEAST_GAP, OBSTACLE_SPEED } = WORLD;

export interface Obstacle {
  readonly radius: number;
  center: Point;
  /** Where the visitor wants it, until it is there or can come no nearer. */
  goal?: Point;
}

/** The numbers in the struct Obstacle of world.wgsl. */
export const OBSTACLE_FLOATS = 8;

const LAYOUT = [
  [2.7, 2.6, 0.7], [3.9, 5.9, 0.9], [6.1, 1.5, 0.5], [7.3, 4, 1.1],
  [9.2, 6.7, 0.55], [10.6, 1.9, 0.85], [12, 5, 0.65], [14, 2.9, 0.5],
];
/** An obstacle with no goal gives way to a neighbour that has less room than this. */
const CUSHION = 0.3;
/** The share of the way to its goal that an obstacle would go in a second. */
const EAGERNESS = 25;
const RESTING_SPEED = 0.02;

const plus = (a: Point, b: Point, times: number): Point => [a[0] + times * b[0], a[1] + times * b[1]];
const scaled = (a: Point, times: number): Point => [times * a[0], times * a[1]];
const dot = (a: Point, b: Point): number => a[0] * b[0] + a[1] * b[1];
const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export function layOutObstacles(): Obstacle[] {
  return LAYOUT.map(([x, y, radius]) => ({ center: [x, y], radius }));
}

/** An obstacle stays whole between the ends of the field, so the robots' entrance is always clear. */
export function aim(obstacle: Obstacle, [x, y]: Point): void {
  const { radius } = obstacle;
  obstacle.goal = [clamp(x, radius, WIDTH - radius), clamp(y, radius, HEIGHT - radius)];
}

/** A move d is allowed while dot(toward, d) ≤ room. */
interface Limit {
  readonly toward: Point;
  readonly room: number;
}

function neighbourLimits(obstacle: Obstacle, all: readonly Obstacle[]): Limit[] {
  return all.filter((other) => other !== obstacle).map(({ center, radius }) => {
    const offset = plus(center, obstacle.center, -1);
    const distance = Math.hypot(...offset);
    const room = distance - obstacle.radius - radius - 2 * (ROBOT_RADIUS + MARGIN) - LEAST_GAP;
    return { toward: scaled(offset, 1 / distance), room };
  });
}

function edgeLimits({ center: [x, y], radius }: Obstacle): Limit[] {
  return [
    { toward: [-1, 0], room: x - radius }, { toward: [1, 0], room: WIDTH - radius - x },
    { toward: [0, -1], room: y - radius }, { toward: [0, 1], room: HEIGHT - radius - y },
  ];
}

function wantedVelocity({ center, goal }: Obstacle, neighbours: readonly Limit[]): Point {
  const giveWay = (sum: Point, { toward, room }: Limit): Point =>
    plus(sum, toward, -OBSTACLE_SPEED * Math.max(1 - room / CUSHION, 0));
  const velocity = goal ? scaled(plus(goal, center, -1), EAGERNESS) : neighbours.reduce(giveWay, [0, 0]);
  return scaled(velocity, Math.min(1, OBSTACLE_SPEED / Math.hypot(...velocity)));
}

/** Slides along each limit in turn, which never lengthens a move. It stops if that crosses another limit. */
function allowedMove(wanted: Point, limits: readonly Limit[]): Point {
  const excess = (move: Point, { toward, room }: Limit): number => Math.max(dot(toward, move) - Math.max(room, 0), 0);
  const slid = limits.reduce((move, limit) => plus(move, limit.toward, -excess(move, limit)), wanted);
  return limits.some((limit) => excess(slid, limit) > 1e-12) ? [0, 0] : slid;
}

/** Moves the obstacles through one step. Returns their structs: where each began, and its exact velocity. */
export function advance(obstacles: readonly Obstacle[], seconds: number): Float32Array<ArrayBuffer> {
  const structs = new Float32Array(obstacles.length * OBSTACLE_FLOATS);
  obstacles.forEach((obstacle, k) => {
    const neighbours = neighbourLimits(obstacle, obstacles);
    const wanted = scaled(wantedVelocity(obstacle, neighbours), seconds);
    const move = allowedMove(wanted, [...neighbours, ...edgeLimits(obstacle)]);
    structs.set([...obstacle.center, ...scaled(move, 1 / seconds), obstacle.radius], k * OBSTACLE_FLOATS);
    obstacle.center = plus(obstacle.center, move, 1);
    if (Math.hypot(...move) < RESTING_SPEED * seconds) obstacle.goal = undefined;
  });
  return structs;
}
