needs_python()

frame <- data.frame(x, arm = factor(rep(c("low", "high"), 40), c("low", "high")), smoker = x[, 1] > x[, 3], y = y)

test_that("with nothing penalised it is lm, whichever way the data come", {
  wanted <- unname(coef(lm(y ~ ., frame))[-1])
  kept <- setdiff(names(frame), "y")
  expect_equal(infer(y ~ ., frame, lambda = 1, unpenalized = kept)$estimate, wanted)
  expect_equal(infer(y ~ ., data = frame, lambda = 1, unpenalized = kept)$estimate, wanted)
  expect_equal(infer(frame, y ~ ., lambda = 1, unpenalized = kept)$estimate, wanted)
  expect_equal(names(coef(infer(frame, "y", lambda = 1, unpenalized = 1:8)))[7], "arm_high")
  expect_equal(infer(Matrix::Matrix(x, sparse = TRUE), y)$estimate, infer(x, y)$estimate)
})

test_that("missing values, factors, dates and matrix columns", {
  holed <- transform(frame, a = replace(as.integer(a), 1, NA), arm = replace(arm, 2, NA), smoker = replace(smoker, 3, NA),
                     site = replace(rep(c("n", "s", "NA", "w"), 20), 4, NA))
  expect_error(infer(y ~ ., holed), "4 of 80 rows have missing values")
  expect_equal(infer(y ~ ., holed, missing = "drop")$estimate, infer(y ~ ., holed[-(1:4), ])$estimate)
  expect_error(infer(y ~ ., transform(frame, seen = as.Date("2020-01-01") + 1:80)), "'seen' holds datetime")
  expect_equal(infer(y ~ ., data.frame(m = I(x), y = y), lambda = 20)$selected, paste0("m.", colnames(x)[beta != 0]))
})

test_that("survival, clusters, carving and a report take one line", {
  cohort <- data.frame(x, time, status, id = rep(1:40, 2))
  out <- infer(survival::Surv(time, status) ~ . + cluster(id), cohort, condition = "carved")
  expect_equal(list(out$family, out$n_clusters), list("cox", 40))
  expect_equal(infer(x, Surv(time, status), cluster = cohort$id, condition = "carved")$lower, out$lower)
  expect_equal(summary(out, TRUE, adjust = "holm")$adjusted_p_value, p.adjust(out$p_value, "holm"))
  expect_equal(unname(confint(out)[, 1]), as.data.frame(out)$lower)
  expect_equal(rownames(terms(out)), out$selected)
  text <- readLines(report(out, tempfile(fileext = ".md")))
  expect_match(text, "infer(x = survival::Surv(time, status) ~", fixed = TRUE, all = FALSE)
  expect_error(infer(x, event, family = binomial("probit")), "probit link")
})

test_that("an R function can select", {
  best <- function(x, y) which.max(abs(cor(x, y)))
  by_name <- function(x, y) colnames(x)[best(x, y)]
  by_mask <- function(x, y) seq_len(ncol(x)) == best(x, y)
  out <- infer(x, y, select = best)
  expect_length(out$selected, 1)
  expect_true(out$selected %in% c("b", "e"))
  for (select in c(by_name, by_mask)) expect_equal(infer(x, y, select = select)$lower, out$lower)
  expect_error(infer(x, y, select = function(x, y) stop("no luck")), "no luck", class = "SelectiveInferenceError")
})

test_that("infer_from follows the fit's own settings", {
  weights <- rep(1:2, 40)
  factors <- c(0, 1, 1, 2, 1, 1)
  raw <- sweep(x, 2, 1:6, "*")
  fit <- glmnet(raw, y, weights = weights, penalty.factor = factors, exclude = 5)
  out <- expect_no_warning(infer_from(fit, raw, y, s = fit$lambda[10], sigma = 1))
  expect_equal(out$vars, unname(which(fit$beta[, 10] != 0)))
  expect_equal(out$estimate, unname(coef(lm(y ~ raw[, out$vars], weights = weights))[-1]))
  expect_error(infer_from(fit, raw, rev(y), s = fit$lambda[10]), class = "KKTError")
  kept <- factors
  rm(factors)
  expect_error(infer_from(fit, raw, y, s = 0.1), "penalty.factor = factors, which cannot be found")
  expect_equal(infer_from(fit, raw, y, s = fit$lambda[10], sigma = 1, settings = list(penalty.factor = kept))$lower, out$lower)
})

