name: mixture
description: A cheap and varied blend of ingredients that meets its nutrient needs.
sizes: { n: 10, m: 4 }
parameters:
  price: [n]
  content: [m, n]
  need: [m]
variables:
  x: { shape: [n], nonneg: true }
minimize: price @ x - 0.2 * sum(entr(x))
constraints:
  whole: sum(x) == 1
  nutrients: content @ x >= need
