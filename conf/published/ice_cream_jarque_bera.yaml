source: Kiviet (2012)
tables:
  Section 6.2.2:
    values:
      ordinary: 1.47
      ordinary_chi2: 0.48
      adjusted: 1.185
  Section 6.2.2, the Monte Carlo test:
    replications: 10000
    values:
      adjusted_p: 0.77
