\name{larInf}
\alias{larInf}
\alias{fsInf}
\alias{forwardStop}
\alias{print.larInf}
\alias{print.fsInf}
\title{Inference along a stepwise path}
\description{
P-values and intervals that allow for the order and signs with which columns entered. \code{forwardStop} picks a step by
the rule of G'Sell and others (2016).
}
\usage{
larInf(obj, sigma = NULL, alpha = 0.1, k = NULL, type = c("active", "all", "aic"),
    gridrange = c(-100, 100), bits = NULL, mult = 2, ntimes = 2, verbose = FALSE,
    ...)

fsInf(obj, sigma = NULL, alpha = 0.1, k = NULL, type = c("active", "all", "aic"),
    gridrange = c(-100, 100), bits = NULL, mult = 2, ntimes = 2, verbose = FALSE,
    ...)

forwardStop(pv, alpha = 0.1)

\method{print}{larInf}(x, tailarea = TRUE, ...)

\method{print}{fsInf}(x, tailarea = TRUE, ...)
}
\arguments{
  \item{obj}{A path from \code{\link{lar}} or \code{\link{fs}}.}
  \item{sigma}{The noise level. It is estimated if left out.}
  \item{alpha}{Intervals cover with probability \code{1 - alpha}. It is also ForwardStop's false discovery rate.}
  \item{k}{The number of steps to use.}
  \item{type}{Test each column as it enters, all of them after \code{k} steps, or all of them where AIC stops.}
  \item{gridrange}{The ends of an interval are sought within this many standard errors of the estimate.}
  \item{bits}{Has no effect.}
  \item{mult, ntimes}{AIC's penalty for each column, and how many rises in a row stop it.}
  \item{verbose}{Print progress.}
  \item{pv}{P-values in order of entry.}
  \item{x}{A result.}
  \item{tailarea}{Print the tail areas that the ends achieve.}
  \item{\dots}{\code{interval = "exact"} leaves the ends unrounded.}
}
\value{
A list with the columns \code{vars}, their one-sided p-values \code{pv} and intervals \code{ci}, and the stopping step
\code{khat}. \code{forwardStop} gives a step, or 0.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  fsInf(fs(x, y), sigma = 1, k = 4)
}
}
