name: mpc
description: A double integrator steered home from many states, with shared matrices.
sizes: { T: 12 }
parameters:
  P: [T, T]
  F: [T, 2]
  V: [T, T]
  state: [2]
variables:
  u: { shape: [T], lower: -1, upper: 1 }
minimize: 0.5 * quad_form(u, P) + F @ state @ u
constraints:
  speed: -1 <= state[1] + V @ u <= 1
outputs:
  first: u[0]
