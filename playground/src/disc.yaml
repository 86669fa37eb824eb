name: disc
description: The point of a disc that is nearest to a given one.
parameters:
  point: [2]
variables:
  x: { shape: [2] }
minimize: sum_squares(x - point)
constraints:
  inside: sum_squares(x) <= 0.5
