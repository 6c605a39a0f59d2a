# The fields of a plain lm() fit without summary(), which takes a quarter as long as the fit itself.

# What simplify_model() gives, by summary.lm's own arithmetic; or NULL for any fit but the plainest.
simplify_plain_lm <- function(x) {
  if (!identical(oldClass(x), "lm") || !identical(lm_methods(), usual_lm_methods)) return(NULL)
  x <- unclass(x)
  coef <- x[["coefficients"]]
  resid <- x[["residuals"]]
  df <- x[["df.residual"]]
  qr <- x[["qr"]]
  k <- length(coef)
  is_plain <- identical(names(x), plain_lm_fields) && k > 0 && identical(x[["rank"]], k) &&
    is.vector(coef, "double") && !anyNA(coef) && is.vector(resid, "double") &&
    is.matrix(qr[["qr"]]) && identical(df, nrow(qr[["qr"]]) - k) && df > 0
  if (!is_plain) return(NULL)
  variance <- sum(resid^2) / df
  # summary() warns of a fit that is nearly perfect.
  if (!isTRUE(variance > 1e-25 * sum(x[["fitted.values"]]^2))) return(NULL)
  cov <- sqrt(variance)^2 * chol2inv(qr[["qr"]][1:k, 1:k, drop = FALSE])
  fields <- list(coef = coef, cov = cov, df = df, nobs = length(resid), resid = as.vector(resid))
  `attr<-`(fields, "kind", "model")
}

# With weights, an offset, factors or missing values, a fit has more.
plain_lm_fields <- c(
  "coefficients", "residuals", "effects", "rank", "fitted.values", "assign", "qr", "df.residual",
  "xlevels", "call", "terms", "model"
)

# The user or a package may replace any of these at any time.
lm_method_names <- c(
  "coef.lm", "coef.default", "vcov.lm", "nobs.lm", "df.residual.lm", "df.residual.default"
)
registered_methods <- asNamespace("stats")[[".__S3MethodsTable__."]]
lm_methods <- function() {
  c(
    mget(lm_method_names, registered_methods, ifnotfound = list(NULL)),
    mget(lm_method_names, globalenv(), ifnotfound = list(NULL), inherits = TRUE)
  )
}
usual_lm_methods <- lm_methods()

# Another version of R might round in another way, so some fits are first done both ways.
delayedAssign("is_plain_lm_exact", {
  agrees <- function(n) {
    fit <- stats::lm(sin(i^2) ~ cos(i) + sqrt(i), list(i = seq_len(n)))
    quick <- simplify_plain_lm(fit)
    !is.null(quick) && identical(quick, simplify_model(fit))
  }
  isTRUE(tryCatch(all(vapply(5:16, agrees, NA)), condition = function(condition) FALSE))
})
