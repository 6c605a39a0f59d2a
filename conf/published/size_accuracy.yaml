source: Kiviet (2012)
tables:
  Table 3.1, first rows:
    cells: {margin: narrow, p: [0.1, 0.05, 0.025, 0.01], n: [1000, 5000, 10000]}
    values:
      exact: [
        0.7318, 0.9827, 0.9991...,
        0.5752, 0.9022, 0.9795,
        0.3871, 0.7427, 0.8978,
        0.3657, 0.5657, 0.7089]
  Table 3.1, second rows:
    cells: {margin: medium, p: [0.1, 0.05, 0.025, 0.01], n: [1000, 5000, 10000]}
    values:
      exact: [
        {printed: 0.9894, right: 0.9695, erratum: &slip A slip in print or in our scanned copy.},
        1.000, 1.000,
        0.8731, 0.9989, 1.000,
        0.7358, 0.9792, 0.9988,
        {printed: 0.5735, right: 0.5736, erratum: *slip}, 0.8652, 0.9609]
  Table 3.1, third rows:
    cells: {margin: wide, p: [0.1, 0.05, 0.025, 0.01], n: [1000, 5000, 10000]}
    values:
      exact: [
        0.9986..., 1.000, 1.000,
        0.9970, 1.000, 1.000,
        {printed: 0.9680, right: 0.9674, erratum: *slip}, 1.000, 1.000,
        0.9234, 0.9996, 1.000]
  Section 3.1.2:
    note: The replications for 1% precision, and the precision of 10,000.
    cells: {p: 0.05, n: 10000, margin: narrow}
    values:
      9 * (1 - p) / (p * 0.01^2): 2e6
      3 * sqrt((1 - p) / (p * n)): 0.13
