needs_python()

test_that("positions count from 1, in results, arguments and messages", {
  out <- fixedLassoInf(x, y, beta, 20, sigma = 1)
  expect_identical(out$vars, which(c(a = 0, b = 0, c = 0, d = 0, e = 0, f = 0) != beta))
  expect_equal(drop(out$coef0), unname(coef(lm(y ~ x[, out$vars]))[-1]))
  expect_equal(fixedLassoInf(x, y, beta, 20, sigma = 1, add.targets = 1)$vars, c(a = 1, out$vars))
  expect_equal(fixedLassoInf(x, y, beta, 20, sigma = 1, add.targets = "f")$vars, c(out$vars, f = 6))
  expect_error(fixedLassoInf(x, y, beta, 20, add.targets = 0), "add.targets holds 0, .* from 1 to 6")
  expect_equal(which.max(debiasingMatrix(cor(x), FALSE, n, 6)), 6)
  expect_equal(fs(x, y)$action[1:2], c(2, 5))
  expect_equal(manyMeans(c(0, 1, 9), k = 1)$selected.set, 3)
  expect_equal(rownames(summary(infer(unname(x), y, lambda = 20, unpenalized = 1))), paste(c(1, out$vars)))
})

test_that("it takes what scripts pass", {
  wanted <- fixedLassoInf(x, y, beta, 20, sigma = 1)$pv
  sparse <- coef(tight(x, y, lambda = 20 / n))[-1, , drop = FALSE]
  expect_equal(fixedLassoInf(x, matrix(y), sparse, 20L, sigma = 1, intercept = 1, type = "part")$pv, wanted)
  expect_equal(fixedLassoInf(as.data.frame(x), y, beta, c(lambda = 20), sigma = matrix(1))$pv, wanted)
  expect_equal(fixedLassoInf(Matrix::Matrix(x), y, beta, 20, sigma = 1)$pv, wanted)

  counts <- round(3 * x)
  whole <- structure(as.integer(counts), dim = dim(x))
  expect_equal(lar(whole, y, maxsteps = 3)$lambda, lar(counts, y, maxsteps = 3L)$lambda)
  expect_equal(lar(x > 0, y)$lambda, lar(1 * (x > 0), y)$lambda)
  expect_equal(lar(x[, 2], y)$action, 1)

  logistic <- coef(tight(x, event, "binomial", lambda = 8 / n))
  pv <- function(y) suppressWarnings(fixedLassoInf(x, y, logistic, 8, family = "binomial"))$pv
  expect_equal(pv(event), pv(1 * event))
  expect_equal(pv(factor(event, labels = c("well", "ill"))), pv(1L * event))

  cox <- coef(tight(x, Surv(time, status), "cox", lambda = 10 / n))
  expect_equal(fixedLassoInf(x, Surv(time, status), cox, 10, family = "cox")$pv,
               fixedLassoInf(x, time, cox, 10, family = "cox", status = status == 1)$pv)
  expect_error(fixedLassoInf(x, Surv(time, status, type = "left"), cox, 10, family = "cox"), "y is a Surv of type 'left'")
  expect_equal(groupfs(x, y, factor(c("u", "v", "v", "w", "w", "w")), 1)$action, "v")
})

test_that("NA gets the usual error, whatever its type", {
  for (mode in c("double", "integer", "logical")) {
    holed <- x
    storage.mode(holed) <- mode
    holed[3, 2] <- NA
    expect_error(lar(holed, y), "x has a missing value \\(NA\\) at row 3, column 2", class = "InputError")
  }
  expect_error(lar(x, replace(event, 80, NA)), "y has a missing value \\(NA\\) at row 80")
  expect_error(lar(x, y, intercept = NA), "intercept must be TRUE or FALSE; got NA")
  expect_error(factorDesign(data.frame(f = c("a", NA, "b"))), "missing value at row 2")
})

test_that("conditions have R's names for arguments, and the user's call", {
  error <- expect_error(fixedLassoInf(x, y, beta, -1), "^lambda must be", class = "SelectiveInferenceError")
  expect_identical(conditionCall(error), quote(fixedLassoInf(x, y, beta, -1)))
  expect_error(fixedLassoInf(x, y, beta, 20, tol.kkt = -1), "^tol.kkt must be")
  expect_error(fixedLassoInf(x, y, c(0, beta), 20), "pass beta[-1]", fixed = TRUE)
  expect_error(fixedLassoInf(x, y, beta, 20, sgima = 1), "unexpected argument 'sgima'", class = "InputError")
  expect_error(manyMeans(y), "bh.q or k")
  expect_error(fsInf(lar(x, y)), "obj must come from this package's fs")
  expect_warning(out <- fsInf(fs(x[1:10, ], y[1:10], 2)), "estimateSigma", class = "SelectiveInferenceWarning")
  expect_true("sigma_from_y" %in% diagnostics(out)$code)
})

test_that("the caller's data are not changed", {
  before <- unserialize(serialize(list(x, y), NULL))
  lar(x, y)
  groupfs(x, y, 1:6)
  randomizedLasso(x, y, 20)
  infer(x, y)
  expect_identical(list(x, y), before)
})
