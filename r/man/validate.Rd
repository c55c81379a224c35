\name{validate}
\alias{validate}
\alias{print.Performance}
\alias{summary.Performance}
\alias{plot.Performance}
\title{How well the selected model predicts new rows}
\description{
Repeats any imputation, the choice of lambda, the selection and the refit without each fold of a cross-validation.
Clusters stay whole. \code{plot} draws the calibration plot.
}
\usage{
validate(x, y, ..., n_folds = 10, n_repeats = 5, time = NULL, data, subset)

\method{print}{Performance}(x, ...)

\method{summary}{Performance}(object, ...)

\method{plot}{Performance}(x, ...)
}
\arguments{
  \item{x, y, data, subset}{The data, as for \code{\link{infer}}. For \code{print} and \code{plot}, \code{x} is the result.}
  \item{n_folds, n_repeats}{The number of folds, and of times that they are drawn.}
  \item{time}{For survival times, the time of the Brier score and the plot. By default, the median time of the events.}
  \item{object}{The result.}
  \item{\dots}{The options of \code{\link{infer}}, or for \code{plot} those of \code{matplot}.}
}
\value{
A list with each \code{measure}, its cross-validated \code{estimate}, \code{std_error}, \code{lower} and \code{upper}, and its
\code{apparent} value. The measures are the AUC, the C-index or R-squared, the Brier score and the calibration slope.
}
\references{
Nadeau C, Bengio Y (2003). Inference for the generalization error. Machine Learning 52, 239-281.
}
\examples{
if (python_available()) validate(low ~ . - bwt, birthwt, family = binomial, lambda = "aicc", n_repeats = 1)
}
