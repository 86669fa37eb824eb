// The larger workloads as cone programs, in the terms of `conic.js`. Each is in the form that suits Clarabel, and
// `form.constant` is what its objective lacks of the model's.
import { Form } from './conic.js';

const sumOfSquares = (values) => values.reduce((total, value) => total + value * value, 0);

/** The slacks from i on hold `count` variables from j on between `lower` and `upper`. */
function bound(form, i, j, count, lower, upper) {
  form.diagonal(i, j, count, 1);
  form.diagonal(i + count, j, count, -1);
  form.b.fill(-lower, i, i + count).fill(upper, i + count, i + 2 * count);
}

/** Writes weight · Mᵀv to the start of c. M has `width` columns. */
function costFrom(form, weight, matrix, width, vector) {
  form.c.fill(0, 0, width);
  for (let i = 0; i < vector.length; i++) {
    for (let j = 0; j < width; j++) form.c[j] += weight * matrix[i * width + j] * vector[i];
  }
}

/** Each takes the shapes of the parameters and of the variables. */
export const LARGE_CONIC = {
  'mpc-states'({ state: [, states], force: [steps, forces] }) {
    const [allStates, allForces] = [(steps + 1) * states, steps * forces];
    return {
      // The first state is given, so it needs no bounds.
      form: new Form(allStates + allForces, { zero: allStates, nonneg: 2 * (steps * states + allForces) }),
      shared(form, { A, B }) {
        for (let j = 0; j < form.n; j++) form.P[j * form.n + j] = j < allStates ? 2 : 0.1;
        form.diagonal(0, 0, allStates, -1);
        for (let step = 0; step < steps; step++) {
          for (let i = 0, row = (step + 1) * states; i < states; i++, row++) {
            for (let j = 0; j < states; j++) form.term(row, step * states + j, A[i * states + j]);
            for (let j = 0; j < forces; j++) form.term(row, allStates + step * forces + j, B[i * forces + j]);
          }
        }
        bound(form, allStates, states, steps * states, -1, 1);
        bound(form, allStates + 2 * steps * states, allStates, allForces, -0.8, 0.8);
      },
      own(form, { initial, target }) {
        form.b.set(initial);
        for (let j = 0; j < allStates; j++) form.c[j] = -2 * target[j % states];
        form.constant = (steps + 1) * sumOfSquares(target);
      },
    };
  },

  // One more variable for each step bounds the length of its thrust, for the fuel and the engine alike.
  landing({ thrust: [steps] }) {
    const [velocity, thrust, length] = [3 * (steps + 1), 6 * (steps + 1), 9 * steps + 6];
    const [motion, acceleration, zero] = [12, 12 + 3 * steps, 12 + 6 * steps];
    const soc = Array.from({ length: steps }, () => [4, 3, 3]).flat();
    return {
      form: new Form(length + steps, { zero, nonneg: steps, soc }),
      shared(form) {
        form.c.fill(1, length);
        [0, velocity, 3 * steps, velocity + 3 * steps].forEach((j, k) => form.diagonal(3 * k, j, 3, -1));
        for (const [j, weight] of [[3, -1], [0, 1], [velocity, 1], [thrust, 0.5]]) {
          form.diagonal(motion, j, 3 * steps, weight);
        }
        for (const [j, weight] of [[velocity + 3, -1], [velocity, 1], [thrust, 1]]) {
          form.diagonal(acceleration, j, 3 * steps, weight);
        }
        form.diagonal(zero, length, steps, -1);
        form.b.fill(8, zero, zero + steps);
        for (let step = 0, cone = zero + steps; step < steps; step++, cone += 10) {
          form.b[motion + 3 * step + 2] = -0.5 * 3.7;
          form.b[acceleration + 3 * step + 2] = -3.7;
          form.term(cone, length + step, 1);
          form.diagonal(cone + 1, thrust + 3 * step, 3, 1);
          form.term(cone + 4, thrust + 3 * step + 2, 0.7);
          form.diagonal(cone + 5, thrust + 3 * step, 2, 1);
          form.term(cone + 7, 3 * step + 2, 1.5);
          form.diagonal(cone + 8, 3 * step, 2, 1);
        }
      },
      own(form, data) {
        form.b.set(data.first_position);
        form.b.set(data.first_velocity, 3);
      },
    };
  },

  battery({ price: [steps] }) {
    const [hours, efficiency, wear] = [0.25, 0.92, 4];
    const [sell, stored, end] = [steps, 2 * steps, steps + 1];
    return {
      form: new Form(3 * steps + 1, { zero: steps + 1, nonneg: 1 + 6 * steps }),
      shared(form) {
        form.diagonal(0, stored, steps + 1, -1);
        form.diagonal(1, stored, steps, 1);
        form.diagonal(1, 0, steps, hours * efficiency);
        form.diagonal(1, sell, steps, -hours / efficiency);
        form.term(end, stored + steps, 1);
        bound(form, end + 1, 0, 2 * steps, 0, 2);
        bound(form, end + 1 + 4 * steps, stored + 1, steps, 0, 6);
      },
      own(form, { price, initial }) {
        for (let step = 0; step < steps; step++) {
          form.c[step] = hours * price[step];
          form.c[sell + step] = hours * (wear - price[step]);
        }
        form.b[0] = initial[0];
        form.b[end] = -initial[0];
      },
    };
  },

  // The variables are w, the threshold, and each scenario's loss beyond it.
  cvar: ({ returns: [m, n] }) => ({
    form: new Form(n + 1 + m, { zero: 1, nonneg: 1 + n + 2 * m }),
    shared(form, { returns }) {
      form.c.fill(20 / m, n + 1)[n] = 1;
      form.row(0, -1, new Array(n).fill(1), 0, n);
      form.b[0] = 1;
      form.diagonal(2, 0, n, 1);
      form.diagonal(2 + n, n + 1, m, 1);
      form.diagonal(2 + n + m, n + 1, m, 1);
      for (let i = 0; i < m; i++) {
        form.row(2 + n + m + i, 1, returns, i, n);
        form.term(2 + n + m + i, n, 1);
      }
    },
    own(form, { forecast, goal }) {
      form.row(1, 1, forecast, 0, n);
      form.b[1] = -goal[0];
    },
  }),

  // Through the Gram matrix, so that the program's size does not depend on the number of bands.
  unmixing: ({ spectra: [m, n] }) => ({
    form: new Form(n, { zero: 1, nonneg: n }),
    shared(form, { spectra }) {
      for (let j = 0; j < n; j++) {
        for (let k = 0; k < n; k++) {
          for (let i = 0; i < m; i++) form.P[j * n + k] += 2 * spectra[i * n + j] * spectra[i * n + k];
        }
        form.term(0, j, -1);
      }
      form.b[0] = 1;
      form.diagonal(1, 0, n, 1);
    },
    own(form, { spectra, pixel }) {
      costFrom(form, -2, spectra, n, pixel);
      form.constant = sumOfSquares(pixel);
    },
  }),

  poisson: ({ design: [m, n] }) => ({
    form: new Form(n + m, { exp: m }),
    shared(form, { design, log_depth: logDepth }) {
      form.c.fill(1, n);
      for (let i = 0; i < m; i++) {
        form.row(3 * i, 1, design, i, n);
        form.b[3 * i] = logDepth[i];
        form.exponential(3 * i, n + i);
      }
    },
    own: (form, { design, counts }) => costFrom(form, -1, design, n, counts),
  }),
};
