title: A compiled function of the user's
seed: 1
replications: 10000
design:
  grid: {n: 100}
dgp:
  equations:
    y: normal()
statistics:
  range: compiled_range(y)
measures:
  range: mean(range)
