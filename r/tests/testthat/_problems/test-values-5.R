# Extracted from test-values.R:5

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "selectiveInferencePy", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
out <- fixedLassoInf(x, y, beta, 20, sigma = 1)
expect_identical(out$vars, c(b = 2L, e = 5L))
