name: portfolio
description: The best expected return under a risk limit, for many forecasts.
sizes: { n: 12 }
parameters:
  mu: [n]
  Sigma: [n, n]
  limit: []
variables:
  w: { shape: [n], nonneg: true }
maximize: mu @ w
constraints:
  budget: sum(w) == 1
  risk: quad_form(w, Sigma) <= limit^2
outputs:
  volatility: sqrt(quad_form(w, Sigma))
