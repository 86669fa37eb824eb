name: geometric
description: A geometric program in convex form, with one design and many sets of coefficients.
sizes: { n: 6, m: 3 }
parameters:
  A0: [5, n]
  b0: [5]
  A: [m, 5, n]
  b: [m, 5]
variables:
  x: { shape: [n], lower: -3, upper: 3 }
minimize: log_sum_exp(A0 @ x + b0)
constraints:
  specs: log_sum_exp(A @ x + b, axis=1) <= 0
