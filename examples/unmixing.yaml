name: unmixing
description: How much of each material a pixel holds, from its spectrum. A column of spectra is one material.
parameters:
  spectra: [180, 10]
  pixel: [180]
variables:
  share: { shape: [10], lower: 0 }
minimize: sum_squares(spectra @ share - pixel)
constraints:
  whole: sum(share) == 1
