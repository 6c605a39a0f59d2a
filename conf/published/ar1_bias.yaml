source: Kiviet (2012)
tables:
  Table 2.2:
    replications: 10000
    cells: {n: [25, 250], beta: 0.5}
    values:
      mean: [0.3938, 0.4894]
      sd: [0.1890, 0.0545]
      variance: [0.0357, 0.0030]
      mse: [0.0470, 0.0031]
      rmse: [0.2168, 0.0558]
  Table 2.2, tolerances:
    note: Equations 2.31 to 2.35, for those five in turn. 0.03 is 3 over the root of 10,000.
    replications: 10000
    cells: {n: [25, 250], beta: 0.5}
    values:
      0.03 * sd: [0.0057, 0.0016]
      0.015 * sd * sqrt(kurtosis(b) - 1): [0.0040, 0.0012]
      0.03 * var(b) * sqrt(kurtosis(b) - 1): [0.0015, 0.0001]
      0.03 * sd((b - beta)^2): [0.0023, 0.0001]
      0.015 * sd((b - beta)^2) / rmse: [0.0052, 0.0012]
  Table 2.2, precisions:
    replications: 10000
    cells: {n: [25, 250], beta: 0.5}
    values:
      0.03 * sd / beta: [0.0113, 0.0033]
      0.015 * sqrt(kurtosis(b) - 1): [0.0211, 0.0211]
      0.03 * sqrt(kurtosis(b) - 1): [0.0421, 0.0422]
      0.03 * sd((b - beta)^2) / mse: [0.0480, 0.0438]
      0.015 * sd((b - beta)^2) / mse: [0.0240, 0.0218]
  Section 2.5, the interval for the bias:
    replications: 10000
    cells: {n: 25, beta: 0.5}
    values:
      bias - 0.03 * sd: -0.1119
      bias + 0.03 * sd: -0.1005
  Section 2.5, the first run:
    replications: 100
    cells: {n: 25, beta: 0.5}
    values:
      mean: 0.409
      sd: 0.197
      sqrt(100) * bias / sd: -4.62
  Section 2.5, the expansion of the bias:
    cells: {n: [25, 250], beta: 0.5}
    values:
      -(1 + 3 * beta) / n: [-0.1, -0.01]
      (3*beta - 1 - 9*beta^2) / (1 - beta): [-3.5, null]
