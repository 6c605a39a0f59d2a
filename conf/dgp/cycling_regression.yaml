# The regression of Kiviet (2012), program 41: a regressor with a cycle of 20 periods, and uniform
# disturbances. The study gives their standard deviation, sigma.
equations:
  x: 1 + 0.5 * sin(2 * pi * mod(t - 1, 20) / 20)
  y: x + sigma * sqrt(12) * uniform(-0.5, 0.5)
