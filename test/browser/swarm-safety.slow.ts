// The swarm's simulation and drawing in Node, where steps are cheap. On llvmpipe this is in compatibility mode.
import { createSolver, type Solver } from 'insphere';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { globals } from 'webgpu';
import { FILTER } from '../../playground/src/swarm/filter.js';
import { advance, aim, layOutObstacles, type Obstacle } from '../../playground/src/swarm/obstacles.js';
import { affordableCount, FEWEST_ROBOTS, MOST_ROBOTS } from '../../playground/src/swarm/pace.js';
import { createPainter } from '../../playground/src/swarm/painter.js';
import { ROBOT_BYTES } from '../../playground/src/swarm/shaders.js';
import { Simulation } from '../../playground/src/swarm/simulation.js';
import { type Point, WORLD } from '../../playground/src/swarm/world.js';
import type { DeviceLease } from '../../src/gpu/device-source.js';
import { nodeDevices } from '../../src/node/devices.js';
import { generator } from '../support/random.js';

const { WIDTH, HEIGHT, LONGEST_STEP, ROBOT_RADIUS, MARGIN, LEAST_GAP, OBSTACLE_SPEED, ESCAPE_SPEED } = WORLD;
const COUNT = 500;
let lease: DeviceLease;
let solver: Solver<typeof FILTER>;

beforeAll(async () => {
  Object.assign(globalThis, globals);
  // With the 512 bits that insphere asks for, llvmpipe computes but crashes when it draws.
  process.env.LP_NATIVE_VECTOR_WIDTH = '256';
  lease = await nodeDevices.open();
  solver = await createSolver(FILTER, { backend: 'gpu', device: lease.device });
});

afterAll(() => {
  solver?.dispose();
  lease?.release();
});

const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** A visitor with eight hands, who by turns crushes all obstacles into one place, scatters them, and shakes them. */
function wildDrags(obstacles: readonly Obstacle[], steps: number, step: (seconds: number) => void): void {
  const random = generator(7);
  const anywhere = (): Point => [random.uniform(-4, WIDTH + 4), random.uniform(-4, HEIGHT + 4)];
  for (let k = 0; k < steps; k++) {
    const [turn, crush] = [Math.floor(k / 60) % 3, anywhere()];
    if (k % 60 === 0 || turn === 2) {
      for (const obstacle of obstacles) if (random.chance(0.8)) aim(obstacle, turn === 0 ? crush : anywhere());
    }
    step(random.chance(0.7) ? LONGEST_STEP : random.uniform(0.001, LONGEST_STEP));
  }
}

async function populated(filters: Pick<typeof solver, 'resident'> = solver): Promise<Simulation> {
  const simulation = await Simulation.create(lease.device, filters);
  await simulation.populate(COUNT);
  return simulation;
}

function run(simulation: Simulation, steps: number): void {
  for (let k = 0; k < steps; k++) simulation.step(LONGEST_STEP);
}

