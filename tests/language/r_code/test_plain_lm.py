"""The short cut for a plain lm() fit gives what coef() and vcov() give, to the bit."""

import subprocess
from pathlib import Path

from quincunx.language.r_code import r_session

SCRIPT = """
for (part in c("values.R", "least_squares.R")) source(file.path(commandArgs(TRUE), part))
set.seed(1)
same <- function(fit) identical(simplify_plain_lm(fit), simplify_model(fit))
stopifnot(is_plain_lm_exact)
for (n in 4:60) {
  x <- rnorm(n); z <- runif(n); y <- 10^(n %% 7 - 3) * (x + rnorm(n))
  stopifnot(same(lm(y ~ x + z)), same(lm(y ~ 0 + x)))
}
others <- list(
  lm(y ~ x, weights = z), lm(y ~ x + I(2 * x)), lm(I(1 + x) ~ x), lm(replace(y, 1, NA) ~ x),
  lm(y[1:2] ~ x[1:2]), lm(y ~ 0), lm(cbind(y, z) ~ x), glm(y ~ x), lm(y ~ x, qr = FALSE)
)
for (fit in others) stopifnot(is.null(simplify_plain_lm(fit)))
registerS3method("vcov", "lm", function(object, ...) diag(2), asNamespace("stats"))
stopifnot(identical(simplify(lm(y ~ x), globalenv())$cov, diag(2)))
"""


def test_it_gives_the_same_bits_and_leaves_all_other_fits_and_methods_alone(r, tmp_path):
    (tmp_path / "check.R").write_text(SCRIPT)
    command = [r_session.find_rscript(), tmp_path / "check.R", Path(r_session.__file__).parent]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
