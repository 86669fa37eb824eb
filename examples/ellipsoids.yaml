name: ellipsoids
description: The projection of a point on an intersection of ellipsoids.
parameters:
  point: [6]
  A: [4, 6, 6]
  b: [4, 6]
variables:
  x: { shape: [6] }
minimize: sum_squares(x - point)
constraints:
  inside: sum((A @ x - b)^2, 1) <= 1
