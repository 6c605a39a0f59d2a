source: Kiviet (2012)
tables:
  Tables 4.3 and 4.4:
    replications: 10000
    conditional: true
    cells: {rho: 0, n: [30, 200]}
    values:
      BP1: [0.075, 0.047]
      LM2: [0.073, 0.049]
      LM3: [0.063, 0.049]
      LMF2: [0.059, 0.048]
      LMF3: [0.052, 0.048]
      LMT1: [0.067, 0.046]
      LMT1L: [0.096, 0.065]
      LMT1R: [0.014, 0.031]
  Table 4.5 and its text:
    replications: 10000
    conditional: true
    cells: {rho: 0.4, n: [30, 200]}
    values:
      BP1: [0.283, "> 0.99"]
      LM2: [0.223, "> 0.99"]
      LM3: [0.180, "> 0.99"]
      LMF2: [0.194, "> 0.99"]
      LMF3: [0.156, "> 0.99"]
      LMT1: [0.268, "> 0.99"]
      LMT1L: [0.003, 0.000]
      LMT1R: [0.353, "> 0.99"]
  Section 4.3.2 and exercise 5:
    replications: 10000
    conditional: true
    cells: {rho: 0, n: [30, 200]}
    values:
      rate(dw < 1.28): [0.0090, null]
      rate(dw < 1.57): [0.0655, null]
      rate(dw < 1.75): [null, 0.0254]
      rate(dw < 1.79): [null, 0.0528]
      mean(r2): [0.983, 0.994]
  Section 5.4:
    replications: 10000
    conditional: true
    cells: {rho: 0, n: 30}
    values:
      LM2 - LMF2: 0.0141
      sd(LM2 - LMF2) / 100: 0.0012
      LM3 - LMF3: 0.0101
      sd(LM3 - LMF3) / 100: 0.0010
