\name{predict.Inference}
\alias{predict.Inference}
\alias{vcov.Inference}
\alias{nobs.Inference}
\alias{tidy.Inference}
\alias{glance.Inference}
\alias{proportional_hazards}
\title{Predictions, and other methods of a fitted model}
\description{
\code{predict} uses the unpenalised refit of the selected variables to all the data. It gives no intervals, since the usual
ones would ignore the selection. \code{vcov} is the covariance of the naive estimates, and so does ignore it.
\code{tidy} and \code{glance} are broom's. \code{proportional_hazards} is \code{cox.zph} for the selected Cox model.
}
\usage{
\method{predict}{Inference}(object, newdata, type = "link", times = NULL,
    offset = NULL, strata = NULL, ...)

\method{vcov}{Inference}(object, ...)

\method{nobs}{Inference}(object, ...)

\method{tidy}{Inference}(x, conf.int = FALSE, conf.level = 0.95,
    exponentiate = FALSE, ...)

\method{glance}{Inference}(x, ...)

proportional_hazards(object)
}
\arguments{
  \item{object, x}{A result of \code{\link{infer}} or \code{\link{infer_from}}.}
  \item{newdata}{Rows with the original columns. One that was not selected may hold \code{NA}.}
  \item{type}{\code{"link"}, \code{"response"}, or at \code{times} Cox's \code{"survival"} and Fine-Gray's \code{"cumulative_incidence"}. For grades and classes, \code{"response"} gives the probability of each.}
  \item{times}{The times, none of which may be after the longest follow-up.}
  \item{offset, strata}{Those of the new rows, unless a formula or the name of a column gave the original ones.}
  \item{conf.int, conf.level}{Whether to add selective intervals, and their level.}
  \item{exponentiate}{Give odds, rate or hazard ratios.}
  \item{\dots}{For \code{tidy}, the options of \code{\link{summary.Inference}}.}
}
\value{
\code{predict} gives a vector, or a matrix with a column for each class or time. The p-values and intervals of \code{tidy}
are selective, and its \code{std.error} is the naive one.
}
\examples{
if (python_available()) {
  out <- infer(low ~ . - bwt, birthwt, family = binomial, lambda = "aicc")
  predict(out, head(birthwt), type = "response")
}
}
