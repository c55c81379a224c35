\name{Inference}
\alias{Inference}
\alias{summary.Inference}
\alias{print.Inference}
\alias{plot.Inference}
\alias{coef.Inference}
\alias{confint.Inference}
\alias{terms.Inference}
\alias{as.data.frame.Inference}
\alias{report}
\title{Tables, plots and reports from a result of infer}
\description{
\code{summary} has a row for each selected variable, and \code{terms} one for each factor or spline. \code{report} writes the
table with a methods paragraph.
}
\usage{
\method{summary}{Inference}(object, exponentiate = FALSE, per_sd = FALSE,
    adjust = NULL, corrected = NULL, all = FALSE, ...)

\method{print}{Inference}(x, ...)

\method{plot}{Inference}(x, exponentiate = FALSE, per_sd = FALSE, corrected = NULL,
    ...)

\method{coef}{Inference}(object, refit = FALSE, ...)

\method{confint}{Inference}(object, parm, level = 1 - object$alpha, ...)

\method{terms}{Inference}(x, adjust = NULL, ...)

\method{as.data.frame}{Inference}(x, row.names = NULL, optional = FALSE, ...)

report(object, path, title = NULL, adjust = NULL, corrected = NULL,
    exponentiate = NULL, per_sd = FALSE, stability = NULL, validation = NULL)
}
\arguments{
  \item{object, x}{A result of \code{\link{infer}} or \code{\link{infer_from}}.}
  \item{exponentiate}{Give odds, rate or hazard ratios. A report does so by default.}
  \item{per_sd}{Give effects per standard deviation.}
  \item{adjust}{Add adjusted p-values, by \code{"holm"}, \code{"bonferroni"}, \code{"by"} or \code{"bh"}. The last assumes independent or positively dependent p-values.}
  \item{corrected}{Give median-unbiased estimates, which are the default after carving.}
  \item{all}{Also list the candidates that were not selected, and the reference levels.}
  \item{refit}{Give the equation that \code{\link{predict.Inference}} uses, with its intercept, instead of the table's estimates.}
  \item{stability, validation}{Results of \code{\link{stability}} and \code{\link{validate}}, to be reported too.}
  \item{parm, level}{The variables, and the level, which by default is the analysis's own.}
  \item{path}{A file that ends in \file{.docx}, \file{.html}, \file{.md}, \file{.tex} or \file{.xlsx}.}
  \item{title}{The report's heading.}
  \item{row.names, optional}{As for any \code{as.data.frame}.}
  \item{\dots}{For \code{plot}, graphical arguments.}
}
\value{
\code{summary}, \code{terms} and \code{as.data.frame} give data frames. Their \code{std_error} is the naive one, which
ignores the selection even beside a corrected estimate.

The fields \code{beta} and \code{intercept} of a result are the penalised fit that made the selection. After carving they
were fitted to the noisy copy, so take the estimates from \code{coef}.
}
\examples{
if (python_available()) {
  out <- infer(low ~ . - bwt, birthwt, family = binomial, lambda = 8)
  plot(out, exponentiate = TRUE)
  report(out, tempfile(fileext = ".md"))
}
}
