name: mpc-states
description: Six masses on springs, pushed toward a target by four forces, with the states as variables.
sizes: { T: 12 }
parameters:
  A: [12, 12]
  B: [12, 4]
  initial: [12]
  target: [12]
variables:
  state: { shape: [T + 1, 12], lower: -1, upper: 1 }
  force: { shape: [T, 4], lower: -0.8, upper: 0.8 }
minimize: sum_squares(state - target) + 0.05 * sum_squares(force)
constraints:
  begin: state[0] == initial
  dynamics: state[t + 1] == A @ state[t] + B @ force[t] for t in range(T)
outputs:
  first: force[0]
