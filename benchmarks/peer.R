# Times some R code for timing.py. Arguments: a folder of raw doubles, n, a package, the seconds to spend, and the code.
arguments <- commandArgs(TRUE)
suppressMessages({library(arguments[3], character.only = TRUE); library(survival)})
for (file in list.files(arguments[1], full.names = TRUE)) assign(basename(file), readBin(file, "double", file.size(file) / 8))
n <- as.integer(arguments[2])
x <- if (exists("starts")) Matrix::sparseMatrix(i = rows + 1, p = starts, x = x, dims = c(n, length(starts) - 1)) else matrix(x, n)
call <- str2lang(arguments[5])
times <- c()
while (sum(times) < as.numeric(arguments[4])) {
  start <- Sys.time()
  suppressWarnings(eval(call))
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat("", quantile(times, 0.1, type = 1))