async function readBack(size: number, copy: (encoder: GPUCommandEncoder, to: GPUBuffer) => void): Promise<ArrayBuffer> {
  const { device } = lease;
  const buffer = device.createBuffer({ size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  const encoder = device.createCommandEncoder();
  copy(encoder, buffer);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  const bytes = buffer.getMappedRange().slice(0);
  buffer.destroy();
  return bytes;
}

async function positionsOf({ robots }: Simulation): Promise<Point[]> {
  const floats = new Float32Array(await readBack(COUNT * ROBOT_BYTES, (encoder, to) =>
    robots && encoder.copyBufferToBuffer(robots.buffer, 0, to, 0, to.size)));
  return Array.from({ length: COUNT }, (_, k) => [floats[k * ROBOT_BYTES / 4], floats[k * ROBOT_BYTES / 4 + 1]]);
}

/** By the host's own geometry, in float64. */
async function countInside(simulation: Simulation): Promise<number> {
  return (await positionsOf(simulation)).filter((position) =>
    simulation.obstacles.some(({ center, radius }) => !(distance(position, center) >= radius + ROBOT_RADIUS))).length;
}

describe('the argument for safety', () => {
  it('holds of the constants', () => {
    expect(WORLD.STEEPEST_RATE * LONGEST_STEP).toBeLessThanOrEqual(1);
    expect(WORLD.STEEPEST_RATE * LEAST_GAP).toBeGreaterThan(2 * OBSTACLE_SPEED + ESCAPE_SPEED);
    expect(WORLD.TOP_SPEED).toBeGreaterThan(OBSTACLE_SPEED + ESCAPE_SPEED);
  });

  it('holds of the obstacles, which wild drags bring to each limit and never beyond', () => {
    const obstacles = layOutObstacles();
    let [fastest, leastGap, leastInset] = [0, Infinity, Infinity];
    wildDrags(obstacles, 10_000, (seconds) => {
      const before = obstacles.map(({ center }) => center);
      advance(obstacles, seconds);
      obstacles.forEach(({ center, radius }, k) => {
        fastest = Math.max(fastest, distance(center, before[k]) / seconds);
        leastInset = Math.min(leastInset, center[0] - radius, WIDTH - center[0] - radius);
        const gaps = obstacles.slice(0, k).map((other) => distance(center, other.center) - radius - other.radius);
        leastGap = Math.min(leastGap, ...gaps);
      });
    });
    expect(fastest).toBeCloseTo(OBSTACLE_SPEED, 9);
    expect(leastGap).toBeCloseTo(LEAST_GAP + 2 * (ROBOT_RADIUS + MARGIN), 9);
    expect(leastInset).toBeCloseTo(0, 9);
  });

  it('makes the filter feasible across the narrowest gaps, and inside obstacles to their centers', async () => {
    const obstacles = layOutObstacles();
    const data = { position: [] as Point[], obstacles: [] as number[], wanted: [WORLD.CRUISE_SPEED, 0] };
    wildDrags(obstacles, 720, (seconds) => {
      const discs = structuredClone(obstacles);
      const structs = advance(obstacles, seconds);
      for (const { center: [x, y], radius } of discs) {
        for (const other of discs) {
          const span = distance([x, y], other.center);
          if (span === 0 || span - radius - other.radius > 1.3 * LEAST_GAP) continue;
          for (const beyond of [-radius, 0, ROBOT_RADIUS + MARGIN, LEAST_GAP / 2]) {
            const share = (radius + beyond) / span;
            data.position.push([x + share * (other.center[0] - x), y + share * (other.center[1] - y)]);
            data.obstacles.push(...structs);
          }
        }
      }
    });
    const exact = await createSolver(FILTER, { backend: 'cpu', threads: 1 });
    const { count, counts } = await exact.solve({ ...data, obstacles: Float32Array.from(data.obstacles) });
    exact.dispose();
    expect(count).toBeGreaterThan(5000);
    expect(counts).toEqual({ optimal: count });
  });
});

describe('the robots', () => {
  it('never collide under wild drags, nor when they are placed anew among moved obstacles', async () => {
    const simulation = await populated();
    for (let round = 0; round < 2; round++) {
      expect(await countInside(simulation)).toBe(0);
      wildDrags(simulation.obstacles, 360, (seconds) => simulation.step(seconds));
      expect(await countInside(simulation)).toBe(0);
      await simulation.populate(COUNT);
    }
    const { notOptimal, ...totals } = await simulation.tally.read();
    expect(totals)
      .toEqual({ steps: 720, solves: 720 * COUNT, collisionsFiltered: 0, collisionsUnfiltered: 0, touching: 0 });
    expect(notOptimal).toBeLessThan(totals.solves / 1000);
  });

  it('do not collide even when no solve is optimal, and those solves are counted', async () => {
    const simulation = await populated({
      resident: (data, options) => solver.resident({ ...data, wanted: [NaN, NaN] }, options),
    });
    // Without answers a robot only retreats, so it stays where the obstacles can crush it.
    wildDrags(simulation.obstacles, 240, (seconds) => simulation.step(seconds));
    const { notOptimal, collisionsFiltered } = await simulation.tally.read();
    expect(notOptimal).toBe(240 * COUNT);
    expect(collisionsFiltered).toBe(0);
  });

  it('collide with the filter off, and leave the obstacles without a new collision when it is back', async () => {
    const simulation = await populated();
    simulation.isFiltered = false;
    run(simulation, 100);
    const [off, inside] = [await simulation.tally.read(), await countInside(simulation)];
    expect(inside).toBeGreaterThan(COUNT / 20);
    // The GPU also counts those that left during the step. A robot that stays inside is one collision.
    expect(off.touching - inside).toBeGreaterThanOrEqual(0);
    expect(off.touching - inside).toBeLessThan(10);
    expect(off.collisionsUnfiltered).toBeGreaterThan(inside);
    expect(off.collisionsUnfiltered).toBeLessThan(COUNT / 2);
    expect(off.solves).toBe(0);

    simulation.isFiltered = true;
    wildDrags(simulation.obstacles, 60, (seconds) => simulation.step(seconds));
    const on = await simulation.tally.read();
    expect(on).toMatchObject({ collisionsFiltered: 0, collisionsUnfiltered: off.collisionsUnfiltered, touching: 0 });
    expect(on.notOptimal).toBeLessThan(on.solves / 1000);
    expect(await countInside(simulation)).toBe(0);
  });

  it('all get across, so none piles up', async () => {
    const simulation = await populated();
    const waiting = new Set(Array.from({ length: COUNT }, (_, k) => k));
    let before = await positionsOf(simulation);
    // With no obstacles, the slowest robot that starts a lap behind would take 29 s.
    for (let seconds = 0; seconds < 36; seconds += 4) {
      run(simulation, 4 / LONGEST_STEP);
      const after = await positionsOf(simulation);
      for (const k of waiting) if (after[k][0] < before[k][0] - WIDTH / 2) waiting.delete(k);
      before = after;
    }
    expect([...waiting]).toEqual([]);
  });

  it('are drawn where they are, and so are the obstacles', async () => {
    const { device } = lease;
    const [simulation, paint] = [await populated(), await createPainter(device, 'rgba8unorm')];
    const scale = 32;
    const size = [WIDTH * scale, HEIGHT * scale];
    const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
    const texture = device.createTexture({ size, format: 'rgba8unorm', usage });
    const [black, red, blue] = [[0, 0, 0], [1, 0, 0], [0, 0, 1]];
    paint(texture, simulation, { ground: black, calm: blue, steered: blue, hit: blue, disc: red, rim: red }, false);
    const pixels = new Uint8Array(await readBack(4 * size[0] * size[1], (encoder, buffer) =>
      encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow: 4 * size[0] }, size)));
    const at = ([x, y]: Point): number => 4 * (Math.floor(y * scale) * size[0] + Math.floor(x * scale));
    const seen = (await positionsOf(simulation)).filter(([x, y]) => x > 0 && x < WIDTH && y > 0 && y < HEIGHT);
    expect(seen.length).toBeGreaterThan(COUNT / 2);
    expect(seen.filter((position) => pixels[at(position) + 2] < 128)).toEqual([]);
    expect(simulation.obstacles.filter(({ center }) => pixels[at(center)] < 255)).toEqual([]);
    expect(pixels.filter((value, k) => k % 4 === 2 && value === 0).length).toBeGreaterThan(size[0] * size[1] / 2);
  });
});

it('has as many robots as an adapter can afford, within its limits', async () => {
  const countAt = (robotsPerMs: number) => affordableCount((count) => Promise.resolve(2 + count / robotsPerMs));
  expect(await countAt(100)).toBe(FEWEST_ROBOTS);
  expect(await countAt(1e6)).toBe(MOST_ROBOTS);
  // 30,000 would fill the 8 ms.
  expect(await countAt(5000)).toBeGreaterThan(20_000);
  expect(await countAt(5000)).toBeLessThanOrEqual(30_000);
});
