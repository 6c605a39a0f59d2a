# The stochastic growth model of Corradi and Swanson (2003), section 2. `growth` is that of output.
# The study gives alpha, beta, tau, the drift kappa, the series `shock`, and the approximation
# `scheme`: 1 is linear-quadratic and 2 is loglinear-quadratic.
equations:
  K_star: exp(log(alpha * beta / (1 - beta)) / (1 - alpha))
  C_star: K_star * (1 / beta - 1) / alpha
  Psi: 1 + 1 / beta + (1 - alpha) / tau * (1 - beta) * C_star / K_star
  lambda: (Psi - sqrt(Psi^2 - 4 / beta)) / 2
  q: beta^2 / tau * (1 / beta - 1) * C_star
  d: q * lambda / (1 - beta * lambda)

  log_theta: kappa + log_theta(-1) + shock
  linear_K: (1 - lambda) * K_star + lambda * linear_K(-1) + d * log_theta
  log_K: (1 - lambda) * log(K_star) + lambda * log_K(-1) + d / K_star * log_theta
  K: where(scheme == 1, linear_K, exp(log_K))
  log_X: log_theta + alpha * where(scheme == 1, log(linear_K(-1)), log_K(-1))
  growth: log_X - log_X(-1)
initial:
  log_theta: 0
  linear_K: K_star
  log_K: log(K_star)
  log_X: alpha * log(K_star)
