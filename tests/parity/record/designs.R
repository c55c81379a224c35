# R's ordinary fits for each study design, with nothing penalised.
# Run from this folder. It needs survival, MASS, sandwich, survey and jsonlite.
suppressMessages({library(survival); library(MASS); library(sandwich); library(survey); library(splines)})
read <- function(name) read.csv(file.path("../../../data", paste0(name, ".csv")))
quine <- read("quine"); schools <- read("schools"); eyes <- read("retinopathy"); cgd <- read("cgd"); births <- read("birthwt")
tight <- glm.control(epsilon = 1e-13, maxit = 100)

table_of <- function(fit, covariance = vcov(fit), ...) {
  slopes <- names(coef(fit)) != "(Intercept)"
  list(estimate = unname(coef(fit))[slopes], std_error = unname(sqrt(diag(covariance)))[slopes], ...)
}
clustered <- function(fit, cluster) table_of(fit, vcovCL(fit, cluster = cluster, type = "HC3"))
surveyed <- function(formula, ids, family) {
  design <- svydesign(ids = ids, weights = ~pw, data = schools)
  jackknife <- as.svrepdesign(design, type = "JK1", mse = TRUE)
  fit <- svyglm(formula, design, family = family, control = tight)
  table_of(fit, jackknife = table_of(svyglm(formula, jackknife, family = family, control = tight))$std_error)
}
negbin <- glm.nb(Days ~ Eth + Sex + Age + Lrn, quine, control = tight)
counting <- Surv(tstart, tstop, status) ~ treat + age + inherit + steroids
linear <- lm(bwt ~ lwt + factor(race) + smoke + ns(age, df = 3) + bs(ftv, df = 3) + factor(race):smoke, births)

results <- list(
  quasipoisson = table_of(glm(Days ~ Eth + Sex + Age + Lrn, quasipoisson, quine, control = tight)),
  quasibinomial = table_of(glm(cbind(meals, 100 - meals) ~ ell + mobility, quasibinomial, schools, control = tight)),
  negbin = table_of(negbin, theta = negbin$theta),
  offset = table_of(glm(status ~ treat + age + offset(log(tstop - tstart)), poisson, cgd, control = tight)),
  cluster_gaussian = clustered(lm(futime ~ trt + age + risk, eyes), eyes$id),
  cluster_binomial = clustered(glm(status ~ trt + age + risk, binomial, eyes, control = tight), eyes$id),
  cluster_poisson = clustered(glm(risk ~ trt + age + laser, poisson, eyes, control = tight), eyes$id),
  cluster_cox = table_of(coxph(Surv(futime, status) ~ trt + age + risk + cluster(id), eyes)),
  survey_gaussian = surveyed(api00 ~ ell + meals + mobility, ~dnum, gaussian()),
  survey_binomial = surveyed(I(api00 > 700) ~ ell + mobility, ~dnum, quasibinomial()),
  survey_rows = surveyed(api00 ~ ell + meals + mobility, ~1, gaussian()),
  start_efron = table_of(coxph(counting, cgd)),
  start_breslow = table_of(coxph(counting, cgd, ties = "breslow")),
  start_strata = table_of(coxph(update(counting, . ~ . + strata(hos.cat)), cgd)),
  start_cluster = table_of(coxph(counting, cgd, cluster = id)),
  terms = list(p_value = drop1(linear, ~., test = "F")[-1, "Pr(>F)"])
)
lines <- sprintf('"%s": %s', names(results), sapply(results, jsonlite::toJSON, digits = I(12), auto_unbox = TRUE))
writeLines(c("{", paste0(lines, c(rep(",", length(lines) - 1), "")), "}"), "../designs.json")
