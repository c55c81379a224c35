# Extracted from test-infer.R:21

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "selectiveInferencePy", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()
frame <- data.frame(x, arm = factor(rep(c("low", "high"), 40), c("low", "high")), smoker = x[, 1] > x[, 3], y = y)

# test -------------------------------------------------------------------------
holed <- transform(frame, a = replace(as.integer(a), 1, NA), arm = replace(arm, 2, NA), smoker = replace(smoker, 3, NA),
                     site = replace(rep(c("n", "s", "NA", "w"), 20), 4, NA))
expect_error(infer(y ~ ., holed), "4 of 80 rows have missing values")
expect_equal(infer(y ~ ., holed, missing = "drop")$estimate, infer(y ~ ., holed[-(1:4), ])$estimate)
expect_error(infer(y ~ ., transform(frame, seen = as.Date("2020-01-01") + 1:80)), "'seen' holds datetime")
expect_equal(infer(y ~ ., data.frame(m = I(x), y = y), lambda = 20)$selected, c("m.b", "m.e"))
