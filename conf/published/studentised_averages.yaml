source: Kiviet (2012)
tables:
  Section 2.1:
    note: Printed as counts in 10,000.
    replications: 10000
    cells: {n: 1000, variable: [normal, uniform, chi_square, mixture]}
    values:
      beyond_3: [0.0020, 0.0037, 0.0028, 0.0019]
