# Record mice's imputations of a part of the pbc data, and its pooled fits. Run it in this folder.

suppressMessages(library(mice))
library(survival)
data <- read.csv("../../data/pbc.csv", stringsAsFactors = TRUE)[seq(1, 418, 3), ]
data <- with(data, data.frame(time, dead = status == 2, age, albumin, chol, stage = factor(pmax(stage, 2)),
                              hepato = hepato == 1))
imputed <- mice(data, m = 4, printFlag = FALSE, seed = 1)
saveRDS(imputed, "pbc_mids.rds")
write.csv(complete(imputed, "long", include = TRUE), "pbc_long.csv", row.names = FALSE)

fits <- list(
  gaussian = with(imputed, lm(albumin ~ age + chol + stage + hepato)),
  binomial = with(imputed, glm(dead ~ age + chol + stage + hepato, binomial, epsilon = 1e-12)),
  cox = with(imputed, coxph(Surv(time, dead) ~ age + chol + stage + hepato))
)
tables <- Map(function(fit, family) {
  pooled <- pool(fit)
  cbind(family, pooled$pooled[c("term", "estimate", "t", "df", "fmi")], p_value = summary(pooled)$p.value)
}, fits, names(fits))
write.csv(subset(do.call(rbind, tables), term != "(Intercept)"), "pbc_pooled.csv", row.names = FALSE)
