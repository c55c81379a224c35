needs_python()

site <- rep(1:20, 4)
frame <- data.frame(x, arm = factor(rep(c("a", "b", "c", "d"), each = 20)), y = y + sin(site), site = site)
model <- y ~ a + b + c + d + e + f + arm

expect_own_numbers <- function(fit, estimate = coef(fit)) {
  out <- infer_from_estimates(fit)
  expect_true("b" %in% out$selected && !"(Intercept)" %in% out$selected)
  expect_equal(out$estimate, unname(estimate[out$selected]))
  expect_equal(out$std_error, unname(sqrt(diag(as.matrix(vcov(fit))))[match(out$selected, names(estimate))]))
  out
}

test_that("any fit with coef and vcov gives its own estimates", {
  expect_own_numbers(lm(model, frame))
  expect_own_numbers(geepack::geeglm(model, id = site, data = frame[order(site), ], corstr = "exchangeable"))
  expect_own_numbers(survey::svyglm(model, survey::svydesign(~site, weights = ~site, data = frame)))
  mixed <- lme4::lmer(update(model, ~ . + (1 | site)), frame)
  expect_own_numbers(mixed, lme4::fixef(mixed))
  out <- expect_own_numbers(survreg(update(model, Surv(exp(y)) ~ .), frame))
  expect_match(diagnostics(out)$message, "Log(scale)", fixed = TRUE, all = FALSE)
  expect_own_numbers(polr(update(model, cut(y, quantile(y, 0:3 / 3) + c(-1, 0, 0, 1)) ~ .), frame, Hess = TRUE))
})

test_that("a linear model's tests are its own when nothing is selected, and a factor has one", {
  fit <- lm(model, frame)
  out <- infer_from_estimates(fit, unpenalized = c(letters[1:6], "arm"))
  expect_equal(out$p_value, unname(coef(summary(fit))[-1, 4]))
  expect_equal(terms(infer_from_estimates(fit, unpenalized = "arm"))["arm", "p_value"], drop1(fit, test = "F")["arm", 6])
  expect_equal(infer_from_estimates(coef(fit), vcov(fit), df = fit$df.residual)$p_value, infer_from_estimates(fit)$p_value)
  expect_output(print(out), "coefficients of a lm")
})

test_that("fits that cannot be used are refused", {
  fit <- lm(model, frame)
  expect_error(infer_from_estimates(rev(coef(fit)), vcov(fit)), "another order")
  expect_error(infer_from_estimates(glmnet(x, y)), "penalty")
  expect_error(infer_from_estimates(coxph(Surv(time, status) ~ ridge(x))), "penalty")
  expect_error(infer_from_estimates(suppressWarnings(glm(event ~ x, binomial, maxit = 1))), "did not converge")
  expect_error(infer_from_estimates(1:3), "covariance is needed")
})

test_that("mice's imputations are pooled as mice pools them, however they come", {
  holed <- transform(frame[1:8], b = replace(b, 1:15, NA), arm = replace(arm, seq(3, 80, 9), NA))
  imputed <- mice::mice(holed, m = 4, printFlag = FALSE, seed = 1)
  fits <- with(imputed, lm(y ~ a + b + c + d + e + f + arm))
  wanted <- mice::pool(fits)$pooled[-1, ]
  kept <- c(letters[1:6], "arm")
  quietly <- suppressWarnings
  for (out in list(quietly(infer(y ~ ., imputed, unpenalized = kept)),
                   quietly(infer(y ~ ., mice::complete(imputed, "all"), unpenalized = kept)),
                   quietly(infer(mice::complete(imputed, "long", include = TRUE), "y", imputation = ".imp", unpenalized = kept)),
                   quietly(infer_from_estimates(fits, unpenalized = kept)))) {
    expect_equal(list(out$estimate, out$std_error, out$fmi), list(wanted$estimate, sqrt(wanted$t), wanted$fmi))
    expect_equal(out$p_value, summary(mice::pool(fits))$p.value[-1])
  }
  expect_equal(quietly(infer(y ~ ., holed, missing = "impute", imputations = 5))$nobs, 80)
})
