name: cvar
description: The portfolio that meets a goal with the least mean loss in the worst twentieth of the scenarios.
sizes: { n: 25, m: 300 }
parameters:
  returns: [m, n]
  forecast: [n]
  goal: []
variables:
  w: { shape: [n], nonneg: true }
  threshold: {}
definitions:
  loss: -returns @ w
minimize: threshold + 20 * mean(pos(loss - threshold))
constraints:
  budget: sum(w) == 1
  expected: forecast @ w >= goal
