source: Kiviet (2012)
tables:
  Table 3.2:
    replications: 2500
    cells: {n: 20}
    values:
      b2_efficient_left: 0.0432
      b2_efficient_both: 0.0904
      b2_efficient_right: 0.0472
      b2_left: 0.0392
      b2_both: 0.0460
      b2_right: 0.0068
      b3_left: 0.0284
      b3_both: 0.0472
      b3_right: 0.0676
  Table 3.3:
    replications: 1000000
    cells: {n: [20, 200]}
    values:
      b2_efficient_left: [0.0486, 0.0500]
      b2_efficient_both: [0.0974, 0.1003]
      b2_efficient_right: [0.0487, 0.0503]
      b2_left: [0.0376, 0.0288]
      b2_both: [0.0470, 0.0494]
      b2_right: [0.0095, 0.0206]
      b3_left: [0.0312, 0.0460]
      b3_both: [0.0471, 0.0492]
      b3_right: [0.0654, 0.0536]
  Section 4.2.1:
    replications: 2500
    cells: {n: 20}
    values:
      quantile(t2, 0.05): -1.93
      quantile(t2, 0.95): 1.51
      quantile(t3, 0.05): -1.54
      quantile(t3, 0.95): 1.90
