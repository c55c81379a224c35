\name{infer_from_estimates}
\alias{infer_from_estimates}
\title{Selection among the coefficients of any fitted model}
\description{
Selects among the coefficients of a model that has every candidate in it, by the lasso of its quadratic approximation,
and gives p-values and intervals that allow for that selection. It needs many more rows than coefficients.
}
\usage{
infer_from_estimates(estimate, covariance = NULL, names = NULL, df = NULL, terms = NULL,
    unpenalized = NULL, nobs = NULL, lambda = "aic", condition = "variable", alpha = 0.1,
    alternative = "two-sided", contrasts = NULL)
}
\arguments{
  \item{contrasts}{Linear combinations to test too, as in \code{\link{infer}}.}
  \item{estimate}{An unpenalised fit that has \code{coef} and \code{vcov}, as from lme4, geepack, survey or \code{survreg}, or a vector of coefficients. The result of mice's \code{with}, or a list with one for each imputed copy, is pooled by Rubin's rules. Intercepts and nuisance parameters are left out.}
  \item{covariance}{The covariance of a vector of coefficients, or a list of them.}
  \item{names, df, terms, nobs}{Each coefficient's name, degrees of freedom and term, and the number of observations. By default they are a fit's own.}
  \item{unpenalized}{Coefficients or terms that are always in the model.}
  \item{lambda}{\code{"aic"}, \code{"aicc"}, \code{"bic"} or a positive number.}
  \item{condition, alpha, alternative}{As for \code{\link{infer}}. The condition is \code{"variable"}, \code{"signs"} or \code{"model"}.}
}
\value{
A list of class \code{\link{Inference}}.
}
\references{
Wang H, Leng C (2007). Unified LASSO estimation by least squares approximation. Journal of the American Statistical
Association 102, 1039-1048.
}
\examples{
if (python_available()) infer_from_estimates(survreg(Surv(time, status) ~ ., veteran))
}
