source: Kiviet (2012)
tables:
  Section 6.3.1:
    values:
      W: 5.83
      W_chi2: 0.016
      LR: 6.02
      LR_chi2: 0.014
  Section 6.3.1, bootstraps:
    replications: 1000
    values:
      LR_parametric: 0.017
      LR_residual: 0.010
  Section 6.3.1, longer lags:
    note: The log-likelihoods are printed without their sign.
    values:
      -mean(loglik_one): 453.50
      -mean(loglik_four): 424.12
      2 * mean(loglik_four - loglik_one):
        {printed: 58.76, right: 58.75, erratum: The log-likelihoods were rounded first.}
      mean(LR_three): 3.3
      1 - chi2_cdf(mean(LR_three), 2): 0.19
