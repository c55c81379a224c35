# glmnet's Cox path with start times. Run from this folder with glmnet 5: version 4.1 misses coxph's fit at lambda = 0.
suppressMessages({library(survival); library(glmnet)})
cgd <- read.csv("../../../data/cgd.csv")
x <- model.matrix(~ treat + sex + age + height + weight + steroids, cgd)[, -1]
y <- with(cgd, Surv(tstart, tstop, status))
lambda <- c(glmnet(x, y, "cox", cox.ties = "breslow")$lambda[1], 0.1, 0.05, 0.02, 0.005)
fit <- glmnet(x, y, "cox", lambda = lambda, cox.ties = "breslow", control = list(thresh = 1e-16))
write.csv(cbind(lambda, t(as.matrix(fit$beta))), "../start_times.csv", row.names = FALSE)
