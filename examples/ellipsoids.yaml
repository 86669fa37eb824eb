name: ellipsoids
description: The projection of a point on an intersection of ellipsoids.
sizes: { n: 6, m: 4 }
parameters:
  point: [n]
  A: [m, n, n]
  b: [m, n]
variables:
  x: { shape: [n] }
minimize: sum_squares(x - point)
constraints:
  inside: sum_squares(A[i] @ x - b[i]) <= 1 for i in range(m)
