\name{groupfs}
\alias{groupfs}
\alias{groupfsInf}
\alias{predict.groupfs}
\alias{print.groupfs}
\alias{print.groupfsInf}
\alias{scaleGroups}
\alias{factorDesign}
\title{Stepwise regression on groups of columns}
\description{
\code{groupfs} adds at each step the group that gives the least AIC, and \code{groupfsInf} tests each one in the final model.
\code{scaleGroups} centres and scales groups, and \code{factorDesign} makes them from factors.
}
\usage{
groupfs(x, y, index, maxsteps, sigma = NULL, k = 2, intercept = TRUE, center = TRUE,
    normalize = TRUE, aicstop = 0, verbose = FALSE, ...)

groupfsInf(obj, sigma = NULL, verbose = TRUE, ...)

\method{predict}{groupfs}(object, newx, ...)

\method{print}{groupfs}(x, ...)

\method{print}{groupfsInf}(x, ...)

scaleGroups(x, index, center = TRUE, normalize = TRUE)

factorDesign(df)
}
\arguments{
  \item{x}{A matrix. For \code{print}, a result.}
  \item{y}{The response.}
  \item{index}{Each column's group.}
  \item{maxsteps}{The most groups to add.}
  \item{sigma}{The noise level, if it is known. The tests are then chi tests, and otherwise F tests.}
  \item{k}{AIC's penalty for each degree of freedom.}
  \item{intercept}{Fit one.}
  \item{center, normalize}{Take out each group's mean, and give it unit Frobenius norm.}
  \item{aicstop}{If above zero, stop after this many rises of AIC in a row.}
  \item{verbose}{Print progress.}
  \item{obj, object}{A fit from \code{groupfs}.}
  \item{newx}{Rows at which to predict.}
  \item{df}{A data frame of numbers and factors.}
  \item{\dots}{\code{as_r = TRUE} repeats selectiveInference's centring and degrees of freedom.}
}
\value{
\code{groupfs} gives the groups in order of entry as \code{action}. \code{groupfsInf} gives their p-values \code{pv}, and in
\code{support} a matrix of the intervals to which each statistic is confined. The other two give a list with the new \code{x}.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  groupfsInf(groupfs(x, y, index = rep(1:4, each = 2), maxsteps = 2))
}
}
