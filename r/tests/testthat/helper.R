needs_python <- function() skip_if_not(python_available(), "needs the Python side")

set.seed(1)
n <- 80
x <- scale(matrix(rnorm(n * 6), n, dimnames = list(NULL, letters[1:6])))
y <- drop(x %*% c(0, 1, 0, 0, -0.8, 0)) + rnorm(n)
event <- y + rnorm(n) > 0
time <- ceiling(3 * rexp(n, exp(0.7 * x[, 2]))) # heavily tied
status <- rbinom(n, 1, 0.8)

# glmnet 5 warns of its coming default for ties, and of thresh.
tight <- function(...) suppressWarnings(glmnet(..., standardize = FALSE, thresh = 1e-14))
beta <- coef(tight(x, y, lambda = 20 / n))[-1]
printed <- function(object, ...) suppressMessages(utils::capture.output(print(object, ...)))
