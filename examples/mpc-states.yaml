name: mpc-states
description: Six masses on springs, pushed toward a target by four forces, with the states as variables.
parameters:
  A: [12, 12]
  B: [12, 4]
  initial: [12]
  target: [12]
variables:
  state: { shape: [13, 12], lower: -1, upper: 1 }
  force: { shape: [12, 4], lower: -0.8, upper: 0.8 }
minimize: sum_squares(state - target) + 0.05 * sum_squares(force)
constraints:
  begin: state[0] == initial
  dynamics: state[1:] == state[:-1] @ A.T + force @ B.T
