needs_python()

test_that("fits survive saveRDS and a new session", {
  file <- tempfile()
  set.seed(2)
  fits <- list(lar = lar(x, y), groups = groupfs(x, y, c(1, 1, 2, 2, 3, 3), 2), noisy = randomizedLasso(x, y, 20),
               table = infer(x, y))
  use <- quote(list(larInf(fits$lar)$ci, groupfsInf(fits$groups, verbose = FALSE)$pv, randomizedLassoInf(fits$noisy)$ci,
                    summary(fits$table), predict(fits$lar, s = 2)))
  saveRDS(list(fits = fits, use = use), file)
  script <- "library(selectiveInferencePy); f <- commandArgs(TRUE); s <- readRDS(f); saveRDS(eval(s$use, s), f)"
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script, file)), stdout = FALSE, stderr = FALSE)
  expect_equal(readRDS(file), eval(use))
})

test_that("a printout shows a script's edits", {
  for (out in list(fixedLassoInf(x, y, beta, 20, sigma = 1), fsInf(fs(x, y, 1)), manyMeans(y, k = 2))) {
    out$ci <- t(scale(t(out$ci * 0 + 777), FALSE, rep(1, nrow(out$ci))))
    expect_match(printed(out), "777 +777", all = FALSE)
  }
  expect_no_match(printed(fsInf(fs(x, y)), tailarea = FALSE), "TailArea")
})

test_that("an empty selection prints", {
  expect_match(printed(fixedLassoInf(x, y, 0 * beta, 1e4, sigma = 1)), "No variables", all = FALSE)
  expect_match(printed(manyMeans(y / 100, bh.q = 0.1)), "No variables", all = FALSE)
  expect_equal(nrow(summary(infer(x, y, lambda = 1e4))), 0)
})

test_that("set.seed gives selectiveInference's own draws, and leaves the stream where it would", {
  set.seed(3)
  x <- matrix(rnorm(600), 60)
  y <- x[, 1] + rnorm(60)
  expect_equal(c(unlist(estimateSigma(x, y), use.names = FALSE), runif(1)), c(0.9749143, 2, 0.022038), tolerance = 1e-5)
  after <- function(code) {
    set.seed(9)
    force(code)
    runif(1)
  }
  for (found in c(after(lar(x, y)), after(fs(x, y)), after(groupfs(x, y, 1:10, 1)), after(fixedLassoInf(x, y, rep(0, 10), 1e4)))) {
    expect_identical(found, after(rnorm(60)))
  }
  set.seed(4)
  expect_equal(c(randomizedLasso(x, y, 8)$perturb[1:2], runif(1)), c(0.5127452, -1.283295, 0.7145085), tolerance = 1e-6)
  seeds <- sapply(c(1, 1, 2), function(seed) {
    set.seed(seed)
    infer(x, y, condition = "randomized")$seed
  })
  expect_equal(duplicated(seeds), c(FALSE, TRUE, FALSE))
})

test_that("plots draw on the open device", {
  drawn <- function(object, ...) {
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    grDevices::dev.control("enable")
    plot(object, ...)
    length(grDevices::recordPlot()[[1]])
  }
  expect_gt(drawn(lar(x, y), xvar = "lambda"), drawn(lar(x, y), breaks = FALSE, var.labels = FALSE, main = "Mine"))
  expect_gt(drawn(fs(x, y, maxsteps = 1)), 5)
  expect_gt(drawn(infer(x, event, family = "binomial"), exponentiate = TRUE), drawn(infer(x, y, lambda = 1e4)))
})
