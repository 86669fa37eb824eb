name: battery
description: A battery of 2 MW and 6 MWh that buys and sells at a price for each quarter of an hour.
parameters:
  price: [96]
  initial: []
constants:
  hours: 0.25
  efficiency: 0.92
  wear: 4
variables:
  buy: { shape: [96], lower: 0, upper: 2 }
  sell: { shape: [96], lower: 0, upper: 2 }
  stored: { shape: [97], lower: 0, upper: 6 }
maximize: hours * (dot(price, sell - buy) - wear * sum(sell))
constraints:
  begin: stored[0] == initial
  balance: stored[1:] == stored[:-1] + hours * (efficiency * buy - sell / efficiency)
  end: stored[-1] >= initial
