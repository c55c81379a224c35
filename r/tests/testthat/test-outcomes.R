needs_python()

unpenalised <- function(formula, data, ...) {
  suppressWarnings(infer(formula, data, lambda = 1, unpenalized = attr(terms(formula), "term.labels"), ...))
}
expect_fit <- function(out, fit) {
  slopes <- names(coef(fit)) != "(Intercept)"
  expect_equal(out$estimate, unname(coef(fit)[slopes]), tolerance = 1e-4)
  expect_equal(out$std_error, unname(sqrt(diag(vcov(fit)))[seq_along(slopes)][slopes]), tolerance = 1e-4)
}

test_that("an ordered factor is polr's response, and any other factor is refused", {
  fit <- polr(Sat ~ Infl + Cont, housing, weights = Freq, Hess = TRUE)
  out <- unpenalised(Sat ~ Infl + Cont, housing, family = "ordinal", weights = "Freq")
  expect_fit(out, fit)
  expect_equal(out$intercepts, unname(fit$zeta), tolerance = 1e-4)
  expect_equal(out$classes, c("Low", "Medium", "High"))
  expect_error(infer(Type ~ Infl, housing, family = "ordinal"), "have no order")
})

test_that("classes, amounts and matched sets", {
  out <- infer(Type ~ Price + Horsepower + Wheelbase, droplevels(Cars93[Cars93$Type %in% c("Compact", "Midsize", "Sporty"), ]),
               family = "multinomial", lambda = 2)
  expect_true(all(c("Midsize:Wheelbase", "Sporty:Wheelbase") %in% out$selected))
  expect_equal(terms(out)["Wheelbase", "df"], 2)
  expect_fit(unpenalised(bwt ~ lwt + smoke, birthwt, family = Gamma("log")), glm(bwt ~ lwt + smoke, Gamma("log"), birthwt))
  expect_error(infer(bwt ~ lwt, birthwt, family = Gamma), "inverse link")
  expect_fit(unpenalised(case ~ induced + spontaneous, infert, family = binomial, strata = "stratum"),
             clogit(case ~ induced + spontaneous + strata(stratum), infert))
})

test_that("a Surv of several causes gives the Fine-Gray model", {
  causes <- factor(pbc$status, 0:2, c("waiting", "transplant", "death"))
  columns <- as.matrix(pbc[c("age", "bili", "albumin")])
  from_surv <- infer(columns, Surv(pbc$time, causes), family = "finegray", event = "death")
  expect_equal(from_surv$estimate, infer(Surv(time, status) ~ age + bili + albumin, pbc, family = "finegray", event = 2)$estimate)
})

test_that("a svydesign gives svyglm's table, for a subpopulation too", {
  data(nhanes, api, package = "survey", envir = environment())
  design <- survey::svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = nhanes)
  for (part in list(design, subset(design, SDMVPSU != 2 | SDMVSTRA %% 4 != 0))) {
    out <- unpenalised(HI_CHOL ~ agecat + RIAGENDR, part, family = binomial, missing = "drop")
    expect_fit(out, survey::svyglm(HI_CHOL ~ agecat + RIAGENDR, part, family = quasibinomial, epsilon = 1e-12))
    expect_equal(out$df, rep(survey::degf(part), 4))
  }
  schools <- survey::svydesign(~1, strata = ~stype, weights = ~pw, data = apistrat)
  expect_fit(unpenalised(api00 ~ ell + meals, schools), survey::svyglm(api00 ~ ell + meals, schools))
  expect_equal(infer(api00 ~ ell + meals, design = schools)$estimate, infer(api00 ~ ell + meals, schools)$estimate)
  expect_error(infer(api00 ~ ell, schools, cluster = "dnum"), "leave out cluster")
  expect_error(infer(api00 ~ ell, survey::as.svrepdesign(schools)), "svyrep.design")
  expect_message(infer(api00 ~ ell, survey::svydesign(~1, strata = ~stype, fpc = ~fpc, data = apistrat)), "finite population")
})
