title: t tests with chi-square errors and fixed regressors (Kiviet 2012, Table 3.3)
seed: 1
replications: 10000
design:
  grid: {n: 200}
dgp:
  equations:
    x2: t - 20 * floor((t - 1) / 20)
    x3: 2 + 0.25 * x2^2
    u: 1.5 * (chi2(1) - 1) / sqrt(2)
    y: 5 + 0.8 * x2 + u
statistics:
  wide: ols(y, 1, x2, x3)
  narrow: ols(y, 1, x2)
  t3: wide.t[x3]
  t2: (wide.coef[x2] - 0.8) / wide.se[x2]
  t2_narrow: (narrow.coef[x2] - 0.8) / narrow.se[x2]
measures:
  t3: rate(t3 > 1.7)
  t2: rate(t2 > 1.7)
  t2_narrow: rate(t2_narrow > 1.7)
