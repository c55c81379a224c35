# Least angle and forward stepwise regression.

as_path <- function(found, x, call) {
  is_lar <- found$method == "lar"
  for (name in c("bx", "sx", "bls")) found[name] <- list(named(found[[name]], colnames(x)))
  found$x <- with_dimnames(found$x, rownames(x), colnames(x))
  found$beta <- with_dimnames(found$beta, NULL, if (is_lar) round(found$lambda_, 3) else seq_along(found$action))
  fields <- c(if (is_lar) "lambda", "action", "sign", "df", "beta", "completepath", "bls", "vreg", if (is_lar) "mp",
              "x", "y", "bx", "by", "sx", "intercept", "normalize", "call")
  as_result(found, fields, found$method, call, doubles = c("action", "sign", "df"))
}

lar <- function(x, y, maxsteps = 2000, minlam = 0, intercept = TRUE, normalize = TRUE, verbose = FALSE) {
  x <- as_matrix(x)
  draw_as_r_does(x)
  as_path(python("lar", arguments()), x, match.call())
}

fs <- function(x, y, maxsteps = 2000, intercept = TRUE, normalize = TRUE, verbose = FALSE) {
  x <- as_matrix(x)
  draw_as_r_does(x)
  as_path(python("fs", arguments()), x, match.call())
}

print.lar <- function(x, ...) print_result(x)
print.fs <- print.lar

# A column for each s.
by_s <- function(values, s, rows = NULL) with_dimnames(matrix(values, ncol = length(s)), rows, round(s, 3))

coef.lar <- function(object, s, mode = c("step", "lambda"), ...) {
  object <- stored(object, "lar", without = c("x", "y", "vreg"))
  by_s(python("coef", arguments()), s)
}

coef.fs <- function(object, s, ...) {
  object <- stored(object, "fs", without = c("x", "y", "vreg"))
  by_s(python("coef", arguments()), s)
}

# A vector is one row.
as_rows <- function(newx, columns) {
  if (is.null(newx)) NULL else if (is.null(dim(newx))) matrix(newx, ncol = columns) else as_matrix(newx)
}

predict.lar <- function(object, newx, s, mode = c("step", "lambda"), ...) {
  newx <- if (!missing(newx)) as_rows(newx, length(object$bx))
  object <- stored(object, "lar", without = "vreg")
  by_s(python("predict", arguments()), s, rownames(newx))
}

predict.fs <- function(object, newx, s, ...) {
  newx <- if (!missing(newx)) as_rows(newx, length(object$bx))
  object <- stored(object, "fs", without = "vreg")
  by_s(python("predict", arguments()), s, rownames(newx))
}

as_path_tests <- function(found, class, call) {
  fields <- c("type", "k", "khat", "pv", "ci", "tailarea", "vlo", "vup", "vmat", "y",
              if (class == "larInf") c("pv.spacing", "pv.modspac", "pv.covtest"), "vars", "sign", "sigma", "alpha", "call")
  as_result(found, fields, class, call, doubles = c("vars", "sign"))
}

larInf <- function(obj, sigma = NULL, alpha = 0.1, k = NULL, type = c("active", "all", "aic"), gridrange = c(-100, 100),
                   bits = NULL, mult = 2, ntimes = 2, verbose = FALSE, ...) {
  obj <- stored(obj, "lar", "obj", without = "vreg")
  as_path_tests(python("larInf", arguments(...)), "larInf", match.call())
}

fsInf <- function(obj, sigma = NULL, alpha = 0.1, k = NULL, type = c("active", "all", "aic"), gridrange = c(-100, 100),
                  bits = NULL, mult = 2, ntimes = 2, verbose = FALSE, ...) {
  obj <- stored(obj, "fs", "obj", without = "vreg")
  as_path_tests(python("fsInf", arguments(...)), "fsInf", match.call())
}

print.larInf <- function(x, tailarea = TRUE, ...) print_result(x, tailarea = tailarea)
print.fsInf <- print.larInf

forwardStop <- function(pv, alpha = 0.1) python("forwardStop", arguments())
