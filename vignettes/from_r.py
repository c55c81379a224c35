# %% [markdown]
# # From R, line by line
#
# Each comment that starts `R>` is a line of [from_r.R](from_r.R), and the line below it is the same step in Python.
# `RStream` draws R's random numbers, so even the simulated data and the folds are the same.

# %%
# R> library(selectiveInference)
import selectiveinference as si
from helpers import HERE

# R> set.seed(43)
stream = si.RStream(43)
# R> x <- scale(matrix(rnorm(100 * 10), 100, 10))
x = si.scale(stream.rnorm(100 * 10).reshape(100, 10, order="F"))
# R> y <- 0.5 * x[, 1] - 0.3 * x[, 2] + rnorm(100)
y = 0.5 * x[:, 0] - 0.3 * x[:, 1] + stream.rnorm(100)

# %% [markdown]
# ## The lasso
#
# Dots in names become underscores, and positions count from 0. glmnet's lambda is n times smaller than
# `fixedLassoInf`'s in both languages.

# %%
# R> cv <- cv.glmnet(x, y, standardize = FALSE, thresh = 1e-14)
cv = si.cv_glmnet(x, y, standardize=False, seed=stream)
# R> beta <- coef(cv, s = "lambda.min")[-1]
beta = si.coef(cv, s="lambda.min")[1:]
# R> lasso <- fixedLassoInf(x, y, beta, 100 * cv$lambda.min, sigma = 1)
lasso = si.fixedLassoInf(x, y, beta, 100 * cv.lambda_min, sigma=1)
# R> print(lasso)
print(lasso)

# %% [markdown]
# ## Forward stepwise

# %%
# R> stepwise <- fsInf(fs(x, y), sigma = 1, k = 4)
stepwise = si.fsInf(si.fs(x, y), sigma=1, k=4)
# R> print(stepwise)
print(stepwise)

# %% [markdown]
# ## Logistic regression

# %%
# R> event <- as.numeric(y > 0)
event = y > 0
# R> fit <- glmnet(x, event, family = "binomial", standardize = FALSE, thresh = 1e-14)
fit = si.glmnet(x, event, family="binomial", standardize=False)
# R> beta <- as.numeric(coef(fit, s = 5 / 100, exact = TRUE, x = x, y = event))
beta = si.coef(fit, s=5 / 100, exact=True, x=x, y=event)
# R> logistic <- fixedLassoInf(x, event, beta, 5, family = "binomial")
logistic = si.fixedLassoInf(x, event, beta, 5, family="binomial")
# R> print(logistic)
print(logistic)

# %% [markdown]
# ## The same numbers
#
# [from_r.Rout](from_r.Rout) is what selectiveInference 1.2.5 printed for that script under R 4.2.2. Where R is wrong
# the numbers do differ, and [Coming from R](../docs/from-r.md) lists those cases.

# %%
ours = f"{lasso}\n{stepwise}\n{logistic}".splitlines()
rows = [line for line in (HERE / "from_r.Rout").read_text().splitlines() if line[:1] == " " and "=" not in line]
assert rows and set(rows) <= set(ours)
print(f"All {len(rows)} lines of R's tables are the same here, to the character.")
