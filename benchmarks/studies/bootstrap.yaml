title: A bootstrap t test in an ARX(1) model (Kiviet 2012, program 65)
seed: 1
replications: 100
design:
  grid: {n: 40}
dgp:
  equations:
    x: 1 + 0.02 * t + 0.1 * sin(t)
    y: 0.8 * y(-1) + 0.2 * x + 0.3 * normal()
  initial:
    y: 1
statistics:
  fit: ols(y, 1, x, y(-1))
  t_ratio: (fit.coef[y(-1)] - 0.8) / fit.se[y(-1)]
  restricted: ols(y - 0.8 * y(-1), 1, x)
  p: pvalue(t_ratio, under=null_model, draws=999, tail="left")
resampling:
  null_model:
    y: 0.8 * y(-1) + restricted.fitted + sqrt(n / (n - 2)) * resample(restricted.resid)
measures:
  t_ratio: mean(t_ratio)
  p: mean(p)
