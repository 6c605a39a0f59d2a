source: Kiviet (2012)
tables:
  Section 6.3.1:
    replications: 1000
    conditional: true
    cells: {n: 40}
    values:
      asymptotic: 0.249
      bootstrap: 0.055
