# R's predictions from ordinary fits, its tests of proportional hazards, and its measures of performance.
# Run from this folder. It needs cmprsk, MASS, nnet, survival and jsonlite.
suppressMessages({library(cmprsk); library(MASS); library(nnet); library(survival)})
read <- function(name) read.csv(file.path("../../../data", paste0(name, ".csv")))
pbc <- read("pbc"); anes <- read("anes"); cgd <- read("cgd")
pbc <- transform(pbc, years = ceiling(time / 365), count = 1 + id %% 3)
tight <- coxph.control(eps = 1e-12, toler.chol = 1e-13)
rows <- c(1, 3, 14)

cox <- function(fit, data, times) {
  curve <- function(row) summary(survfit(fit, data[row, ]), times = times, extend = TRUE)$surv
  list(survival = t(sapply(rows, curve)), zph = unname(cox.zph(fit)$table))
}
tied <- Surv(years, status == 2) ~ age + log(bili) + factor(edema)
plain <- coxph(Surv(time, status == 2) ~ age + log(bili) + albumin, pbc, control = tight)
stratified <- coxph(update(tied, ~ . + strata(sex) + offset(albumin / 5)), pbc, control = tight)
x <- with(pbc, cbind(age, bili, albumin))
incidence <- predict(crr(pbc$time, pbc$status, x, failcode = 2, gtol = 1e-12, maxiter = 50), x[rows, ])
risk <- 1 - summary(survfit(plain, pbc), times = 1826.5)$surv[1, ]
censoring <- survfit(Surv(time, status != 2) ~ 1, pbc)
seen <- stepfun(censoring$time, c(1, censoring$surv), right = TRUE)(pmin(pbc$time, 1826.5))
died <- pbc$time <= 1826.5 & pbc$status == 2
grades <- polr(factor(PID) ~ selfLR + age, anes, control = list(reltol = 1e-15))
classes <- multinom(factor(status) ~ age + bili + sex, pbc, trace = FALSE, reltol = 1e-16, maxit = 5000)

jsonlite::write_json(list(
  efron = cox(coxph(tied, pbc, control = tight), pbc, c(1, 4.5, 9)),
  breslow = cox(coxph(tied, pbc, ties = "breslow", control = tight), pbc, c(1, 4.5, 9)),
  stratified = cox(stratified, pbc, c(1, 4.5, 9)),
  repeats = cox(coxph(tied, pbc[rep(seq_len(nrow(pbc)), pbc$count), ], control = tight), pbc, c(1, 4.5, 9)),
  start_times = cox(coxph(Surv(tstart, tstop, status) ~ age + treat, cgd, control = tight), cgd, c(50, 200, 300)),
  incidence = t(incidence[findInterval(c(500, 2000, 4000), incidence[, 1]), -1]),
  grades = unname(predict(grades, anes[rows, ], "probs")), cutpoints = unname(grades$zeta),
  classes = unname(predict(classes, pbc[rows, ], "probs")),
  c_index = concordance(plain)$concordance, stratified_c_index = concordance(stratified)$concordance,
  grades_c_index = concordance(anes$PID ~ grades$lp)$concordance,
  brier = weighted.mean((died - risk)^2, (died | pbc$time > 1826.5) / seen),
  own_brier = brier(plain, times = 1826.5)$brier
), "../predictions.json", digits = 10, auto_unbox = TRUE)
