# Selection among the coefficients of any fitted model.

SCALED_FAMILIES <- c("gaussian", "Gamma", "inverse.gaussian", "quasi", "quasibinomial", "quasipoisson")

# One of a fit's properties, or NULL if it has no such method.
attempt <- function(value) tryCatch(suppressWarnings(value), error = function(error) NULL)

is_penalized <- function(fit) {
  is_smooth <- inherits(fit, "gam") && length(fit$smooth) > 0
  has_ridge <- inherits(fit, c("coxph.penal", "survreg.penal")) && any(fit$pterms == 1)
  is_smooth || has_ridge || inherits(fit, c("glmnet", "cv.glmnet", "ncvreg", "grpreg", "ridgelm", "rqlasso"))
}

has_converged <- function(fit) {
  if (inherits(fit, "merMod")) return(fit@optinfo$conv$opt == 0 && !any(fit@optinfo$conv$lme4$code < 0))
  if (!is.list(fit)) return(TRUE)
  if (inherits(fit, "geeglm")) return(fit$geese$error == 0)
  if (inherits(fit, "survreg")) return(fit$iter[1] < eval(fit$call$control %or% survival::survreg.control())$iter.max)
  !isFALSE(fit[["converged"]]) && !isTRUE(fit[["convergence"]][1] > 0 && is.numeric(fit[["convergence"]]))
}

`%or%` <- function(value, otherwise) if (is.null(value)) otherwise else value

# A fit's own tests use Student's t if it estimates a scale. Pooling always needs the degrees of freedom of complete data.
residual_df <- function(fit, is_pooled) {
  if (is_pooled && inherits(fit, "coxph")) return(max(fit$nevent - length(stats::coef(fit)), 1))
  has_scale <- if (inherits(fit, "glm")) fit$family$family %in% SCALED_FAMILIES else inherits(fit, c("lm", "nls"))
  uses_t <- is_pooled || inherits(fit, "svyglm") || (has_scale && !inherits(fit, "geeglm"))
  if (uses_t) attempt(stats::df.residual(fit))
}

# The term behind each coefficient, where the fit's model matrix tells.
terms_of <- function(fit, names) {
  labels <- attempt(attr(stats::terms(fit), "term.labels"))
  columns <- attempt(stats::model.matrix(fit))
  assigned <- attr(columns, "assign")[match(names, colnames(columns))]
  if (!length(labels) || length(assigned) != length(names)) return(NULL)
  found <- c(NA, labels)[assigned + 1]
  ifelse(is.na(found), names, found)
}

read_fit <- function(fit, is_pooled) {
  kind <- class(fit)[1]
  call <- sys.call(sys.parent())
  if (is_penalized(fit)) {
    refuse(sprintf("the %s was fitted with a penalty, so its covariance does not hold; fit it without one", kind), call = call)
  }
  if (!has_converged(fit)) refuse(sprintf("the %s did not converge, so its estimates cannot be used", kind), call = call)
  estimate <- attempt(if (inherits(fit, c("merMod", "lme"))) nlme::fixef(fit) else stats::coef(fit))
  covariance <- attempt(as.matrix(stats::vcov(fit)))
  if (!is.numeric(estimate) || is.matrix(estimate) || is.null(covariance)) {
    refuse(sprintf("covariance is needed, as a %s has no vector from coef with a matrix from vcov", kind), call = call)
  }
  # vcov may also have a scale or thresholds, which come last. An aliased coefficient is NA.
  every <- rownames(covariance) %or% names(estimate)[seq_len(nrow(covariance))]
  kept <- names(estimate)[!is.na(estimate) & !grepl("|", names(estimate), fixed = TRUE)]
  if (!length(kept) || !all(kept %in% every)) refuse(sprintf("the %s's coef and vcov name other things", kind), call = call)
  at <- match(kept, every)
  list(estimate = unname(estimate[kept]), covariance = unname(covariance[at, at, drop = FALSE]), names = kept,
       df = residual_df(fit, is_pooled), terms = terms_of(fit, kept), nobs = attempt(stats::nobs(fit)), source = kind,
       left_out = if (length(others <- setdiff(c(names(estimate), every[!is.na(every)]), kept))) others)
}

read_numbers <- function(estimate, covariance) {
  call <- sys.call(sys.parent())
  if (!is.numeric(estimate)) refuse("estimate must be numbers when covariance is given", call = call)
  covariance <- as.matrix(covariance)
  if (any(dim(covariance) != length(estimate))) {
    refuse(sprintf("covariance must be %1$d by %1$d, as estimate has %1$d values", length(estimate)), call = call)
  }
  names <- names(estimate) %or% colnames(covariance)
  for (own in dimnames(covariance)) {
    if (!is.null(own) && !is.null(names) && !identical(own, names)) {
      refuse("covariance has other names than the estimates, or has them in another order", call = call)
    }
  }
  list(estimate = as.vector(estimate), covariance = unname(covariance), names = names, df = NULL, terms = NULL,
       nobs = NULL, source = NULL, left_out = NULL)
}

infer_from_estimates <- function(estimate, covariance = NULL, names = NULL, df = NULL, terms = NULL, unpenalized = NULL,
                                 nobs = NULL, lambda = "aic", condition = "variable", alpha = 0.1,
                                 alternative = "two-sided", contrasts = NULL) {
  if (inherits(estimate, "mira")) estimate <- estimate$analyses
  is_pooled <- is.list(estimate) && !is.object(estimate)
  copies <- if (is_pooled) unname(estimate) else list(estimate)
  if (is.null(covariance)) {
    fits <- lapply(copies, read_fit, is_pooled)
  } else {
    if (is_pooled && length(covariance) != length(copies)) refuse("covariance must be a list with one for each estimate")
    fits <- Map(read_numbers, copies, if (is_pooled) covariance else list(covariance))
  }
  given <- Filter(Negate(is.null), list(names = names, df = df, terms = terms, nobs = nobs))
  fits <- lapply(fits, function(fit) replace(fit, base::names(given), given))
  options <- list(unpenalized = unpenalized, lambda = lambda, condition = condition, alpha = alpha, alternative = alternative,
                  contrasts = contrasts)
  as_inference(python("infer_from_estimates", c(list(fits = fits), analysis_options(options, match.call()))), match.call())
}

# mice's imputations as one data frame: the original rows as copy 0, and then each completed copy.
stacked_copies <- function(imputed) {
  copies <- lapply(0:imputed$m, function(number) {
    copy <- imputed$data
    for (name in if (number > 0) intersect(names(imputed$imp), names(copy))) {
      rows <- imputed$where[, name]
      if (any(rows) && !is.null(imputed$imp[[name]])) copy[rows, name] <- imputed$imp[[name]][[number]]
    }
    cbind(.imp = number, copy)
  })
  do.call(rbind, copies)
}
