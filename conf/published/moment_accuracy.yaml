source: Kiviet (2012)
tables:
  Table 2.1:
    replications: 10000
    cells: {variable: [normal, uniform, chi_square, mixture], R: 10000}
    values:
      sd: [3.0234, 2.8915, 1.9752, 3.7991]
      variance: [9.1409, 8.3608, 3.9014, 14.4332]
      kurtosis: [2.9670, 1.7921, 8.2000, 3.7737]
      se_variance: [0.1282, 0.0744, 0.1047, 0.2404]
      se_sd: [0.0212, 0.0129, 0.0265, 0.0316]
  Table 2.1, true values:
    cells: {variable: [normal, uniform, chi_square, mixture]}
    values:
      sd: [3.0000, 2.8868, 2.0000, 3.8079]
      variance: [9.0000, 8.3333, 4.0000, 14.5000]
  Sections 2.2.1 and 2.3.1, rules of thumb:
    note: >-
      The replications for a tolerance of 0.01 at variance 1; those for 1% precision of a variance
      and of an SD at kurtosis 5; and the precision of that SD from 1,000.
    cells: {variable: normal}
    values:
      10 / 0.01^2:
        {printed: 1000, right: 100000, erratum: The tolerance is squared in the formula.}
      9 * (5 - 1) / 0.01^2: 360000
      2.25 * (5 - 1) / 0.01^2:
        {printed: 180000, right: 90000, erratum: Half the relative error takes a quarter as many.}
      1.5 * sqrt((5 - 1) / 1000): 0.095
