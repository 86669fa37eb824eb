// The swarm's numbers, in lengths of the field and in seconds. docs/swarm.md has the argument that ties them together.
export const WORLD = {
  WIDTH: 16,
  HEIGHT: 8,
  OBSTACLES: 8,
  ROBOT_RADIUS: 0.03,
  /** Kept beyond touching, so that rounding in float32 cannot make a collision. */
  MARGIN: 0.02,
  CRUISE_SPEED: 1.5,
  /** The filter is safe while STEEPEST_RATE × LONGEST_STEP ≤ 1. */
  LONGEST_STEP: 1 / 50,
  /** A clearance may shrink by this many times itself in a second: freely, and at most. */
  GENTLE_RATE: 1,
  STEEPEST_RATE: 48,
  /** The filter is feasible while STEEPEST_RATE × LEAST_GAP > 2 OBSTACLE_SPEED + ESCAPE_SPEED, */
  LEAST_GAP: 0.44,
  OBSTACLE_SPEED: 9,
  ESCAPE_SPEED: 1.5,
  /** and TOP_SPEED > OBSTACLE_SPEED + ESCAPE_SPEED. */
  TOP_SPEED: 12,
} as const;

export type Point = readonly [x: number, y: number];
