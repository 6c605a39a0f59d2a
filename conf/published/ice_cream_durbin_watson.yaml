source: Kiviet (2012)
tables:
  Section 6.2.1, coefficients:
    values:
      mean(coef[1]): -6.910
      mean(coef[income]): 0.087
      mean(coef[price]): 25.26
      mean(coef[temp]): 0.0031
      mean(coef[price * income]): -0.308
  Section 6.2.1, standard errors:
    values:
      mean(se[1]): 3.48
      mean(se[income]): 0.041
      mean(se[price]): 12.87
      mean(se[temp]): 0.0004...
      mean(se[price * income]): 0.151
  Section 6.2.1, t ratios:
    note: Dots mark a number whose last digit is cut off in print, not rounded.
    values:
      mean(t_ratio[1]): -1.98...
      mean(t_ratio[income]): 2.13
      mean(t_ratio[price]): 1.96
      mean(t_ratio[temp]): 6.85
      mean(t_ratio[price * income]): -2.04...
  Section 6.2.1, p-values:
    values:
      mean(p_value[1]): 0.06
      mean(p_value[income]): 0.04
      mean(p_value[price]): 0.06
      mean(p_value[temp]): 0.00
      mean(p_value[price * income]): 0.05
  Section 6.2.1, the fit:
    values:
      mean(r2): 0.759
      dw: 1.24
  Section 6.2.1, the Monte Carlo test:
    replications: 10000
    values:
      p: 0.0019
