source: Kiviet (2012)
tables:
  Section 5.4:
    replications: 10000
    cells: {n: 40, highest: [2, 3], run: 1}
    values:
      corr(crude, modified): [0.85, 0.78]
      corr(modified, detects): [null, 0.21]
      mean(crude - modified): [null, 0.0284]
      sd(crude - modified) / 100: [null, 0.0017]
      sd(detects - modified) / 100: [null, 0.0044]
