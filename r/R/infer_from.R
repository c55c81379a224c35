# Inference for a fit that R's glmnet or cv.glmnet has already made.

GLMNET_FAMILIES <- c(elnet = "gaussian", lognet = "binomial", fishnet = "poisson", coxnet = "cox")
GLMNET_SETTINGS <- c("weights", "offset", "alpha", "standardize", "intercept", "penalty.factor", "lower.limits",
                     "upper.limits", "exclude")

glmnet_family <- function(fit) {
  if (inherits(fit, "glmnetfit") && inherits(fit$family, "family")) return(family_name(fit$family))
  found <- GLMNET_FAMILIES[intersect(class(fit), names(GLMNET_FAMILIES))]
  if (!length(found)) refuse(sprintf("model is of class '%s', which has no valid method here", class(fit)[1]))
  unname(found[1])
}

# A fit keeps only its call, so these are evaluated again where infer_from was called, unless they are `given`.
glmnet_settings <- function(fit, given, frame) {
  call <- as.list(match.call(glmnet, fit$call))
  for (name in setdiff(intersect(names(call), GLMNET_SETTINGS), names(given))) {
    given[name] <- list(tryCatch(eval(call[[name]], frame), error = function(error) {
      refuse(sprintf("model was fitted with %s = %s, which cannot be found now. Give it in settings = list(%s = ...)",
                     name, deparse(call[[name]], nlines = 1), name))
    }))
  }
  if (is.function(given[["exclude"]])) {
    refuse("model chose its exclude with a function, which is a selection. Give that to infer as select")
  }
  given <- given[lengths(given) > 0]
  stats::setNames(given, python_names(names(given)))
}

# A cv.glmnet has its folds if it was fitted with keep = TRUE, or its call names a variable that still holds them.
# Any other expression for them is left alone, since it may draw new ones.
glmnet_validation <- function(model, frame) {
  folds <- model[["foldid"]]
  given <- model$call[["foldid"]]
  if (is.null(folds) && !is.null(given) && all(setdiff(all.names(given), all.vars(given)) %in% c("$", "[", "[["))) {
    folds <- tryCatch(eval(given, frame), error = function(error) NULL)
  }
  found <- unclass(model)[c("lambda", "cvm", "cvsd", "lambda.min", "lambda.1se")]
  if (is.numeric(folds) && length(folds) == model$glmnet.fit$nobs && !anyNA(folds)) found$foldid <- as.numeric(folds)
  c(found, measure = names(model$name))
}

infer_from <- function(model, x, y, s = NULL, ..., settings = list()) {
  is_validated <- inherits(model, "cv.glmnet")
  fit <- if (is_validated) model$glmnet.fit else model
  if (!inherits(fit, "glmnet") || inherits(fit, "relaxed")) {
    refuse(sprintf("model must come from glmnet or cv.glmnet, without relax; got class '%s'", class(model)[1]), call = sys.call())
  }
  family <- glmnet_family(fit)
  options <- analysis_options(list(...), match.call())
  again <- intersect(names(options), c("weights", "offset"))
  settings <- glmnet_settings(fit, c(settings, stats::setNames(vector("list", length(again)), again)), parent.frame())
  if (inherits(y, "stratifySurv")) settings$strata <- attr(y, "strata")
  has_names <- !is.null(colnames(x)) && !inherits(x, "sparseMatrix")
  is_made_up <- identical(rownames(fit$beta), paste0("V", seq_len(nrow(fit$beta))))
  described <- list(
    family = family, lambdas = fit$lambda, a0 = if (is.null(fit$a0)) 0 * fit$lambda else unname(fit$a0),
    beta = as.matrix(fit$beta), nobs = fit$nobs, null_deviance = fit$nulldev,
    names = if (has_names && !is_made_up) as.list(rownames(fit$beta)), settings = settings,
    validation = if (is_validated) glmnet_validation(model, parent.frame())
  )
  as_inference(python("infer_from", c(list(model = described, x = as_table(x), y = y, s = s), options)), match.call())
}
