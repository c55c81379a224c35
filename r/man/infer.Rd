\name{infer}
\alias{infer}
\alias{infer_from}
\title{From a data frame to a table of selective p-values and intervals}
\description{
\code{infer} selects variables and allows for that selection. \code{infer_from} does so for a fit that \code{glmnet} or
\code{cv.glmnet} has made. Results are in the units of the data, with two-sided p-values.
}
\usage{
infer(x, y, ..., data, subset)

infer_from(model, x, y, s = NULL, ..., settings = list())
}
\arguments{
  \item{x}{For \code{infer}, a formula, a data frame or a matrix. For \code{infer_from}, the matrix of the fit.}
  \item{y}{The response or the name of its column. With a formula, the data frame; the two may come in either order.}
  \item{data}{The data frame of a formula, or a survey design from \code{svydesign}.}
  \item{subset}{A condition on the columns, or the positions of the rows to use.}
  \item{model}{The fit.}
  \item{s}{A lambda on glmnet's scale, \code{"lambda.min"} (the default after cross-validation) or \code{"lambda.1se"}.}
  \item{settings}{Arguments of the fit, such as \code{weights} or \code{alpha}. A fit keeps only its call, so by default they are evaluated again.}
  \item{\dots}{The options of the Python function, which its manual lists. The commonest are \code{family}, \code{lambda}, \code{condition}, \code{alpha}, \code{cluster}, \code{treatment}, \code{select}, \code{missing} and \code{seed}. Positions count from 1.}
}
\details{
We recommend \code{lambda = "aicc"}, whose table is the same for any seed and any order of the rows. It estimates the
coefficients of the model with every column. For those of the selected model, give
\code{lambda = "cv", condition = "carved"}.

After \code{cv.glmnet}, give \code{infer_from} the \code{condition = "variable"}, which allows for the cross-validation.
It uses the fit's own folds if that had \code{keep = TRUE} or a variable as \code{foldid}. Otherwise it uses others, and
says so.

For data with holes, give \code{missing = "impute"}. Or pass mice's imputations, or a list of imputed data frames, as the
data.

\code{family} may also be \code{"finegray"} with \code{event}, \code{"ordinal"} for an ordered factor, \code{"multinomial"} or
\code{Gamma("log")}. With \code{strata}, \code{binomial} is conditional logistic regression.

\code{contrasts = list("B - C" = c(arm_B = 1, arm_C = -1))} tests linear combinations too. They are in the result's
\code{contrasts}.

A survey design gives the weights, the strata and the first-stage units. It may also be passed as \code{design}. A finite
population correction and any calibration are not used.

A formula may use \code{Surv}, \code{strata},
\code{cluster}, \code{offset}, \code{factor}, \code{relevel}, \code{cut}, \code{ifelse} and splines, and names only columns of the data frame. \code{select} may be a
function of a matrix and a response that returns positions, names or a mask.

The randomized lasso follows \code{set.seed}. The other methods give the same result each time, unless \code{seed} is given.
}
\value{
A list of class \code{\link{Inference}}.
}
\examples{
if (python_available()) {
  out <- infer(bwt ~ . - low, birthwt, lambda = "aicc")
  summary(out, adjust = "holm")
}
}
