# One call from a data frame to a table, and what can be done with its result.

LINKS <- c(gaussian = "identity", binomial = "logit", quasibinomial = "logit", poisson = "log", quasipoisson = "log",
           Gamma = "log")

# As glm takes a family: its name, its function, or the result of that.
family_name <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(family)
  if (!identical(unname(LINKS[family$family]), family$link)) {
    refuse(sprintf("family is %s with the %s link, but only each family's usual link is supported, and for Gamma only the log",
                   family$family, family$link))
  }
  tolower(family$family)
}

formula_text <- function(formula) {
  paste(deparse(formula, width.cutoff = 500), collapse = " ")
}

# Python calls it with a matrix, the column names and y. An error returns as a value, with its own message.
as_selector <- function(select) {
  force(select)
  function(x, names, y) {
    colnames(x) <- unlist(names)
    y <- if (length(dim(y)) == 2) do.call(survival::Surv, unname(as.list(as.data.frame(y)))) else as.vector(y)
    tryCatch({
      chosen <- select(x, y)
      to_python(if (is.null(chosen)) integer() else drop(chosen), "select", is_column = TRUE)
    }, error = function(error) list(error = conditionMessage(error)))
  }
}

# Only the randomized lasso draws a fresh seed. The other methods repeat without one.
analysis_options <- function(options, call) {
  if (!is.null(options[["family"]])) options$family <- family_name(options$family)
  if (is.function(options[["select"]])) options$select <- as_selector(options$select)
  for (name in intersect(names(options), c("penalty_factor", "penalty.factor"))) {
    if (!is.null(names(options[[name]]))) options[[name]] <- as.list(options[[name]])
  }
  if (is.list(options[["contrasts"]])) options$contrasts <- lapply(options$contrasts, as.list)
  if (identical(options[["condition"]], "randomized") && is.null(options[["seed"]])) {
    options$seed <- call$seed <- sample.int(.Machine$integer.max, 1)
  }
  shown <- deparse(call, width.cutoff = 500, nlines = 20)
  c(options, call = paste(trimws(shown), collapse = " "))
}

as_inference <- function(found, call) {
  fields <- c("selected", "vars", "estimate", "std_error", "p_value", "lower", "upper", "corrected_estimate",
              "naive_estimate", "sign", "beta", "intercept", "lambda", "sigma", "family", "condition", "covariance",
              "alternative", "alpha", "seed", "nobs", "n_dropped", "n_clusters", "call", "n_imputations", "fmi", "mc_error",
              "df", "classes", "class_counts", "intercepts", "n_sets", "n_sampling_strata", "n_second_clusters",
              "n_events", "contrasts")
  if (!is.null(found$contrasts)) found$contrasts <- by_first_column(found$contrasts)
  found$beta <- named(found$beta, if (length(found$names)) found$names)
  out <- as_result(found, fields, "Inference", call)
  attr(out, "python") <- found[c("pickle", "diagnostics")]
  out
}

# Imputed copies as Python takes them. Anything else is returned as it is.
as_copies <- function(data) {
  if (inherits(data, "mids")) return(stacked_copies(data))
  is_list_of_frames <- is.list(data) && !is.data.frame(data) && length(data) && is.data.frame(data[[1]])
  if (is_list_of_frames) unname(unclass(data)) else data
}

