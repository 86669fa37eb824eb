name: portfolio
description: The best expected return under a risk limit, for many forecasts.
parameters:
  mu: [12]
  Sigma: [12, 12]
  limit: []
variables:
  w: { shape: [12], lower: 0 }
maximize: dot(mu, w)
constraints:
  budget: sum(w) == 1
  risk: quad_form(w, Sigma) <= limit^2
