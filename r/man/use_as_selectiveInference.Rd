\name{use_as_selectiveInference}
\alias{use_as_selectiveInference}
\title{Run a script that names selectiveInference itself}
\description{
  After this call, \code{library(selectiveInference)}, \code{selectiveInference::fixedLassoInf} and
  \code{selectiveInference:::tnorm.surv} all reach this package, so a script runs unchanged. It installs a small alias
  package in a library of its own, and puts that library first in \code{.libPaths()}. An installed selectiveInference is
  left as it is.
}
\usage{
use_as_selectiveInference(library = file.path(tempdir(), "selectiveInference-alias"))
}
\arguments{
  \item{library}{The folder for the alias. By default it lasts for this session. Name a lasting one, and put it in
    \code{R_LIBS}, to reach other sessions and parallel workers.}
}
\value{The folder, invisibly.}
\examples{
\dontrun{
use_as_selectiveInference()
source("analysis.R")
}
}
