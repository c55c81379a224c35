\name{estimateSigma}
\alias{estimateSigma}
\title{The noise level, from a cross-validated lasso}
\description{
For data with too many columns for least squares. Its ten folds follow \code{set.seed}.
}
\usage{
estimateSigma(x, y, intercept = TRUE, standardize = TRUE)
}
\arguments{
  \item{x, y}{The matrix and the response.}
  \item{intercept, standardize}{As in \code{glmnet}.}
}
\value{
A list of the estimate \code{sigmahat} and the number \code{df} of coefficients behind it.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  estimateSigma(x, y)
}
}
