# How well the selected model predicts rows that played no part in making it.

validate <- function(x, y, ..., n_folds = 10, n_repeats = 5, time = NULL, data, subset) {
  if (!missing(data) && missing(y)) y <- data
  options <- list(..., n_folds = n_folds, n_repeats = n_repeats, time = time)
  given <- table_arguments(x, y, options, match.call(), parent.frame())
  fields <- c("measure", "estimate", "std_error", "lower", "upper", "apparent", "calibration", "classes", "time", "alpha",
              "nobs", "n_folds", "n_repeats", "seed", "call")
  as_result(python("validate", given), fields, "Performance", match.call())
}

print.Performance <- function(x, ...) show_lines(attr(x, "python")$printout, x)

summary.Performance <- function(object, ...) {
  data.frame(unclass(object)[c("estimate", "std_error", "lower", "upper", "apparent")], row.names = object$measure)
}

plot.Performance <- function(x, ...) {
  quantity <- attr(x, "python")$quantity
  limits <- range(x$calibration, na.rm = TRUE)
  usual <- list(x = x$calibration$predicted, y = x$calibration$observed, type = "o", pch = 16, lty = 1, col = COLOURS,
                xlim = limits, ylim = limits, xlab = paste("Predicted", quantity), ylab = paste("Observed", quantity), bty = "l")
  do.call(graphics::matplot, utils::modifyList(usual, list(...)))
  graphics::abline(0, 1, lty = 2, col = "grey40")
  if (!is.null(x$classes)) graphics::legend("topleft", x$classes, pch = 16, col = COLOURS, bty = "n")
  invisible()
}
