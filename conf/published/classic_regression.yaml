source: Kiviet (2012)
tables:
  Section 2.2.2:
    replications: 10000
    cells: {n: 60}
    values:
      mean(b1): 5.004656
      sd(b1): 0.404472
      mean(b2): 0.799576
      sd(b2): 0.033565
      bias(s^2, sigma^2): 0.001349
      sd(s^2) / sqrt(10000): 0.0042
      mean(b2_variance): 0.001128
      sd(b2_variance) / sqrt(10000): 0.00000210
      var(b2) * sqrt((kurtosis(b2) - 1) / 10000): 0.000016
  Section 2.2.2, true values:
    cells: {n: 60}
    values:
      mean(true_variance): 0.0011278
      sd(b2): 0.03358
      skewness(s^2): 0.371
      kurtosis(s^2): 3.207
