name: dense-qp
description: Quadratic programs that share nothing.
sizes: { n: 8, m: 16 }
parameters:
  P: [n, n]
  q: [n]
  G: [m, n]
  h: [m]
variables:
  x: { shape: [n] }
minimize: 0.5 * quad_form(x, P) + q @ x
constraints:
  rows: G @ x <= h
