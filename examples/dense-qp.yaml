name: dense-qp
description: Quadratic programs that share nothing.
parameters:
  P: [8, 8]
  q: [8]
  G: [16, 8]
  h: [16]
variables:
  x: { shape: [8] }
minimize: 0.5 * quad_form(x, P) + dot(q, x)
constraints:
  rows: G @ x <= h
