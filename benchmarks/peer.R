# Times one call to R's selectiveInference for speed.py. Arguments: a folder of raw doubles, n, and the call.
suppressMessages({library(selectiveInference); library(survival)})
arguments <- commandArgs(TRUE)
for (file in list.files(arguments[1], full.names = TRUE)) assign(basename(file), readBin(file, "double", file.size(file) / 8))
x <- matrix(x, as.integer(arguments[2]))
call <- str2lang(arguments[3])
times <- c()
while (sum(times) < 6) {
  start <- Sys.time()
  suppressWarnings(eval(call))
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat(quantile(times, 0.1))
