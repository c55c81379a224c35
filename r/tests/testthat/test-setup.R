test_that("a Python that is absent gets one message", {
  script <- "suppressMessages(library(selectiveInferencePy)); Sys.setenv(RETICULATE_PYTHON = 'absent'); forwardStop(0.1)"
  said <- suppressWarnings(system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script)), stdout = TRUE, stderr = TRUE))
  expect_match(said[1], "cannot start: .*(Rscript r/install.R|install.packages)")
  expect_lte(length(said), 2) # and that execution halted
})

in_new_session <- function(...) {
  script <- paste(c(...), collapse = "; ")
  suppressWarnings(system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script)), stdout = TRUE, stderr = TRUE))
}

test_that("a script that names selectiveInference runs unchanged", {
  skip_if_not(python_available())
  said <- in_new_session(
    "selectiveInferencePy::use_as_selectiveInference()",
    "cat(selectiveInference::forwardStop(c(0.01, 0.9)), selectiveInference:::tnorm.surv(0, 0, 1, -1, 1), '')",
    "suppressMessages(library(selectiveInference))",
    "cat(identical(fixedLassoInf, selectiveInferencePy::fixedLassoInf), exists('glmnet'))"
  )
  expect_equal(said, "1 0.5 TRUE TRUE")
})

test_that("the alias replaces no other package", {
  library <- tempfile()
  dir.create(file.path(library, "selectiveInference"), recursive = TRUE)
  expect_error(use_as_selectiveInference(library), "would be replaced")
})

test_that("reticulate's ways to name a Python are honoured", {
  skip_if_not(python_available())
  python <- Sys.getenv("RETICULATE_PYTHON", reticulate::py_exe())
  without_others <- "Sys.unsetenv(c('RETICULATE_PYTHON', 'VIRTUAL_ENV')); Sys.setenv(PATH = '/usr/bin:/bin', R_USER_DATA_DIR = tempdir())"
  call <- "cat(selectiveInferencePy::forwardStop(0.01))"
  expect_equal(in_new_session(without_others, sprintf("reticulate::use_python(%s)", deparse(python)), call), "1")
  environment <- deparse(dirname(dirname(python)))
  expect_equal(in_new_session(without_others, sprintf("Sys.setenv(RETICULATE_PYTHON_ENV = %s)", environment), call), "1")
})

test_that("tnorm.surv is the truncated normal's upper tail, for each mean", {
  skip_if_not(python_available())
  means <- c(-1, 0, 2)
  expected <- (pnorm(3, means, 2) - pnorm(1, means, 2)) / (pnorm(3, means, 2) - pnorm(0.5, means, 2))
  expect_equal(tnorm.surv(1, means, 2, 0.5, 3), expected)
  expect_equal(tnorm.surv(41, c(-Inf, 0, Inf), 1, 40, Inf), c(0, exp(diff(pnorm(c(-40, -41), log.p = TRUE))), 1))
  expect_equal(c(tnorm.surv(-5, 0, 1, 0, 1), tnorm.surv(5, 0, 1, 0, 1)), c(1, 0))
})
