\name{ROSI}
\alias{ROSI}
\alias{print.ROSI}
\alias{debiasingMatrix}
\title{Inference for coefficients of the full model}
\description{
\code{ROSI} tests each selected column given only that it was selected (Liu, Markovic and Tibshirani, 2018).
\code{debiasingMatrix} approximates rows of an inverse covariance matrix.
}
\usage{
ROSI(X, y, soln, lambda, penalty_factor = NULL, dispersion = 1,
    family = c("gaussian", "binomial"), solver = c("QP", "glmnet"),
    construct_ci = TRUE, debiasing_method = c("JM", "BN"), verbose = FALSE,
    level = 0.9, use_debiased = TRUE)

\method{print}{ROSI}(x, ...)

debiasingMatrix(Xinfo, is_wide, nsample, rows, verbose = FALSE, bound = NULL,
    linesearch = TRUE, scaling_factor = 1.5, max_active = NULL, max_try = 10,
    warn_kkt = FALSE, max_iter = 50, kkt_stop = TRUE, parameter_stop = TRUE,
    objective_stop = TRUE, kkt_tol = 1e-4, parameter_tol = 1e-4,
    objective_tol = 1e-4)
}
\arguments{
  \item{X, y}{The matrix and the response. Nothing is centred, and there is no intercept.}
  \item{soln}{The lasso's solution.}
  \item{lambda}{The number of rows times glmnet's lambda.}
  \item{penalty_factor}{A multiplier of each column's penalty.}
  \item{dispersion}{The error variance.}
  \item{family}{The likelihood.}
  \item{construct_ci}{Give intervals too.}
  \item{debiasing_method}{Choose \code{"BN"} if there are more columns than rows, where \code{"JM"} rejects too often.}
  \item{use_debiased}{If \code{FALSE} and there are more rows than columns, use the exact inverse.}
  \item{level}{The coverage of the intervals.}
  \item{verbose}{Print progress.}
  \item{Xinfo, is_wide}{The covariance matrix, or with \code{is_wide = TRUE} the data.}
  \item{nsample}{The number of rows of the data.}
  \item{rows}{The rows that are wanted.}
  \item{bound}{How far a row may miss being an exact inverse, to begin with.}
  \item{linesearch, scaling_factor, max_try, max_active}{Whether to tighten that bound, by what factor, how often, and up to how many non-zero entries.}
  \item{solver, warn_kkt, max_iter, kkt_stop, parameter_stop, objective_stop, kkt_tol, parameter_tol, objective_tol}{Have no effect, since each problem is solved exactly.}
  \item{x}{A result.}
  \item{\dots}{Not used.}
}
\value{
\code{ROSI} gives the \code{estimate}, \code{std_err}, two-sided \code{pvalues} and \code{intervals} of the columns in
\code{active_set}. \code{debiasingMatrix} gives a matrix.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  fit <- glmnet(x, y, standardize = FALSE, intercept = FALSE, lambda = 12 / 60)
  ROSI(x, y, coef(fit)[-1], lambda = 12, use_debiased = FALSE)
}
}
