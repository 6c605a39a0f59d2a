title: The size of t tests under skewed disturbances
notes: Kiviet (2012), program 32 and Table 3.3.
seed: 9876543210
replications: 1000000

design:
  grid:
    n: [20, 200]
  invariant:
    sigma: [1.5, 10]

dgp:
  equations:
    x2: t - 20 * floor((t - 1) / 20)
    x3: 2 + 0.25 * x2^2
    y: 5 + 0.8 * x2 + sigma * (chi2(1) - 1) / sqrt(2)

statistics:
  full: ols(y, 1, x2, x3)
  efficient: ols(y, 1, x2)
  t3: full.t[x3]
  t2: (full.coef[x2] - 0.8) / full.se[x2]
  t2_efficient: (efficient.coef[x2] - 0.8) / efficient.se[x2]

measures:
  b3_left: size(t3 < -t_quantile(0.95, n - 3), 0.05)
  b3_right: size(t3 > t_quantile(0.95, n - 3), 0.05)
  b3_both: size(abs(t3) > t_quantile(0.975, n - 3), 0.05)
  b2_left: size(t2 < -t_quantile(0.975, n - 3), 0.025)
  b2_right: size(t2 > t_quantile(0.975, n - 3), 0.025)
  b2_both: size(abs(t2) > t_quantile(0.975, n - 3), 0.05)
  b2_efficient_left: size(t2_efficient < -t_quantile(0.95, n - 2), 0.05)
  b2_efficient_right: size(t2_efficient > t_quantile(0.95, n - 2), 0.05)
  b2_efficient_both: size(abs(t2_efficient) > t_quantile(0.95, n - 2), 0.1)

report:
  tables:
    summary: {rows: [measure], columns: [n]}
  figures: {}
