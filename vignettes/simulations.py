# %% [markdown]
# # Simulations
#
# Figures 3, 4, 5 and 8 and Tables 1 and 2 of Taylor and Tibshirani, from 1000 draws each.
#
# Every draw has new standard normal predictors with pairwise correlation 0.2, at (n, p) = (30, 10) or (40, 60). The
# paper says only that its fixed lambda gives a moderately sparse model. **Our rule is half of `estimateLambda`** for
# one design of that size. The other choice is ten-fold cross-validation, treated as if it were fixed. Selective
# p-values are one-sided in the direction selected, as in R, and naive ones are two-sided. The estimate is the paper's
# one Newton step, where `infer`'s default would [refit a large effect](../docs/methods.md#large-effects).
#
# The paper plots distribution functions, and we plot quantiles, so here a curve **below** the diagonal rejects too
# often. The grey band holds 95% of independent uniform values; p-values from one draw are dependent, so it is a little
# too narrow. Errors after ± are Monte Carlo standard errors that allow for the dependence.

# %%
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

import selectiveinference as si
from helpers import DRAWS, JOBS, show, with_error

SETTINGS = [(rule, n, p) for rule in ("fixed", "cv") for n, p in ((30, 10), (40, 60))]


@cache
def simulate(family, signal, rule, n, p):
    def design(rng):
        return np.sqrt(0.8) * rng.standard_normal((n, p)) + np.sqrt(0.2) * rng.standard_normal((n, 1))

    status = {"status": np.arange(n) % 2} if family == "cox" else {}
    fixed = si.estimateLambda(design(np.random.default_rng(0)), family, 0.5, standardize=True, **status)
    options = {"lambda_": fixed if rule == "fixed" else "cv", "alternative": "one-sided", "estimate": "one-step"}
    return si.check_calibration(
        design, signal * (np.arange(p) == 0), family=family, n_draws=DRAWS, n_jobs=JOBS, **options
    )


def panels(name, family, signal):
    _, axes = plt.subplots(2, 2, figsize=(8, 8), layout="constrained", num=name)
    for ax, (rule, n, p) in zip(axes.flat, SETTINGS, strict=True):
        draws = simulate(family, signal, rule, n, p).draws
        nulls = draws[draws.null]
        if signal:
            curves = {"Null variables": nulls.p_value, "The signal": draws[draws.signal].p_value}
        else:
            naive = 2 * np.minimum(nulls.naive_p_value, 1 - nulls.naive_p_value)
            curves = {"Selective": nulls.p_value, "Naive": naive}
        si.plot_qq(curves, ax).set_title(f"n = {n}, p = {p}, {rule} lambda")
    plt.show()


def measured(family, signal, name, digits):
    """One entry for each setting. Miscoverage is one minus coverage."""
    row = {}
    for rule, n, p in sorted(SETTINGS, key=lambda setting: setting[1]):
        found = simulate(family, signal, rule, n, p).summary(0.05).loc[name]
        value = 1 - found.selective if name == "coverage" else found.selective
        row[f"n {'<' if n < p else '>'} p, {rule}"] = with_error(value, found.selective_se, digits)
    return row


# %% [markdown]
# ## Logistic regression under the null

# %%
panels("Figure 3", "binomial", 0)

# %% [markdown]
# ## Logistic regression with one coefficient of 5
#
# Null variables are counted in the draws that selected the signal.

# %%
panels("Figure 4", "binomial", 5)

# %% [markdown]
# ## The Cox model under the null
#
# Times are exponential, and half are censored.

# %%
panels("Figure 5", "cox", 0)
rates = {family: measured(family, 0, "rejection_rate", 3) for family in ("gaussian", "binomial", "cox")}
show(pd.DataFrame(rates).T.rename_axis("Null p-values below 0.05"))

# %% [markdown]
# At a fixed lambda the selective p-values are close to uniform, as the paper finds. The gaussian ones reject a little
# too often because sigma is estimated from so few rows. After cross-validation the paper finds Cox badly
# anti-conservative, and so do we. **We differ for logistic regression**, where the paper sees no harm and we see as
# much as for Cox. Use `condition="carved"` or `"tuning"`, whose rates in these settings are in
# [Measured calibration](../docs/calibration.md).
#
# ## Miscoverage and median length of 90% intervals
#
# The paper's text says that its tables are for the null setting, and the caption of the first says the non-null one,
# so both are here. The target of an interval is the coefficient of the selected model. Gaussian sigma is estimated as
# in the paper: by least squares for n > p, and by the cross-validated lasso for n < p.


# %%
def table(name, family, miscoverage, length):
    rows = {}
    for label, measure, digits, paper in (
        ("Miscoverage", "coverage", 3, miscoverage),
        ("Length", "median_length", 1, length),
    ):
        null = measured(family, 0, measure, digits)
        rows[f"{label}, paper"] = dict(zip(null, paper.split(), strict=True))
        rows[f"{label}, null"] = null
        rows[f"{label}, non-null"] = measured(family, 5, measure, digits)
    show(pd.DataFrame(rows).T.rename_axis(name))


table("Table 1: logistic", "binomial", "0.11 0.11 0.14 0.14", "8.07 6.63 5.75 29.69")
table("Table 2: gaussian", "gaussian", "0.11 0.12 0.13 0.10", "12.29 6.90 20.50 32.06")

# %% [markdown]
# At a fixed lambda, null miscoverage is near the target of 0.10, and after cross-validation with n > p it is well
# above the paper's. The non-null logistic rows show a limit of the method itself: a coefficient of 5 nearly separates
# so few rows, the lasso shrinks it a long way, and one Newton step does not undo that, so its interval sits too near
# zero. `infer` warns when it sees this. Lengths depend on lambda and on the scale of x, and the paper states neither.
# Its gaussian lengths are roughly sqrt(n) times ours, as they would be for columns of unit length.
#
# ## The graphical lasso
#
# There are 80 rows of 20 standard normal variables, independent except that the first two correlate at 0.7. Our rule
# for the penalty is half the expected largest null correlation, approximated as sqrt(2 log(2 m) / n) for m pairs. As
# in the paper, only draws that select the true edge count.


# %%
def edge_tests(seed):
    x = np.random.default_rng(seed).standard_normal((80, 20))
    x[:, 1] = 0.7 * x[:, 0] + np.sqrt(1 - 0.7**2) * x[:, 1]
    out = si.graphicalLassoInf(x, rho=0.5 * np.sqrt(2 * np.log(2 * 190) / 80))
    return out.pv if out.edges[:1].tolist() == [[0, 1]] else None


tests = Parallel(JOBS, return_as="generator")(delayed(edge_tests)(seed) for seed in range(DRAWS))
tests = [pv for pv in tqdm(tests, total=DRAWS, delay=5) if pv is not None]
null = np.concatenate([pv[1:] for pv in tests])
error = np.linalg.norm([((pv[1:] < 0.05) - (null < 0.05).mean()).sum() for pv in tests]) / len(null)
print(f"Of {len(null)} null p-values, a share of {with_error((null < 0.05).mean(), error)} fall below 0.05.")

plt.figure("Figure 8", (4.6, 4.6), layout="constrained")
si.plot_qq({"Null edges": null, "The true edge": [pv[0] for pv in tests]}, plt.gca())
plt.show()

# %% [markdown]
# The null p-values are close to uniform, as in the paper. Its p-values for the true edge are only slightly
# sub-uniform, while ours are almost all near zero, as they should be for a correlation of 0.7 in 80 rows. See [the
# protein data](protein.md) for the same disagreement.
