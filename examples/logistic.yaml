name: logistic
description: One small classifier per data set, with bounded weights. A row of Z is label × features.
sizes: { n: 6, m: 32 }
parameters:
  Z: [m, n]
  radius: []
variables:
  w: { shape: [n] }
minimize: mean(logistic(-Z @ w))
constraints:
  size: norm(w) <= radius
