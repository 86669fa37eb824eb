import type { Model } from 'insphere';
import { WORLD } from './world.js';

/** The velocity nearest to the wanted one that keeps a robot clear of every obstacle through the next step. */
export const FILTER = {
  sizes: { m: WORLD.OBSTACLES },
  parameters: { position: [2], wanted: [2], obstacles: ['m', 8] },
  constants: {
    body: WORLD.ROBOT_RADIUS,
    margin: WORLD.MARGIN,
    gentle: WORLD.GENTLE_RATE,
    steepest: WORLD.STEEPEST_RATE,
    escape: WORLD.ESCAPE_SPEED,
    top: WORLD.TOP_SPEED,
  },
  variables: { u: { shape: [2], start: 'wanted' }, rate: { upper: 'steepest', start: 'steepest' } },
  definitions: {
    // A row of `obstacles` is the struct Obstacle of world.wgsl.
    center: 'obstacles[:, 0:2]',
    velocity: 'obstacles[:, 2:4]',
    radius: 'obstacles[:, 4]',
    away: 'position - center',
    distance: 'norm(away, 2, axis=1)',
    clearance: 'distance - radius - body - margin',
    push: 'escape * minimum(neg(clearance) / margin, 1)',
    approach: 'rate * pos(clearance) - push',
  },
  minimize: 'sum_squares(u - wanted) + (rate - gentle)^2',
  constraints: {
    // Both sides carry the distance, so that nothing is divided by zero at an obstacle's center.
    clear: 'sum(away * (velocity - u), axis=1) <= distance * approach',
    motor: 'sum_squares(u) <= top^2',
  },
} as const satisfies Model;
