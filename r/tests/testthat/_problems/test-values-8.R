# Extracted from test-values.R:8

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "selectiveInferencePy", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
out <- fixedLassoInf(x, y, beta, 20, sigma = 1)
expect_identical(out$vars, c(b = 2L, e = 5L))
expect_equal(drop(out$coef0), unname(coef(lm(y ~ x[, out$vars]))[-1]))
expect_equal(fixedLassoInf(x, y, beta, 20, sigma = 1, add.targets = 1)$vars, c(a = 1, b = 2, e = 5))
expect_equal(fixedLassoInf(x, y, beta, 20, sigma = 1, add.targets = "f")$vars, c(b = 2, e = 5, f = 6))
