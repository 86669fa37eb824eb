// Plans over many steps, with a variable for each state and control. `n` is the number of steps.
import type { Model } from '../../model/model.js';
import type { Random } from './random.js';
import { matrix, rowDot, type Sizes, type Workload } from './workload.js';

const MASSES = 6;
/** The masses that a force acts on. */
const DRIVEN = [0, 2, 3, 5];

/** Positions, then speeds, of a row of masses between two walls, 0.4 s later. */
function swing(state: Float64Array, force: ArrayLike<number>): Float64Array {
  const [next, substeps, dt] = [state.slice(), 40, 0.01];
  const position = (j: number): number => (j < 0 || j === MASSES ? 0 : next[j]);
  for (let substep = 0; substep < substeps; substep++) {
    for (let j = 0; j < MASSES; j++) {
      const springs = position(j - 1) - 2 * position(j) + position(j + 1);
      next[MASSES + j] += dt * (springs - 0.1 * next[MASSES + j] + (force[DRIVEN.indexOf(j)] ?? 0));
    }
    for (let j = 0; j < MASSES; j++) next[j] += dt * next[MASSES + j];
  }
  return next;
}

export function mpcStates(random: Random, count: number, { n = 12 }: Sizes): Workload {
  const [states, forces] = [2 * MASSES, DRIVEN.length];
  const model: Model = {
    name: 'mpc-states',
    description: 'Six masses on springs, pushed toward a target by four forces, with the states as variables.',
    parameters: { A: [states, states], B: [states, forces], initial: [states], target: [states] },
    variables: {
      state: { shape: [n + 1, states], lower: -1, upper: 1 },
      force: { shape: [n, forces], lower: -0.8, upper: 0.8 },
    },
    minimize: 'sum_squares(state - target) + 0.05 * sum_squares(force)',
    constraints: { begin: 'state[0] == initial', dynamics: 'state[1:] == state[:-1] @ A.T + force @ B.T' },
  };
  const unit = (length: number, j: number): Float64Array => matrix(1, length, (_, k) => Number(k === j));
  const A = matrix(states, states, (i, j) => swing(unit(states, j), [])[i]);
  const B = matrix(states, forces, (i, j) => swing(new Float64Array(states), unit(forces, j))[i]);
  const [initial, target] = [new Float64Array(count * states), new Float64Array(count * states)];
  for (let k = 0; k < count; k++) {
    // Left to itself the row stays within the bounds, so no force at all is a feasible plan.
    const drawn = random.normals(states);
    let peak = 0;
    for (let step = 0, state = drawn; step <= n; step++) {
      peak = Math.max(peak, ...state.map(Math.abs));
      state = state.map((_, i, before) => rowDot(states, A, i, before));
    }
    const scale = random.uniform(0.6, 0.98) / peak;
    initial.set(drawn.map((entry) => scale * entry), k * states);
    target.set(random.uniforms(MASSES, -1.5, 1.5), k * states);
  }
  return { model, data: { A, B, initial, target } };
}

export function landing(random: Random, count: number, { n = 30 }: Sizes): Workload {
  const model: Model = {
    name: 'landing',
    description: 'The least fuel that sets a lander down on Mars, in steps of a second. Thrust is per unit of mass.',
    parameters: { first_position: [3], first_velocity: [3] },
    constants: { gravity: [0, 0, 3.7] },
    variables: { position: { shape: [n + 1, 3] }, velocity: { shape: [n + 1, 3] }, thrust: { shape: [n, 3] } },
    minimize: 'sum(sqrt(sum(thrust^2, 1)))',
    constraints: {
      from_position: 'position[0] == first_position',
      from_velocity: 'velocity[0] == first_velocity',
      on_pad: 'position[-1] == 0',
      at_rest: 'velocity[-1] == 0',
      motion: 'position[1:] == position[:-1] + velocity[:-1] + 0.5 * (thrust - gravity)',
      acceleration: 'velocity[1:] == velocity[:-1] + thrust - gravity',
      engine: 'sqrt(sum(thrust^2, 1)) <= 8',
      tilt: 'sqrt(sum(thrust[:, :2]^2, 1)) <= 0.7 * thrust[:, 2]',
      glide: 'sqrt(sum(position[:-1, :2]^2, 1)) <= 1.5 * position[:-1, 2]',
    },
  };
  const [positions, velocities] = [new Float64Array(3 * count), new Float64Array(3 * count)];
  for (let k = 0; k < count; k++) {
    // A landing is flown backward from the pad. Each net acceleration lies inside the glide cone, so the path does too,
    // and with gravity it is well within the limits of the engine and the tilt.
    const [heading, turn, braking] = [random.uniform(0, 2 * Math.PI), random.uniform(-3, 3), random.uniform(0.5, 2)];
    for (let back = 0; back < n; back++) {
      const up = braking * random.uniform(0.75, 1.25);
      const [aside, angle] = [up * random.uniform(0.6, 1.3), heading + (turn * back) / n];
      [aside * Math.cos(angle), aside * Math.sin(angle), up].forEach((net, axis) => {
        velocities[3 * k + axis] -= net;
        positions[3 * k + axis] -= velocities[3 * k + axis] + 0.5 * net;
      });
    }
  }
  return { model, data: { first_position: positions, first_velocity: velocities } };
}

export function battery(random: Random, count: number, { n = 96 }: Sizes): Workload {
  const model: Model = {
    name: 'battery',
    description: 'A battery of 2 MW and 6 MWh that buys and sells at a price for each quarter of an hour.',
    parameters: { price: [n], initial: [] },
    constants: { hours: 0.25, efficiency: 0.92, wear: 4 },
    variables: {
      buy: { shape: [n], lower: 0, upper: 2 },
      sell: { shape: [n], lower: 0, upper: 2 },
      stored: { shape: [n + 1], lower: 0, upper: 6 },
    },
    maximize: 'hours * (dot(price, sell - buy) - wear * sum(sell))',
    constraints: {
      begin: 'stored[0] == initial',
      balance: 'stored[1:] == stored[:-1] + hours * (efficiency * buy - sell / efficiency)',
      end: 'stored[-1] >= initial',
    },
  };
  // Standing idle is feasible at any prices.
  const price = new Float64Array(count * n);
  for (let k = 0; k < count; k++) {
    const [level, morning, sun, evening] = [[50, 90], [10, 40], [0, 60], [20, 80]].map(([low, high]) =>
      random.uniform(low, high));
    for (let step = 0, drift = 0; step < n; step++) {
      const near = (hour: number, width: number): number => Math.exp(-((((step / 4) % 24 - hour) / width) ** 2));
      drift = 0.8 * drift + random.normal(0, 4);
      price[k * n + step] = level + morning * near(8, 1.5) - sun * near(13, 3) + evening * near(19, 2) + drift;
    }
  }
  return { model, data: { price, initial: random.uniforms(count, 1, 5) } };
}
