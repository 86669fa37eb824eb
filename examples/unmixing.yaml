name: unmixing
description: How much of each material a pixel holds, from its spectrum. A column of spectra is one material.
sizes: { n: 10, m: 180 }
parameters:
  spectra: [m, n]
  pixel: [m]
variables:
  share: { shape: [n], nonneg: true }
minimize: sum_squares(spectra @ share - pixel)
constraints:
  whole: sum(share) == 1
