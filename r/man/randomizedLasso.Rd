\name{randomizedLasso}
\alias{randomizedLasso}
\alias{randomizedLassoInf}
\title{The lasso with added noise, and inference after it}
\description{
Noise in the objective leaves more information for the intervals. It follows \code{set.seed}. The inference uses an exact
pivot, and draws nothing.
}
\usage{
randomizedLasso(X, y, lam, family = c("gaussian", "binomial"), noise_scale = NULL,
    ridge_term = NULL, max_iter = 100, kkt_tol = 1e-4, parameter_tol = 1e-8,
    objective_tol = 1e-8, objective_stop = FALSE, kkt_stop = TRUE,
    parameter_stop = TRUE, ...)

randomizedLassoInf(rand_lasso_soln, targets = NULL, level = 0.9,
    sampler = c("norejection", "adaptMCMC"), nsample = 10000, burnin = 2000,
    opt_samples = NULL, ...)
}
\arguments{
  \item{X, y}{The matrix and the response. There is no intercept.}
  \item{lam}{The number of rows times glmnet's lambda, or one such penalty for each column.}
  \item{family}{The likelihood.}
  \item{noise_scale, ridge_term}{The noise's standard deviation, and a ridge penalty. By default both follow the scale of the data.}
  \item{rand_lasso_soln}{A fit from \code{randomizedLasso}.}
  \item{targets}{By default the coefficients of the selected model. Otherwise a list like the \code{targets} of a result.}
  \item{level}{The coverage of the intervals.}
  \item{max_iter, kkt_tol, parameter_tol, objective_tol, objective_stop, kkt_stop, parameter_stop, sampler, nsample, burnin, opt_samples}{Have no effect.}
  \item{\dots}{The noise itself as \code{perturb}, or for the inference a known \code{sigma}.}
}
\value{
The fit holds \code{soln} and \code{active_set}. The inference gives \code{targets}, two-sided \code{pvalues} and \code{ci}.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  randomizedLassoInf(randomizedLasso(x, y, lam = 15))$ci
}
}
