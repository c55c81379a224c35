# The lasso at a fixed lambda, its full-model targets, and the randomized lasso.

fixedLassoInf <- function(x, y, beta, lambda, family = c("gaussian", "binomial", "cox"), intercept = TRUE,
                          add.targets = NULL, status = NULL, sigma = NULL, alpha = 0.1, type = c("partial", "full"),
                          tol.beta = 1e-5, tol.kkt = 0.1, gridrange = c(-100, 100), bits = NULL, verbose = FALSE,
                          linesearch.try = 10, ...) {
  x <- as_matrix(x)
  draw_as_r_does(x)
  add.targets <- by_position(add.targets, x, "add.targets")
  given <- arguments(...)
  if (!is.null(given[["unpenalized"]])) given$unpenalized <- by_position(given$unpenalized, x, "unpenalized")
  if (inherits(y, "stratifySurv")) given$strata <- attr(y, "strata")
  found <- python("fixedLassoInf", given)
  columns <- colnames(x)[found$vars]
  shared <- c("lambda", "pv", "ci", "tailarea", "vlo", "vup")
  if (found$family == "cox") {
    fields <- c(shared, "sd", "vars", "alpha", "coef0", "zscore0", "call")
    for (name in c("coef0", "zscore0")) found[[name]] <- named(found[[name]], columns)
    return(as_result(found, fields, "fixedCoxLassoInf", match.call()))
  }
  found$vars <- named(found$vars, columns)
  if (is.null(found[["vmat"]]) && is.null(found[["type"]])) {
    found$type <- "partial"
    fields <- c("type", shared, "sd", "vars", "alpha", "coef0", "zscore0", "call", "info.matrix")
    return(as_result(found, fields, "fixedLogitLassoInf", match.call()))
  }
  found$coef0 <- matrix(found$coef0)
  fields <- c("type", shared, "vmat", "y", "vars", "sign", "sigma", "alpha", "sd", "coef0", "call")
  as_result(found, fields, "fixedLassoInf", match.call(), doubles = "sign")
}

print.fixedLassoInf <- function(x, tailarea = TRUE, ...) print_result(x, tailarea = tailarea)
print.fixedLogitLassoInf <- print.fixedLassoInf
print.fixedCoxLassoInf <- print.fixedLassoInf

estimateSigma <- function(x, y, intercept = TRUE, standardize = TRUE) {
  x <- as_matrix(x)
  given <- arguments()
  normals <- draw_as_r_does(x)
  given$seed <- tagged("draws", normals = array(normals), order = array(sample.int(NROW(x))))
  as_result(python("estimateSigma", given), c("sigmahat", "df"))
}

ROSI <- function(X, y, soln, lambda, penalty_factor = NULL, dispersion = 1, family = c("gaussian", "binomial"),
                 solver = c("QP", "glmnet"), construct_ci = TRUE, debiasing_method = c("JM", "BN"), verbose = FALSE,
                 level = 0.9, use_debiased = TRUE) {
  X <- as_matrix(X)
  found <- python("ROSI", arguments())
  fields <- c("pvalues", "active_set", "intervals", "estimate", "std_err", "dispersion", "lower_trunc", "upper_trunc",
              "lambda", "penalty_factor", "level", "call")
  as_result(found, fields, "ROSI", match.call())
}

print.ROSI <- function(x, ...) print_result(x)

# Not exported. Scripts that follow ROSI's example reach for it with :::.
solve_problem_glmnet <- function(X, y, lambda_glmnet, penalty_factor, family) {
  scale <- mean(penalty_factor) # which glmnet divides them by
  tight <- if ("control" %in% names(formals(glmnet))) list(control = list(thresh = 1e-14)) else list(thresh = 1e-14)
  fit <- do.call(glmnet, c(tight, list(x = X, y = y, family = family, lambda = lambda_glmnet * scale,
                                       penalty.factor = penalty_factor, standardize = FALSE, intercept = FALSE)))
  as.vector(fit$beta[, 1])
}

debiasingMatrix <- function(Xinfo, is_wide, nsample, rows, verbose = FALSE, bound = NULL, linesearch = TRUE,
                            scaling_factor = 1.5, max_active = NULL, max_try = 10, warn_kkt = FALSE, max_iter = 50,
                            kkt_stop = TRUE, parameter_stop = TRUE, objective_stop = TRUE, kkt_tol = 1e-4,
                            parameter_tol = 1e-4, objective_tol = 1e-4) {
  Xinfo <- as_matrix(Xinfo)
  python("debiasingMatrix", arguments())
}

RANDOMIZED_FIELDS <- c("X", "y", "lam", "family", "active_set", "inactive_set", "unpenalized_set", "sign_soln",
                       "observed_raw", "noise_scale", "soln", "perturb", "ridge_term")

randomizedLasso <- function(X, y, lam, family = c("gaussian", "binomial"), noise_scale = NULL, ridge_term = NULL,
                            max_iter = 100, kkt_tol = 1e-4, parameter_tol = 1e-8, objective_tol = 1e-8,
                            objective_stop = FALSE, kkt_stop = TRUE, parameter_stop = TRUE, ...) {
  X <- as_matrix(X)
  given <- arguments(...)
  if (is.null(given[["perturb"]]) && is.null(given[["seed"]])) {
    given$seed <- tagged("draws", normals = array(stats::rnorm(NCOL(X))), order = 1L)
  }
  found <- python("randomizedLasso", given)
  found$X <- X
  as_result(found, RANDOMIZED_FIELDS, doubles = "sign_soln")
}

randomizedLassoInf <- function(rand_lasso_soln, targets = NULL, level = 0.9, sampler = c("norejection", "adaptMCMC"),
                               nsample = 10000, burnin = 2000, opt_samples = NULL, ...) {
  if (!is.list(rand_lasso_soln) || !all(RANDOMIZED_FIELDS %in% names(rand_lasso_soln))) {
    refuse("rand_lasso_soln must come from randomizedLasso", call = sys.call())
  }
  given <- arguments(...)
  given$rand_lasso_soln <- c(rand_lasso_soln[RANDOMIZED_FIELDS], kind = "RandomizedLassoFit")
  found <- python("randomizedLassoInf", given)
  columns <- if (!is.null(found[["vars"]])) colnames(rand_lasso_soln$X)[found$vars]
  list(targets = found$targets[c("observed_target", "cov_target", "crosscov_target_internal")],
       pvalues = named(found$pvalues, columns), ci = with_dimnames(found$ci, columns))
}
