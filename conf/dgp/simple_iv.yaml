# Kiviet (2012), equations 5.1 to 5.3. The study gives pi2, phi, sigma_w and beta, the instrument z,
# and the rest of the regressor, w. Both series have variance 1.
equations:
  u: normal()
  x: pi2 * z + phi * u + sigma_w * w
  y: beta * x + u
