title: Just-identified IV with a weak instrument (Kiviet 2012, program 51)
seed: 1
replications: 10000
design:
  grid: {n: 50}
dgp:
  equations:
    z: normal()
    y: normal()
    x: 0.1 * z + 0.6 * y + sqrt(0.63) * normal()
statistics:
  fit: tsls(y, 1, x, instruments=[1, z])
  b: fit.coef[x]
  t_ratio: fit.t[x]
measures:
  negative: rate(b < 0)
  reject: rate(abs(t_ratio) > 1.96)
