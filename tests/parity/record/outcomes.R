# R's ordinary fits of competing risks, grades, classes, amounts, matched sets, stratified surveys and crossed clusters,
# and glmnet's multinomial and gamma paths.
# Run from this folder. It needs cmprsk, MASS, nnet, survival, survey, sandwich, glmnet and jsonlite.
suppressMessages({library(cmprsk); library(MASS); library(nnet); library(survey); library(sandwich); library(glmnet)})
read <- function(name) read.csv(file.path("../../../data", paste0(name, ".csv")))
pbc <- read("pbc"); anes <- read("anes"); infert <- read("infert"); nhanes <- read("nhanes"); firms <- read("grunfeld")
births <- read("birthwt")
tight <- glm.control(epsilon = 1e-14, maxit = 200)

table_of <- function(estimate, covariance, ...) {
  slopes <- !grepl("Intercept", names(estimate))
  list(estimate = unname(estimate)[slopes], std_error = unname(sqrt(diag(covariance)))[seq_along(estimate)][slopes], ...)
}
of_fit <- function(fit, covariance = vcov(fit), ...) table_of(coef(fit), covariance, ...)

fine_gray <- function(time, cause) {
  fit <- crr(time, pbc$status, with(pbc, cbind(age, bili, albumin, edema)), failcode = cause, gtol = 1e-12, maxiter = 50)
  table_of(fit$coef, fit$var)
}
grades <- polr(factor(PID) ~ selfLR + age + educ + TVnews, anes, Hess = TRUE, control = list(reltol = 1e-15))
weighted_grades <- polr(factor(PID) ~ selfLR + educ + offset(income / 20), anes, weights = TVnews, Hess = TRUE,
                        control = list(reltol = 1e-15))
classes <- multinom(factor(status) ~ age + bili + albumin + sex, pbc, Hess = TRUE, trace = FALSE, reltol = 1e-16, maxit = 5000)
by_column <- as.vector(t(matrix(seq_along(coef(classes)), ncol = 2)))
stacked <- setNames(as.vector(t(coef(classes))), colnames(vcov(classes)))

survey <- svydesign(ids = ~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = nhanes)
surveyed <- function(fit) of_fit(fit, df = degf(fit$survey.design), units = sum(tapply(
  fit$survey.design$fpc$sampsize[, 1], fit$survey.design$strata[, 1], max)))
pbc_survey <- svydesign(ids = ~1, strata = ~edema, weights = ~I(1 + id %% 3), data = pbc)
two_way <- function(fit, type) of_fit(fit, vcovCL(fit, cluster = ~firm + year, type = type, multi0 = FALSE))
investment <- lm(invest ~ value + capital, firms)

x <- as.matrix(anes[c("TVnews", "selfLR", "ClinLR", "DoleLR", "age", "educ", "income")])
party <- cut(anes$PID, c(-1, 2, 3, 6), labels = FALSE)
folds <- rep_len(1:5, nrow(x))
path_of <- function(y = party, ...) {
  fit <- glmnet(x, y, family = "multinomial", nlambda = 8, lambda.min.ratio = 0.01, control = list(thresh = 1e-15), ...)
  list(lambda = fit$lambda, df = fit$df, dev_ratio = fit$dev.ratio, coef = unname(lapply(coef(fit), as.matrix)))
}
curve_of <- function(y, family, ...) {
  fit <- cv.glmnet(x, y, family = family, foldid = folds, lambda = 0.3 * 0.5^(0:7), control = list(thresh = 1e-15, epsnr = 1e-14), ...)
  list(cvm = fit$cvm, cvsd = fit$cvsd)
}
amounts <- glmnet(x, anes$popul + 1, family = Gamma("log"), nlambda = 8, lambda.min.ratio = 0.01,
                  control = list(thresh = 1e-16, epsnr = 1e-15, mxitnr = 500))

results <- list(
  finegray = fine_gray(pbc$time + pbc$id / 1000, 2),
  finegray_rare = fine_gray(pbc$time + pbc$id / 1000, 1),
  finegray_tied = fine_gray(ceiling(pbc$time / 365), 2),
  ordinal = of_fit(grades, cutpoints = unname(grades$zeta)),
  ordinal_weighted = of_fit(weighted_grades),
  multinomial = table_of(stacked[by_column], vcov(classes)[by_column, by_column], intercepts = unname(coef(classes)[, 1])),
  gamma = of_fit(glm(bili ~ age + albumin + sex + edema, Gamma("log"), pbc, control = tight)),
  matched = of_fit(clogit(case ~ spontaneous + induced + strata(stratum), infert)),
  pooled_sets = of_fit(clogit(case ~ spontaneous + induced + strata(pooled.stratum), infert)),
  large_sets = of_fit(clogit(low ~ age + lwt + smoke + ht + strata(race), births)),
  survey_binomial = surveyed(svyglm(HI_CHOL ~ factor(race) + agecat + RIAGENDR, survey, family = quasibinomial, control = tight)),
  survey_gaussian = surveyed(svyglm(HI_CHOL ~ agecat + RIAGENDR, survey)),
  survey_domain = surveyed(svyglm(HI_CHOL ~ RIAGENDR + race, subset(survey, SDMVPSU != 2 | SDMVSTRA %% 4 != 0))),
  survey_cox = surveyed(svycoxph(Surv(time, status == 2) ~ age + bili + albumin, pbc_survey)),
  two_way = two_way(investment, "HC3"),
  glmnet_ungrouped = path_of(),
  glmnet_grouped = path_of(type.multinomial = "grouped"),
  glmnet_ungrouped_options = path_of(alpha = 0.5, weights = 1 + anes$vote, penalty.factor = c(2, 1, 1, 1, 0.5, 1, 1), standardize = FALSE),
  glmnet_grouped_options = path_of(type.multinomial = "grouped", alpha = 0.5, weights = 1 + anes$vote, penalty.factor = c(2, 1, 1, 1, 0, 1, 1)),
  glmnet_counts = path_of(cbind(anes$PID, 6 - anes$PID, anes$vote), offset = cbind(0, anes$vote, 0)),
  glmnet_no_intercept = path_of(intercept = FALSE),
  glmnet_four_classes = path_of(anes$PID %/% 2),
  glmnet_two_classes = path_of(anes$vote),
  glmnet_gamma = list(lambda = amounts$lambda, coef = as.matrix(coef(amounts))),
  cv_deviance = curve_of(party, "multinomial"),
  cv_grouped = curve_of(party, "multinomial", type.multinomial = "grouped"),
  cv_class = curve_of(party, "multinomial", type.measure = "class"),
  cv_mse = curve_of(party, "multinomial", type.measure = "mse"),
  cv_mae = curve_of(party, "multinomial", type.measure = "mae"),
  cv_gamma = curve_of(anes$income, Gamma("log"))
)
writeLines(jsonlite::toJSON(results, digits = 10, auto_unbox = TRUE), "../outcomes.json")
