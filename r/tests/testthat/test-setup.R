test_that("a Python that is absent gets one message", {
  script <- "suppressMessages(library(selectiveInferencePy)); Sys.setenv(RETICULATE_PYTHON = 'absent'); forwardStop(0.1)"
  said <- suppressWarnings(system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script)), stdout = TRUE, stderr = TRUE))
  expect_match(said[1], "cannot start: .*(Rscript r/install.R|install.packages)")
  expect_lte(length(said), 2) # and that execution halted
})
