# Writes glmnet-5.json: what glmnet 5.0 gives where it differs from 4.1. Run it in this folder, with that version.
suppressMessages({ library(glmnet); library(survival) })
stopifnot(packageVersion("glmnet") == "5.0")
tight <- list(thresh = 1e-12, maxit = 1e6)

pbc <- na.omit(survival::pbc)
pbc$sex <- 1 * (pbc$sex == "f")
set.seed(5)
simulated <- function(n, p, effect) {
  x <- matrix(round(rnorm(n * p), 2), n)
  list(x = x, time = signif(rexp(n, exp(effect * (x[, 1] - x[, 2]))), 4), status = rbinom(n, 1, 0.7))
}
data <- list(
  pbc = list(x = round(unname(scale(pbc[-(1:3)])), 8), time = pbc$time, status = 1 * (pbc$status == 2)),
  wide = simulated(80, 90, 1), strong = simulated(60, 5, 6), null = simulated(100, 8, 0)
)
data$pbc$x <- matrix(data$pbc$x, 276)

cases <- list()
record <- function(name, ties = "breslow", period = NULL, weighted = FALSE, grouped = TRUE, strata = FALSE, control = list()) {
  d <- data[[name]]
  n <- length(d$time)
  y <- Surv(if (is.null(period)) d$time else ceiling(d$time / period), d$status)
  if (strata) y <- stratifySurv(y, rep_len(1:3, n))
  fit <- cv.glmnet(d$x, y, family = "cox", foldid = rep_len(1:10, n), weights = if (weighted) rep_len(1:3, n),
                   grouped = grouped, cox.ties = ties, control = c(tight, control))
  cases[[length(cases) + 1]] <<- c(
    list(data = name, ties = ties, period = period, weighted = weighted, grouped = grouped, strata = strata,
         control = control, beta = as.numeric(coef(fit, s = fit$lambda[4]))),
    fit[c("lambda", "cvm", "cvsd", "lambda.min", "lambda.1se")]
  )
}
for (ties in c("breslow", "efron")) {
  record("pbc", ties)
  record("pbc", ties, period = 730)
  record("pbc", ties, period = 730, weighted = TRUE)
  record("pbc", ties, period = 730, grouped = FALSE)
  record("pbc", ties, period = 730, strata = TRUE)
}
for (name in names(data)[-1]) record(name)
record("pbc", control = list(fdev = 0))
record("pbc", control = list(fdev = 1e-3))
record("pbc", control = list(devmax = 0.1))
record("pbc", control = list(dfmax = 5))
writeLines(jsonlite::toJSON(list(data = data, cases = cases), digits = I(10), auto_unbox = TRUE, null = "null"), "../glmnet-5.json")
