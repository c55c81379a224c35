\name{fixedLassoInf}
\alias{fixedLassoInf}
\alias{print.fixedLassoInf}
\alias{print.fixedLogitLassoInf}
\alias{print.fixedCoxLassoInf}
\title{Inference after the lasso at a fixed lambda}
\description{
P-values and intervals that allow for the variables and signs that the lasso chose.
}
\usage{
fixedLassoInf(x, y, beta, lambda, family = c("gaussian", "binomial", "cox"),
    intercept = TRUE, add.targets = NULL, status = NULL, sigma = NULL, alpha = 0.1,
    type = c("partial", "full"), tol.beta = 1e-5, tol.kkt = 0.1, gridrange = c(-100,
    100), bits = NULL, verbose = FALSE, linesearch.try = 10, ...)

\method{print}{fixedLassoInf}(x, tailarea = TRUE, ...)

\method{print}{fixedLogitLassoInf}(x, tailarea = TRUE, ...)

\method{print}{fixedCoxLassoInf}(x, tailarea = TRUE, ...)
}
\arguments{
  \item{x}{The matrix to which the lasso was fitted, with \code{standardize = FALSE}. For \code{print}, a result.}
  \item{y}{The response, or for a Cox model the times or a \code{Surv}.}
  \item{beta}{The solution. The intercept comes first for binomial and Poisson fits, and for \code{type = "full"} with more columns than rows.}
  \item{lambda}{The number of rows times glmnet's lambda.}
  \item{family}{The likelihood. \code{"poisson"} is accepted too.}
  \item{intercept}{Whether the fit had one.}
  \item{add.targets}{Columns that join the tested model, whether or not they were selected.}
  \item{status}{For a Cox model, 1 for an event and 0 for a censored time.}
  \item{sigma}{The gaussian noise level. It is estimated if left out, and ignored for binomial and Cox fits.}
  \item{alpha}{Intervals cover with probability \code{1 - alpha}.}
  \item{type}{Coefficients of the selected model, or of the one with every column.}
  \item{tol.beta}{A coefficient this small counts as zero.}
  \item{tol.kkt}{How far \code{beta} may miss the optimality conditions, as a share of \code{lambda}.}
  \item{gridrange}{The ends of an interval are sought within this many standard errors of the estimate.}
  \item{bits}{Has no effect, since tails are always accurate.}
  \item{verbose}{Print progress.}
  \item{linesearch.try}{\code{max_try} of \code{\link{debiasingMatrix}}.}
  \item{tailarea}{Print the tail areas that the ends achieve.}
  \item{\dots}{Options of the Python function, such as \code{interval = "exact"}, \code{weights}, \code{penalty_factor} or \code{ties}.}
}
\details{
If \code{beta} does not solve the problem as stated, a warning or an error names the likely cause. A Cox fit may use either
rule for ties.
}
\value{
A list with an entry for each column in \code{vars}: the estimate \code{coef0}, its standard error \code{sd}, the one-sided
p-value \code{pv}, the interval \code{ci}, and the truncation limits \code{vlo} and \code{vup}.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  beta <- coef(glmnet(x, y, standardize = FALSE, lambda = 12 / 60))[-1]
  fixedLassoInf(x, y, beta, lambda = 12, sigma = 1)
}
}
