# Installs selectiveInferencePy and its Python side from this checkout:
#
#     Rscript r/install.R [PYTHON]
#
# PYTHON is version 3.11 or later, and by default the first such on the PATH. The Python side gets a virtual
# environment of its own, in tools::R_user_dir("selectiveInferencePy", "data").

fail <- function(...) stop(..., call. = FALSE)
run <- function(program, ...) system2(program, shQuote(c(...))) == 0

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
if (length(script) != 1) fail("run this from a terminal, as: Rscript r/install.R")
folder <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
source(file.path(folder, "R", "python.R"))

is_recent <- function(python) nzchar(python) && run(python, "-c", "import sys; sys.exit(sys.version_info < (3, 11))")
given <- commandArgs(trailingOnly = TRUE)
base <- Find(is_recent, Sys.which(if (length(given)) given[1] else c("python3", "python", paste0("python3.", 14:11))))
if (is.null(base)) fail("Python 3.11 or later was not found. Install it, or name it: Rscript r/install.R PYTHON")

library <- Find(function(path) file.access(path, 2) == 0, .libPaths())
if (is.null(library)) {
  library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(library, recursive = TRUE)
  .libPaths(library)
}
lacking <- function() {
  least <- c(glmnet = "0.0", survival = "0.0", MASS = "0.0", reticulate = LEAST_RETICULATE)
  Filter(function(name) !nzchar(system.file(package = name)) || packageVersion(name) < least[[name]], names(least))
}
if (length(lacking())) {
  mirrors <- getOption("repos")
  mirrors[mirrors == "@CRAN@"] <- "https://cloud.r-project.org"
  suppressWarnings(try(install.packages(lacking(), library, repos = mirrors), silent = TRUE))
}
if (length(lacking())) {
  fail("these R packages are missing or too old, and CRAN did not supply them: ", toString(lacking()),
       ". Install them (reticulate must be ", LEAST_RETICULATE, " or later), and run this again")
}

message("Installing the Python side in ", own_environment())
python <- python_in(own_environment())
if (!run(base, "-m", "venv", own_environment())) fail(base, " could not make a virtual environment; it needs its venv module")
if (!run(python, "-m", "pip", "install", "--quiet", paste0(dirname(folder), "[excel]"))) fail("pip could not install the package")
if (!run(file.path(R.home("bin"), "R"), "CMD", "INSTALL", paste0("--library=", library), folder)) fail("R CMD INSTALL failed")

Sys.setenv(RETICULATE_PYTHON = python)
invisible(selectiveInferencePy::forwardStop(0.5))
message("Done. Start a script with library(selectiveInferencePy).")
