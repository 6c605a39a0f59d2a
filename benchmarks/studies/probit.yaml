title: Probit with two fixed regressors (after Kiviet 2012, program 45)
seed: 1
replications: 10000
design:
  grid: {n: 100}
dgp:
  equations:
    x2: sin(t)
    x3: 0.5 * x2 + cos(2.3 * t)
    y: 0.5 + x2 + x3 + normal() > 0
statistics:
  fit: probit(y, 1, x2, x3)
  b: fit.coef[x2]
  t_ratio: (b - 1) / fit.se[x2]
measures:
  b: mean(b)
  t_ratio: mean(t_ratio)
