name: mpc
description: A double integrator steered home from many states, with shared matrices.
parameters:
  P: [12, 12]
  F: [12, 2]
  V: [12, 12]
  state: [2]
variables:
  u: { shape: [12], lower: -1, upper: 1 }
minimize: 0.5 * quad_form(u, P) + dot(F @ state, u)
constraints:
  forward: state[1] + V @ u <= 1
  backward: state[1] + V @ u >= -1
