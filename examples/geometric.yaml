name: geometric
description: A geometric program in convex form, with one design and many sets of coefficients.
parameters:
  A0: [5, 6]
  b0: [5]
  A: [3, 5, 6]
  b: [3, 5]
variables:
  x: { shape: [6], lower: -3, upper: 3 }
minimize: log_sum_exp(A0 @ x + b0)
constraints:
  specs: log_sum_exp(A @ x + b, 1) <= 0
