# Extracted from test-values.R:13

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
expect_error(fixedLassoInf(x, y, beta, 20, add.targets = 0), "add.targets holds 0, .* from 1 to 6")
expect_equal(which.max(debiasingMatrix(cor(x), FALSE, n, 6)), 6)
expect_equal(fs(x, y)$action[1:2], c(2, 5))
expect_equal(manyMeans(c(0, 1, 9), k = 1)$selected.set, 3)
expect_equal(rownames(summary(infer(unname(x), y, lambda = 20, unpenalized = 1))), c("1", "2", "5"))
