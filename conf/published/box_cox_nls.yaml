source: Kiviet (2012)
tables:
  Section 3.5.1:
    replications: 10000
    conditional: true
    cells: {n: 100}
    values:
      theta_left: 0.0524
      theta_right: 0.0470
      beta_nls: 0.0511
  Section 5.4:
    replications: 10000
    conditional: true
    cells: {n: 100}
    values:
      mean(b_nls): 0.998698
      sd(b_nls) / 100: 0.00052
      corr(b_nls, b_infeasible): 0.76
      mean(b_nls - b_infeasible): -0.001013
      sd(b_nls - b_infeasible) / 100: 0.00034
  Both sections, true for any regressor:
    replications: 10000
    cells: {n: 100, draw: 1}
    values:
      beta_infeasible: 0.0500
      mean(b_infeasible): 0.999710
