# The variables of Kiviet (2012), programs 15 and 21: normal, flat, skewed and bimodal.
# Their means are 1, 10, 2 and -1, and their variances 9, 100 / 12, 4 and 14.5.
equations:
  z: normal()
  v: 1 + 3 * z
  u: uniform(5, 15)
  x: chi2(2)
  w: where(bernoulli(0.25), x + 3, -(z^2 + 2))
