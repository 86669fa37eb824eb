name: poisson
description: A Poisson regression for each gene, of its read counts on a design that all genes share.
sizes: { n: 5, m: 1000 }
parameters:
  design: [m, n]
  log_depth: [m]
  counts: [m]
variables:
  effect: { shape: [n] }
definitions:
  log_rate: design @ effect
minimize: sum(exp(log_rate + log_depth)) - counts @ log_rate
