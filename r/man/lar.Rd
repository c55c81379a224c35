\name{lar}
\alias{lar}
\alias{fs}
\alias{coef.lar}
\alias{coef.fs}
\alias{predict.lar}
\alias{predict.fs}
\alias{plot.lar}
\alias{plot.fs}
\alias{print.lar}
\alias{print.fs}
\title{Least angle and forward stepwise regression}
\description{
Each adds one column at a step. \code{\link{larInf}} and \code{\link{fsInf}} test the columns that enter.
}
\usage{
lar(x, y, maxsteps = 2000, minlam = 0, intercept = TRUE, normalize = TRUE,
    verbose = FALSE)

fs(x, y, maxsteps = 2000, intercept = TRUE, normalize = TRUE, verbose = FALSE)

\method{coef}{lar}(object, s, mode = c("step", "lambda"), ...)

\method{coef}{fs}(object, s, ...)

\method{predict}{lar}(object, newx, s, mode = c("step", "lambda"), ...)

\method{predict}{fs}(object, newx, s, ...)

\method{plot}{lar}(x, xvar = c("norm", "step", "lambda"), breaks = TRUE,
    omit.zeros = TRUE, var.labels = TRUE, ...)

\method{plot}{fs}(x, breaks = TRUE, omit.zeros = TRUE, var.labels = TRUE, ...)

\method{print}{lar}(x, ...)

\method{print}{fs}(x, ...)
}
\arguments{
  \item{x}{A matrix. For \code{plot} and \code{print}, a path.}
  \item{y}{The response.}
  \item{maxsteps}{The most steps to take.}
  \item{minlam}{Stop at a knot below this.}
  \item{intercept}{Centre x and y first.}
  \item{normalize}{Give each column unit length first.}
  \item{verbose}{Print each step.}
  \item{object}{A path.}
  \item{s}{Places on the path. Step \code{k} has \code{k - 1} columns in it.}
  \item{mode}{Whether \code{s} counts steps or is on the scale of the knots.}
  \item{newx}{Rows at which to predict, and by default those of x.}
  \item{xvar}{What the horizontal axis shows.}
  \item{breaks}{Mark each step.}
  \item{omit.zeros}{Draw a coefficient only once it leaves zero.}
  \item{var.labels}{Number the lines at the right.}
  \item{\dots}{For \code{plot}, arguments of \code{matplot}.}
}
\value{
A list whose \code{action} and \code{sign} say what entered, and whose \code{beta} has a column for each step.
\code{coef} and \code{predict} give a column for each \code{s}.
}
\examples{
if (python_available()) {
  set.seed(1)
  x <- scale(matrix(rnorm(60 * 8), 60))
  y <- 2 * x[, 1] - x[, 2] + rnorm(60)
  path <- lar(x, y)
  plot(path)
  coef(path, s = 3)
}
}
