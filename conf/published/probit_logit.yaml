source: Kiviet (2012)
tables:
  Table 4.7 and its text:
    replications: 10000
    conditional: true
    cells: {n: 100}
    values:
      probit_left: 0.0385
      probit_right: 0.0566
      logit_left: 0.0411
      logit_right: 0.0442
      probit_bias: ">= 0.10"
      logit_bias: ">= 0.10"
