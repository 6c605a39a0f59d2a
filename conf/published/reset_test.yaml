source: Kiviet (2012)
tables:
  Table 4.1:
    replications: 10000
    cells: {n: 40, highest: [2, 3]}
    values:
      crude: [0.0659, 0.0776]
      modified: [0.0489, 0.0492]
      power: [0.2986, 0.2236]
  Table 4.2:
    replications: 10000
    cells: {n: 200, highest: [2, 3]}
    values:
      crude: [0.0547, 0.0603]
      modified: [0.0520, 0.0552]
      power: [0.9154, 0.8580]
