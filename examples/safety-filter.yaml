name: safety-filter
description: The control nearest to a wanted one that keeps a robot clear of obstacles.
sizes: { n: 3, m: 6 }
parameters:
  wanted: [n]
  A: [m, n]
  b: [m]
  reach: []
variables:
  u: { shape: [n] }
minimize: sum_squares(u - wanted)
constraints:
  clear: A @ u <= b
  actuator: sum_squares(u) <= reach^2
