name: poisson
description: A Poisson regression for each gene, of its read counts on a design that all genes share.
parameters:
  design: [1000, 5]
  log_depth: [1000]
  counts: [1000]
variables:
  effect: { shape: [5] }
minimize: sum(exp(design @ effect + log_depth)) - dot(counts, design @ effect)
