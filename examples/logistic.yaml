name: logistic
description: One small classifier per data set, with bounded weights. A row of Z is label × features.
parameters:
  Z: [32, 6]
  radius: []
variables:
  w: { shape: [6] }
minimize: sum(logistic(-(Z @ w))) / 32
constraints:
  size: sum_squares(w) <= radius^2
