\name{manyMeans}
\alias{manyMeans}
\alias{print.manyMeans}
\title{Inference for the largest of many normal means}
\description{
Estimates, p-values and intervals for the values that were picked for their size.
}
\usage{
manyMeans(y, alpha = 0.1, bh.q = NULL, k = NULL, sigma = 1, verbose = FALSE, ...)

\method{print}{manyMeans}(x, ...)
}
\arguments{
  \item{y}{Independent normal values.}
  \item{alpha}{Intervals cover with probability \code{1 - alpha}.}
  \item{bh.q}{Select by Benjamini and Hochberg's rule at this level.}
  \item{k}{Or select this many.}
  \item{sigma}{The standard deviation of each value.}
  \item{verbose}{Say if nothing is selected.}
  \item{x}{A result.}
  \item{\dots}{\code{as_r = TRUE} leaves \code{bh.q} out of the threshold, as selectiveInference does.}
}
\value{
A list with the estimates \code{mu.hat}, and \code{pv} and \code{ci} for the positions in \code{selected.set}.
}
\examples{
if (python_available()) {
  manyMeans(c(5, -4, 0.3, 1, -0.8), k = 2)
}
}
