title: Tests for serial correlation in an ARX(1) model (Kiviet 2012, program 42)
seed: 1
replications: 10000
design:
  grid: {n: 30}
dgp:
  equations:
    x: sin(t / 2)
    y: 0.2 * x + 0.8 * y(-1) + 0.05 * normal()
  initial:
    y: 0
statistics:
  fit: ols(y, 1, x, y(-1))
  dw: durbin_watson(fit)
  bp: box_pierce(fit).statistic
  t1: breusch_godfrey(fit, 1).t.statistic
  lm2: breusch_godfrey(fit, 2).lm.statistic
  F2: breusch_godfrey(fit, 2).F.statistic
  lm3: breusch_godfrey(fit, 3).lm.statistic
  F3: breusch_godfrey(fit, 3).F.statistic
measures:
  dw: mean(dw)
  bp: mean(bp)
  t1: mean(t1)
  lm2: mean(lm2)
  F2: mean(F2)
  lm3: mean(lm3)
  F3: mean(F3)