# The data and options of infer and its like, as Python takes them. A formula and its data may come in either order.
# Any subset in the call is evaluated among the columns, and then in `frame`.
table_arguments <- function(x, y, options, call, frame) {
  if (missing(y) && !is.null(options[["design"]])) { # svyglm's name for its data
    return(table_arguments(x, options[["design"]], options[names(options) != "design"], call, frame))
  }
  if (inherits(y, "formula")) return(table_arguments(y, x, options, call, frame))
  if (!is.null(call[["subset"]])) {
    kept <- on_subset(x, y, options, call[["subset"]], frame)
    x <- kept$x
    y <- kept$y
    options <- kept$options
  }
  if (is_survey_design(x) || is_survey_design(y)) {
    found <- survey_arguments(if (is_survey_design(x)) x else y, options)
    if (is_survey_design(x)) x <- found$frame else y <- found$frame
    options <- found$options
  }
  if (is.Surv(y) && attr(y, "type") == "mright") { # the first level of its factor is censoring
    options$status <- c("censored", attr(y, "states"))[y[, "status"] + 1]
    if (is.null(options[["family"]])) options$family <- "cox"
    y <- y[, "time"]
  }
  if (inherits(x, "mids") || inherits(y, "mids")) options$imputation <- ".imp"
  x <- as_copies(x)
  y <- as_copies(y)
  options <- analysis_options(options, call)
  if (inherits(x, "formula") || (is.character(x) && length(x) == 1)) {
    x <- if (is.character(x)) x else formula_text(x)
    y <- as_table(y)
  } else {
    x <- as_table(x)
    if (is.Surv(y) && is.null(options[["family"]])) options$family <- "cox"
    if (inherits(y, "stratifySurv")) options$strata <- attr(y, "strata")
  }
  c(list(x = x, y = y), options)
}

infer <- function(x, y, ..., data, subset) {
  if (!missing(data) && missing(y)) y <- data
  given <- table_arguments(x, y, list(...), match.call(), parent.frame())
  as_inference(python("infer", given), match.call())
}

stored_inference <- function(object, name = "object") {
  stored(object, "Inference", name)[c("pickle", "estimate", "std_error", "p_value", "lower", "upper")]
}

print.Inference <- function(x, ...) show_lines(python("inference_printout", list(out = stored_inference(x, "x"))), x)

by_first_column <- function(table) data.frame(table[-1], row.names = as.character(table[[1]]), check.names = FALSE)

summary.Inference <- function(object, exponentiate = FALSE, per_sd = FALSE, adjust = NULL, corrected = NULL, all = FALSE, ...) {
  options <- list(exponentiate = exponentiate, per_sd = per_sd, adjust = adjust, corrected = corrected, all = all, ...)
  by_first_column(python("table", c(list(out = stored_inference(object), of_terms = FALSE), options)))
}

as.data.frame.Inference <- function(x, row.names = NULL, optional = FALSE, ...) {
  table <- summary(x, ...)
  data.frame(variable = rownames(table), table, row.names = row.names)
}

terms.Inference <- function(x, adjust = NULL, ...) {
  by_first_column(python("table", list(out = stored_inference(x, "x"), of_terms = TRUE, adjust = adjust)))
}

coef.Inference <- function(object, refit = FALSE, ...) {
  if (!refit) return(named(object$estimate, object$selected))
  table <- python("refitted", list(out = stored_inference(object)))
  named(table$estimate, table$variable)
}

confint.Inference <- function(object, parm, level = 1 - object$alpha, ...) {
  alpha <- if (isTRUE(all.equal(level, 1 - object$alpha))) object$alpha else 1 - level
  ends <- as.matrix(python("confint", list(out = stored_inference(object), alpha = alpha)))
  dimnames(ends) <- list(object$selected, paste(100 * c(alpha / 2, 1 - alpha / 2), "%"))
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

report <- function(object, path, title = NULL, adjust = NULL, corrected = NULL, exponentiate = NULL, per_sd = FALSE,
                   stability = NULL, validation = NULL) {
  given <- arguments()
  if (!is.null(stability)) given$stability <- stored(stability, "Stability", "stability")$pickle
  if (!is.null(validation)) given$validation <- stored(validation, "Performance", "validation")$pickle
  if (inherits(object, "Discoveries")) {
    if (!is.null(c(adjust, corrected, exponentiate, stability, validation)) || per_sd) {
      refuse("a report on discoveries takes only path and title")
    }
    python("discovery_report", list(stored = attr(object, "python")$pickle, path = path, title = title))
  } else {
    python("report", c(list(out = stored_inference(object)), given[-1]))
  }
  invisible(path)
}
