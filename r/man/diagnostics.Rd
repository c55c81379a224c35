\name{diagnostics}
\alias{diagnostics}
\alias{python_available}
\title{A result's notes and warnings, and whether Python can be started}
\description{
Scripts often silence warnings, so each result keeps its own. Warnings have the class \code{SelectiveInferenceWarning},
and errors \code{SelectiveInferenceError}.
}
\usage{
diagnostics(object)

python_available()
}
\arguments{
  \item{object}{A fit or result that has a class.}
}
\details{
The package uses a Python that is already running, or else the one that \env{RETICULATE_PYTHON} names, the one that
\file{install.R} set up, or the first on the path, in that order.
}
\value{
A data frame with each one's \code{code} and \code{message}, and whether it \code{warned}. \code{python_available} gives
\code{TRUE} or \code{FALSE}.
}
\examples{
if (python_available()) {
  diagnostics(infer(Days ~ ., quine, family = "poisson"))
}
}
