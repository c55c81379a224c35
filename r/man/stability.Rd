\name{stability}
\alias{stability}
\alias{print.Stability}
\alias{summary.Stability}
\alias{plot.Stability}
\title{How often each term is selected}
\description{
Runs the selection again, with its choice of lambda, on complementary halves of the sample. With
\code{condition = "carved"}, \code{"split"} or \code{"randomized"}, each run has all the data and another seed instead.
This is a description, and not a test.
}
\usage{
stability(x, y, ..., n_resamples = 100, data, subset)

\method{print}{Stability}(x, ...)

\method{summary}{Stability}(object, ...)

\method{plot}{Stability}(x, ...)
}
\arguments{
  \item{x, y, data, subset}{The data, as for \code{\link{infer}}. For \code{print} and \code{plot}, \code{x} is the result.}
  \item{n_resamples}{The number of halves, which must be even, or of seeds.}
  \item{object}{The result.}
  \item{\dots}{The options of \code{\link{infer}}, or for \code{plot} those of \code{barplot}.}
}
\value{
A list with each \code{term}, its \code{frequency}, that frequency's Monte Carlo \code{std_error}, and whether it is
\code{selected} from the whole sample. \code{n_models} counts the different sets of terms that were selected.
}
\references{
Shah RD, Samworth RJ (2013). Variable selection with error control: another look at stability selection. Journal of the
Royal Statistical Society, Series B 75, 55-80.
}
\examples{
if (python_available()) stability(bwt ~ . - low, birthwt, lambda = "aicc", n_resamples = 20)
}
