source: Kiviet (2012)
tables:
  Section 4.4:
    cells: {n: 1000}
    values:
      mean(simultaneity):
        printed: 1.00
        right: 0.873
        erratum: >-
          The text says "one", which is the correlation of Y and the disturbance only given I and G.
          It is 3 / sqrt(9 + var(I + G)).
