name: mixture
description: A cheap and varied blend of ingredients that meets its nutrient needs.
parameters:
  price: [10]
  content: [4, 10]
  need: [4]
variables:
  x: { shape: [10], lower: 0 }
minimize: dot(price, x) - 0.2 * sum(entr(x))
constraints:
  whole: sum(x) == 1
  nutrients: content @ x >= need
