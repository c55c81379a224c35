\name{discover}
\alias{discover}
\alias{print.Discoveries}
\alias{summary.Discoveries}
\alias{plot.Discoveries}
\title{Which of many correlated variables matter}
\description{
Finds disjoint sets of correlated variables, each of which holds at least one with an effect, with a guarantee on the
whole list. A set is a single variable wherever the data can tell. There may be far more columns than rows, but few of
them must matter. An empty list is no evidence of no effect.
}
\usage{
discover(x, y, ..., error = "fwer", alpha = 0.05, data, subset)

\method{print}{Discoveries}(x, ...)

\method{summary}{Discoveries}(object, ...)

\method{plot}{Discoveries}(x, ...)
}
\arguments{
  \item{x, y, data, subset}{The data, as for \code{\link{infer}}. For \code{print} and \code{plot}, \code{x} is the result.}
  \item{error}{\code{"fwer"} for the chance of any false set, or \code{"fdr"} for the expected share of false sets.}
  \item{alpha}{The level of that error rate.}
  \item{object}{The result.}
  \item{\dots}{The options of \code{\link{infer}} that describe the study, such as \code{family}, \code{cluster} and \code{unpenalized}. For \code{plot}, those of \code{barplot}.}
}
\value{
A list with each set's \code{members}, the positions of its columns as \code{sets}, its members' \code{correlations}
with the leading one, and its \code{adjusted_p_value}. \code{summary} gives a data frame, and \code{\link{report}} writes
a report.
}
\references{
Meinshausen N (2008). Hierarchical testing of variable importance. Biometrika 95, 265-278.
}
\examples{
if (python_available()) discover(medv ~ ., Boston)
}
