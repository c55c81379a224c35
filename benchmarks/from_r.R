# What a call through selectiveInferencePy costs beyond the same call in Python, in one process:
#     Rscript benchmarks/from_r.R
Sys.setenv(OMP_NUM_THREADS = 1, OPENBLAS_NUM_THREADS = 1)
suppressMessages(library(selectiveInferencePy))
stopifnot(python_available())
reticulate::py_run_string("
import time, warnings, numpy as np, pandas as pd, selectiveinference as si
warnings.simplefilter('ignore')
def seconds(code):
    compiled, start = compile(code, 'call', 'eval'), time.perf_counter()
    eval(compiled)
    return time.perf_counter() - start
")
main <- reticulate::import_main()

seconds <- function(code) {
  start <- Sys.time()
  suppressWarnings(eval(code, globalenv()))
  as.double(Sys.time() - start, units = "secs")
}

calls <- list( # R's result always holds vmat, which Python computes on first use
  fixedLassoInf = c(quote(fixedLassoInf(x, y, beta, lambda, sigma = 1)), "si.fixedLassoInf(x, y, beta, lam, sigma=1).vmat"),
  lar = c(quote(lar(x, y, 5)), "si.lar(x, y, 5)"),
  larInf = c(quote(larInf(path, 1, k = 4)), "si.larInf(path, 1, k=4)"),
  infer = c(quote(infer(frame, y, lambda = lambda, sigma = 1)), "si.infer(frame, y, lambda_=lam, sigma=1)")
)
cat("| Call | n, p | Python | From R | One copy of x |\n|---|---|---|---|---|\n")
for (size in list(c(100, 20), c(20000, 200), c(200, 10000))) {
  set.seed(1)
  x <- scale(matrix(rnorm(prod(size)), size[1]))
  y <- x[, 1] - x[, 2] + rnorm(size[1])
  lambda <- 3.5 * sqrt(size[1])
  beta <- coef(glmnet(x, y, lambda = lambda / size[1], standardize = FALSE))[-1]
  path <- lar(x, y, 5)
  frame <- as.data.frame(x)
  for (name in c("x", "y", "beta")) reticulate::py_set_attr(main, name, as.array(get(name)))
  main$lam <- lambda
  reticulate::py_run_string("path, frame = si.lar(x, y, 5), pd.DataFrame(x).add_prefix('V')")
  for (name in names(calls)) {
    times <- replicate(25, c(main$seconds(calls[[name]][[2]]), seconds(calls[[name]][[1]]), seconds(quote(x + 0))))
    cat("|", name, "|", toString(size), sprintf("| %.1f ms", 1000 * apply(times, 1, median)), "|\n")
  }
}
