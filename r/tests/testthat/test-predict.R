births <- transform(birthwt, race = factor(race, labels = c("white", "black", "other")))
complete <- na.omit(pbc[c("time", "status", "age", "bili", "albumin", "sex")])

test_that("predictions and the refit are those of glm", {
  out <- infer(low ~ age + lwt + race + smoke + ht, births, family = binomial, unpenalized = c("lwt", "race", "smoke", "ht"), lambda = 50)
  fit <- glm(low ~ lwt + race + smoke + ht, binomial, births)
  expect_equal(predict(out, births), predict(fit, births), tolerance = 1e-6)
  expect_equal(predict(out, transform(births[5, ], age = NA), "response"), predict(fit, births[5, ], "response"), tolerance = 1e-6)
  expect_equal(unname(coef(out, refit = TRUE)), unname(coef(fit)), tolerance = 1e-6)
  expect_equal(unname(vcov(out)), unname(vcov(fit)[-1, -1]), tolerance = 1e-3)
  expect_equal(nobs(out), nobs(fit))
  expect_equal(predict(unserialize(serialize(out, NULL)), births), predict(out, births))
  expect_error(predict(out, transform(births, race = "new")), "knows only")
  expect_error(predict(out, births, se.fit = TRUE), "no intervals")
})

test_that("survival and the test of proportional hazards are those of survival", {
  formula <- Surv(time, status == 2) ~ age + log(bili) + albumin + strata(sex)
  out <- infer(formula, complete, lambda = 1)
  fit <- coxph(formula, complete)
  found <- predict(out, complete[1, ], "survival", times = c(1000, 2000))
  expect_equal(unname(found[1, ]), summary(survfit(fit, complete[1, ]), times = c(1000, 2000))$surv, tolerance = 1e-6)
  expect_equal(colnames(found), c("1000", "2000"))
  expect_equal(proportional_hazards(out)$p_value, unname(cox.zph(fit)$table[, "p"]), tolerance = 1e-5)
})

test_that("broom's tables have the selective numbers", {
  out <- infer(low ~ . - bwt, births, family = binomial, lambda = "aicc")
  found <- broom::tidy(out, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(found$p.value, out$p_value)
  expect_equal(found$conf.low, unname(exp(confint(out, level = 0.95)[, 1])))
  expect_true("race_white" %in% broom::tidy(out, conf.int = TRUE, all = TRUE)$term)
  expect_equal(broom::glance(out)[c("nobs", "n.events")], data.frame(nobs = 189, n.events = 59))
})

test_that("subset is evaluated among the columns, and takes the per-row arguments with it", {
  least <- 20
  counts <- rep(1:3, 63)
  kept <- births$age > least
  expected <- infer(bwt ~ . - low, births[kept, ], weights = counts[kept], lambda = "aicc")
  expect_equal(infer(bwt ~ . - low, births, subset = age > least, weights = counts, lambda = "aicc")$p_value, expected$p_value)
  x <- as.matrix(complete[c("age", "bili")])
  y <- Surv(complete$time, complete$status == 2)
  expect_equal(infer(x, y, subset = -(1:50))$p_value, infer(x[-(1:50), ], y[-(1:50)])$p_value)
  expect_error(infer(bwt ~ ., births, subset = c(TRUE, FALSE)), "each of the 189 rows")
  data(api, package = "survey", envir = environment())
  design <- survey::svydesign(~1, strata = ~stype, weights = ~pw, data = apistrat)
  expect_equal(infer(api00 ~ ell + meals, design, subset = ell > 5)$std_error,
               infer(api00 ~ ell + meals, subset(design, ell > 5))$std_error)
})

test_that("a whole study goes from a table with holes to a Word report", {
  formula <- Surv(time, status == 2) ~ age + sex + log(bili) + albumin + log(copper) + factor(stage)
  contrast <- list("4 - 3" = c(stage_4 = 1, stage_3 = -1))
  out <- infer(formula, pbc, missing = "impute", contrasts = contrast, subset = !is.na(trt))
  expect_equal(colnames(out$contrasts), colnames(summary(out)))
  performance <- validate(formula, pbc, missing = "impute", n_repeats = 1, n_folds = 3, time = 1826, subset = !is.na(trt))
  expect_gt(summary(performance)["c_index", "lower"], 0.7)
  expect_output(suppressMessages(print(performance)), "calibration_slope")
  pdf(NULL)
  on.exit(dev.off())
  expect_no_error(plot(performance))
  path <- tempfile(fileext = ".docx")
  report(out, path, validation = performance, stability = stability(formula, pbc, missing = "impute", n_resamples = 4))
  text <- paste(readLines(unzip(path, "word/document.xml", exdir = tempfile()), warn = FALSE), collapse = "")
  for (heading in c("Contrasts", "Validation", "Stability")) expect_match(text, heading)
})
