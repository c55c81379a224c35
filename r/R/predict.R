# What R's users ask of any fitted model: predictions, a covariance, the number of rows, and broom's tables.

predict.Inference <- function(object, newdata, type = "link", times = NULL, offset = NULL, strata = NULL, ...) {
  if (missing(newdata)) refuse("newdata is required, since a result keeps none of its rows")
  if (...length()) refuse("predict takes only newdata, type, times, offset and strata; it has no intervals, which would ignore the selection")
  given <- list(out = stored_inference(object), new = as_table(newdata), type = type, times = times, offset = offset,
                strata = strata)
  found <- python("predictions", given)
  if (is.null(found$columns)) named(found$values, rownames(newdata)) else with_dimnames(found$values, rownames(newdata), found$columns)
}

vcov.Inference <- function(object, ...) {
  with_dimnames(python("vcov", list(out = stored_inference(object))), object$selected, object$selected)
}

nobs.Inference <- function(object, ...) if (is.null(object$nobs)) NA_integer_ else object$nobs

proportional_hazards <- function(object) by_first_column(python("proportional_hazards", list(out = stored_inference(object))))

# std.error is the naive one. There is no statistic, since the selective p-value is not that of estimate / std.error.
tidy.Inference <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  table <- summary(x, exponentiate, ...)
  found <- data.frame(term = rownames(table), estimate = table$estimate, std.error = table$std_error, p.value = table$p_value)
  if (!is.null(table$adjusted_p_value)) found$adj.p.value <- table$adjusted_p_value
  if (!is.null(table[["selected"]])) found$selected <- table$selected
  if (!conf.int) return(found)
  if (isTRUE(list(...)$per_sd)) refuse("tidy gives its intervals per unit, so use summary for per_sd")
  ends <- confint(x, level = conf.level)[match(found$term, x$selected), , drop = FALSE]
  if (exponentiate) ends <- exp(ends)
  data.frame(found, conf.low = unname(ends[, 1]), conf.high = unname(ends[, 2]))
}

glance.Inference <- function(x, ...) {
  or_missing <- function(value) if (is.null(value)) NA else value
  data.frame(nobs = nobs(x), n.events = or_missing(x$n_events), n.dropped = x$n_dropped, n.candidates = length(x$beta),
             n.selected = length(x$selected), lambda = x$lambda, sigma = or_missing(x$sigma), family = x$family,
             condition = x$condition, n.imputations = or_missing(x$n_imputations))
}