test_that("infer_from takes cv.glmnet, and each family", {
  set.seed(1)
  responses <- list(gaussian = y, binomial = factor(event), poisson = rpois(n, exp(y / 2)), cox = Surv(time, status))
  for (family in names(responses)) {
    fit <- suppressWarnings(cv.glmnet(x, responses[[family]], family = family, alpha = 0.8))
    out <- infer_from(fit, x, responses[[family]])
    expect_equal(out$beta, utils::tail(coef(fit, s = "lambda.min")[, 1], 6), tolerance = 0.01)
    expect_true("cv_lambda" %in% diagnostics(out)$code)
  }
  expect_error(infer_from(lm(y ~ x), x, y), "must come from glmnet")
})

test_that("the recommended analysis ignores the order of the rows, and gives any level", {
  out <- infer(y ~ ., frame, lambda = "aicc")
  expect_equal(out$condition, "variable")
  expect_equal(out$estimate, unname(coef(lm(y ~ ., frame))[out$vars + 1]))
  expect_equal(infer(y ~ ., frame[order(y), ], lambda = "aicc")$p_value, out$p_value, tolerance = 1e-6)
  expect_equal(unname(confint(out, level = 0.99)[, 1]), infer(y ~ ., frame, lambda = "aicc", alpha = 0.01)$lower)
})

test_that("infer_from allows for cv.glmnet's choice, with its own folds if it has them", {
  set.seed(1)
  kept <- cv.glmnet(x, y, keep = TRUE)
  out <- infer_from(kept, x, y, condition = "variable")
  expect_false("cv_lambda" %in% diagnostics(out)$code)
  folds <- kept$foldid
  expect_equal(infer_from(cv.glmnet(x, y, foldid = folds), x, y, condition = "variable")$p_value, out$p_value)
  kept$foldid <- NULL
  lost <- infer_from(kept, x, y, condition = "variable")
  expect_true("cv_lambda" %in% diagnostics(lost)$code)
  expect_equal(lost$estimate, out$estimate)
})

test_that("stability has a row for each term, a printout and a plot", {
  found <- stability(y ~ ., frame, lambda = "aicc", n_resamples = 10)
  expect_equal(rownames(summary(found)), setdiff(names(frame), "y"))
  expect_gt(summary(found)["b", "frequency"], summary(found)["arm", "frequency"])
  expect_equal(stability(unname(x), y, n_resamples = 4)$term, as.character(1:6))
  expect_output(print(found), "10 halves")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_no_error(plot(found))
})

test_that("discover gives sets by name and by position from 1, and a report", {
  twins <- data.frame(x, twin = x[, "b"], y = y + x[, "b"])
  found <- discover(y ~ ., twins)
  expect_equal(found$members[[1]], c("b", "twin"))
  expect_equal(found$sets[[1]], c(2, 7))
  expect_equal(summary(found)["b", "members"], "b, twin")
  expect_equal(discover(unname(as.matrix(twins[1:7])), twins$y)$members[[1]], c("2", "7"))
  expect_output(print(found), "At least one of: b, twin")
  expect_match(readLines(report(found, tempfile(fileext = ".md"))), "b, twin", all = FALSE)
  nothing <- discover(x[, 3:4], rep(1:2, 40), family = "gaussian")
  expect_equal(nrow(summary(nothing)), 0)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (result in list(found, nothing)) expect_no_error(plot(result))
  expect_error(discover(x, y, lambda = 1), "does not apply to discover")
})

test_that("a Cox fit under either rule for ties needs no argument", {
  skip_if_not_installed("glmnet", "5.0")
  for (rule in c("breslow", "efron")) {
    fit <- do.call(glmnet, list(x, Surv(time, status), "cox", standardize = FALSE, cox.ties = rule,
                                control = list(thresh = 1e-12)))
    fit$call$cox.ties <- NULL # as when it is the default
    s <- fit$lambda[8]
    wanted <- infer(x, Surv(time, status), lambda = n * s, standardize = FALSE, ties = rule, alternative = "one-sided")
    expect_equal(expect_no_warning(infer_from(fit, x, Surv(time, status), s, alternative = "one-sided"))$p_value,
                 wanted$p_value, tolerance = 1e-5)
    out <- expect_no_warning(fixedLassoInf(x, time, coef(fit, s), n * s, family = "cox", status = status))
    expect_equal(out$vars, wanted$vars)
  }
})
