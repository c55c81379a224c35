# Forward stepwise regression on groups of columns.

groupfs <- function(x, y, index, maxsteps, sigma = NULL, k = 2, intercept = TRUE, center = TRUE, normalize = TRUE,
                    aicstop = 0, verbose = FALSE, ...) {
  varnames <- attr(x, "varnames")
  x <- as_matrix(x)
  draw_as_r_does(x)
  if (!missing(index) && is.factor(index)) index <- as.character(index)
  found <- python("groupfs", arguments(varnames = varnames, ..., optional = c("index", "maxsteps")))
  found$x <- with_dimnames(found$x, rownames(x), colnames(x))
  found$index <- index
  found$coefficients <- named(found$coefficients, colnames(x)[index %in% found$action])
  fields <- c("action", "AIC", "log", "index", "y", "x", "coefficients", "bx", "by", "sx", "sigma", "intercept", "call")
  structure(as_result(found, fields, "groupfs", match.call(), doubles = "action"), center = center,
            normalize = normalize, labels = unique(index), maxsteps = found$maxsteps, sigma = sigma, k = k,
            aicstop = aicstop, stopped = found$stopped, varnames = found$varnames)
}

print.groupfs <- function(x, ...) print_result(x)

predict.groupfs <- function(object, newx, ...) {
  newx <- if (!missing(newx)) as_rows(newx, length(object$index))
  object <- stored(object, "groupfs")
  with_dimnames(matrix(python("predict", arguments())), rownames(newx))
}

groupfsInf <- function(obj, sigma = NULL, verbose = TRUE, ...) {
  obj <- stored(obj, "groupfs", "obj")
  found <- python("groupfsInf", arguments(...))
  found$pv <- named(found$pv, found$vars)
  fields <- c("vars", "pv", if (is.null(found[["TC"]])) c("TF", "df2") else c("TC", "sigma"), "df", "support")
  structure(as_result(found, fields, "groupfsInf", doubles = c("vars", "df", "df2")), varnames = found$varnames)
}

print.groupfsInf <- function(x, ...) print_result(x)

scaleGroups <- function(x, index, center = TRUE, normalize = TRUE) {
  x <- as_matrix(x)
  found <- python("scaleGroups", arguments())
  if (is.matrix(x)) attributes(found$x) <- attributes(x)
  as_result(found, c("x", "xm", "xs"))
}

factorDesign <- function(df) {
  found <- python("factorDesign", arguments())
  x <- with_dimnames(found$x, NULL, unlist(found$colnames))
  list(x = structure(x, varnames = unlist(found$varnames)), index = found$index)
}
