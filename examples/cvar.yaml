name: cvar
description: The portfolio that meets a goal with the least mean loss in the worst twentieth of the scenarios.
parameters:
  returns: [300, 25]
  forecast: [25]
  goal: []
variables:
  w: { shape: [25], lower: 0 }
  threshold: {}
minimize: threshold + sum(pos(-(returns @ w) - threshold)) * 20 / 300
constraints:
  budget: sum(w) == 1
  expected: dot(forecast, w) >= goal
