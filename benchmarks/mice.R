# Impute the pbc data with mice, and pool Cox's model. The first line gives the seconds, and the rest the table.
# Rscript mice.R FILE COPIES

suppressMessages(library(mice))
library(survival)
arguments <- commandArgs(TRUE)
data <- transform(read.csv(arguments[1], stringsAsFactors = TRUE)[-1], status = as.numeric(status == 2))
predictors <- names(data)[-(1:2)]
for (name in c("trt", "ascites", "hepato", "spiders")) data[[name]] <- factor(data[[name]])
seconds <- system.time({
  data$hazard <- nelsonaalen(data, time, status)
  used <- make.predictorMatrix(data)
  used[, "time"] <- 0
  imputed <- mice(data, m = as.integer(arguments[2]), predictorMatrix = used, printFlag = FALSE, seed = 1)
  fits <- lapply(complete(imputed, "all"), function(copy) coxph(reformulate(predictors, "Surv(time, status)"), copy))
  table <- summary(pool(fits))
})[["elapsed"]]
cat(seconds, "\n")
write.csv(table[c("term", "estimate", "std.error")], row.names = FALSE)
