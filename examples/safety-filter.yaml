name: safety-filter
description: The control nearest to a wanted one that keeps a robot clear of obstacles.
parameters:
  wanted: [3]
  A: [6, 3]
  b: [6]
  reach: []
variables:
  u: { shape: [3] }
minimize: sum_squares(u - wanted)
constraints:
  clear: A @ u <= b
  actuator: sum_squares(u) <= reach^2
