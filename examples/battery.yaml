name: battery
description: A battery of 2 MW and 6 MWh that buys and sells at a price for each quarter of an hour.
sizes: { T: 96 }
parameters:
  price: [T]
  initial: []
constants:
  hours: 0.25
  efficiency: 0.92
  wear: 4
variables:
  buy: { shape: [T], nonneg: true, upper: 2 }
  sell: { shape: [T], nonneg: true, upper: 2 }
definitions:
  stored: initial + hours * cumsum(efficiency * buy - sell / efficiency)
maximize: hours * (price @ (sell - buy) - wear * sum(sell))
constraints:
  capacity: 0 <= stored <= 6
  end: stored[-1] >= initial
outputs:
  level: stored
