# Values on their way in and out; r_values.py is the other side.
#
# The values of a block travel together. Those that have one shape are laid end to end in one
# vector, and lists that have the same names are taken apart, so most blocks are a few vectors.

deepest_list <- 4
# The families of glm() whose dispersion is estimated.
estimated_scale <- c("gaussian", "Gamma", "inverse.gaussian", "quasi", "quasibinomial", "quasipoisson")

as_texts <- function(x) enc2utf8(as.vector(as.character(x)))

# A function that gives an argument's value in one lane of the block.
picker <- function(argument) {
  shape <- argument$attributes
  if (argument$kind == "each") {
    each <- lapply(argument$parts, picker)
    return(function(lane) each[[lane]](1L))
  }
  if (argument$kind == "list") {
    parts <- lapply(argument$parts, picker)
    return(function(lane) {
      value <- vector("list", length(parts))
      for (i in seq_along(parts)) value[[i]] <- parts[[i]](lane)
      `attributes<-`(value, shape)
    })
  }
  values <- argument$values
  if (anyNA(values)) values[is.na(values)] <- NA
  if (argument$lanes == 1) {
    attributes(values) <- shape
    return(function(lane) values)
  }
  dim(values) <- c(length(values) / argument$lanes, argument$lanes)
  if (length(shape)) function(lane) `attributes<-`(values[, lane], shape) else function(lane) values[, lane]
}

# A result as vectors and lists. A list's attribute "kind" says what it stands for.
simplify <- function(x, home, depth = 0) {
  if (is.null(x) || (is.atomic(x) && !is.object(x))) return(x)
  if (inherits(x, "lm") && is_plain_lm_exact) {
    fields <- simplify_plain_lm(x)
    if (!is.null(fields)) return(fields)
  }
  if (is.data.frame(x)) return(simplify_frame(x))
  if (inherits(x, "htest")) return(simplify_test(x))
  if (is.object(x) && is_model(x, home)) return(simplify_model(x))
  if (is.numeric(x) && !isS4(x)) return(unclass(x))
  if (isS4(x) && methods::is(x, "Matrix")) return(as.matrix(x))
  if (!is.list(x) || depth >= deepest_list) return(structure(list(), kind = class(x)[[1]]))
  lapply(unclass(x), simplify, home, depth + 1)
}

simplify_frame <- function(x) {
  columns <- unclass(x)
  attributes(columns) <- list(names = names(x), kind = "frame")
  for (i in seq_along(columns)) {
    if (!is.null(dim(columns[[i]])) || is.list(columns[[i]])) {
      return(simplify_frame(with_plain_columns(x)))
    }
  }
  columns
}

# A column that is a matrix, as from scale() or cbind(), becomes one column for each of its own.
with_plain_columns <- function(x) {
  if (any(vapply(x, is.list, NA))) stop("a column of the data frame is a list", call. = FALSE)
  plain <- lapply(x, function(column) if (NCOL(column) == 1) drop(column) else unclass(column))
  do.call(data.frame, c(plain, check.names = FALSE, stringsAsFactors = FALSE))
}

simplify_test <- function(x) {
  fields <- list(
    statistic = unname(x[["statistic"]]), pvalue = x[["p.value"]], df = x[["parameter"]],
    estimate = x[["estimate"]], se = x[["stderr"]],
    lower = x[["conf.int"]][1], upper = x[["conf.int"]][2]
  )
  `attr<-`(fields[lengths(fields) > 0], "kind", "test")
}

has_covariance <- new.env()

is_model <- function(x, home) {
  key <- paste(class(x), collapse = " ")
  if (is.null(has_covariance[[key]])) {
    has_method <- function(class) !is.null(utils::getS3method("vcov", class, TRUE, home))
    is_summary <- startsWith(key, "summary.")
    has_covariance[[key]] <- !is_summary && (any(vapply(.class2(x), has_method, NA)) ||
      (isS4(x) && methods::hasMethod(stats4::vcov, class(x))))
  }
  has_covariance[[key]]
}

simplify_model <- function(x) {
  if (inherits(x, c("merMod", "lme", "glmmTMB"))) {
    coef <- nlme::fixef(x)
    cov <- if (inherits(x, "merMod")) stats::vcov(x, correlation = FALSE) else stats::vcov(x)
    if (inherits(x, "glmmTMB")) {
      coef <- coef$cond
      cov <- cov$cond
    }
  } else {
    coef <- if (isS4(x)) stats4::coef(x) else stats::coef(x)
    cov <- if (isS4(x)) stats4::vcov(x) else stats::vcov(x)
  }
  if (!is.matrix(cov)) cov <- as.matrix(cov)
  if (!is.numeric(coef) || !is.null(dim(coef))) {
    stop("coef() of this ", class(x)[[1]], " is not a vector. Return the numbers that you need.",
      call. = FALSE
    )
  }
  if (nrow(cov) != length(coef)) {  # as for survreg, whose covariance has the scale too
    kept <- match(names(coef), rownames(cov))
    cov <- cov[kept, kept, drop = FALSE]
  }
  fields <- list(coef = c(coef), cov = `dimnames<-`(cov, NULL), df = residual_df(x))
  if (inherits(x, "lm") && !inherits(x, "glm")) {
    fields$nobs <- stats::nobs(x)
    fields$resid <- as.vector(stats::naresid(x[["na.action"]], x[["residuals"]]))
  }
  `attr<-`(fields[lengths(fields) > 0], "kind", "model")
}

# Where R's own summary refers a t ratio to Student's distribution. Otherwise it is normal.
residual_df <- function(x) {
  if (inherits(x, "glm")) {
    if (x$family$family %in% estimated_scale) x$df.residual
  } else if (inherits(x, c("lm", "nls", "ivreg"))) {
    df <- stats::df.residual(x)
    if (!anyNA(df)) df
  }
}

# The description of some results that r_values.py reads.
pack <- function(values) {
  first <- values[[1]]
  if (!are_alike(values)) {
    return(list(kind = "each", parts = lapply(values, function(value) pack(list(value)))))
  }
  if (is.list(first)) {
    parts <- lapply(seq_along(first), function(i) pack(lapply(values, .subset2, i)))
    kind <- if (is.null(attr(first, "kind"))) "list" else as_texts(attr(first, "kind"))
    return(list(kind = kind, names = as_texts(names(first)), parts = parts))
  }
  if (is.null(first)) return(list(kind = "nothing"))
  if (is.complex(first) || is.raw(first)) return(list(kind = typeof(first)))
  all <- unlist(if (is.object(first)) lapply(values, unclass) else values, use.names = FALSE)
  if (is.character(first)) return(list(kind = "texts", values = as_texts(all)))
  if (is.factor(first)) {
    levels <- as_texts(levels(first))
    return(list(kind = "factor", values = all, levels = levels, ordered = is.ordered(first)))
  }
  list(
    kind = if (is.logical(first)) "logical" else "numbers",
    values = all,
    dim = unname(dim(first)),
    names = as_texts(names(first)),
    dimnames = lapply(unname(dimnames(first)), as_texts)
  )
}

are_alike <- function(values) {
  first <- values[[1]]
  if (length(values) == 1) return(TRUE)
  if (any(lengths(values) != length(first))) return(FALSE)
  # Plain numbers are the usual case, and this is the quick way to tell.
  if (is.atomic(first) && length(first) == 1 && identical(as.list(unlist(values)), values)) {
    return(TRUE)
  }
  length(unique(vapply(values, typeof, ""))) == 1 && length(unique(lapply(values, attributes))) == 1
}
