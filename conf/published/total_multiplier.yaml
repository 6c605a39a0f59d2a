source: Kiviet (2012)
tables:
  Section 3.4:
    note: >-
      For beta = 0.9 the text has sigma = 0.2, as here, and two captions have 0.15 and 0.1. The last
      two rows are the density at the median and the median's standard error, from the width of the
      middle tenth.
    replications: 10000
    conditional: true
    cells: {n: 20, dynamics: [fast, slow]}
    values:
      r2: [0.954, 0.951]
      left: [0.080, 0.12]
      right: [0.041, 0.02]
      median: [null, 0.851]
      0.1 / middle: [null, 1.07]
      middle / 20: [null, 0.0047]
