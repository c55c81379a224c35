# %% [markdown]
# # Random x and unequal error variances
#
# Figure 2 of Taylor and Tibshirani: n = 200, p = 50, pairwise correlation 0.3, and 20 strong signals. The paper says
# only that the error variance depends on null variables, and does not give lambda. Here the coefficients are 2, the
# variance is 0.2 + x^4 for the first null variable, and lambda is 25, which keeps every signal in almost every draw.
# The paper's figure gives no numbers to compare.
#
# The model-based covariance assumes one variance for all rows. The pairs bootstrap and the sandwich do not.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import selectiveinference as si
from helpers import DRAWS, JOBS, show, with_error

nulls = {}
for covariance in "model", "bootstrap", "sandwich":
    found = si.check_calibration(
        lambda rng: np.sqrt(0.7) * rng.standard_normal((200, 50)) + np.sqrt(0.3) * rng.standard_normal((200, 1)),
        2.0 * (np.arange(50) < 20),
        noise=lambda x: np.sqrt(0.2 + x[:, 20] ** 4),
        lambda_=25,
        standardize=False,
        covariance=covariance,
        alternative="one-sided",
        n_draws=DRAWS,
        n_jobs=JOBS,
    )
    nulls[covariance.capitalize()] = found.draws[found.draws.null]

# %% [markdown]
# The plots show null variables in the draws that selected every signal. A curve below the diagonal rejects too often.

# %%
driver = {name: draws[draws.variable == 20].p_value for name, draws in nulls.items()}
_, (left, right) = plt.subplots(1, 2, figsize=(9, 4.6), layout="constrained", num="Figure 2")
si.plot_qq(driver, left).set_title("The variable that drives the variance")
si.plot_qq({name: draws.p_value for name, draws in nulls.items()}, right).set_title("All null variables")
plt.show()

rates = {name: with_error((p < 0.05).mean(), (p < 0.05).sem()) for name, p in driver.items()}
counts = {name: len(p) for name, p in driver.items()}
show(pd.DataFrame({"Draws that selected the driver": counts, "Its p-values below 0.05": rates}))

# %% [markdown]
# As in the paper, the analysis that conditions on x is anti-conservative, and the bootstrap is close to uniform. The
# sandwich does as well without resampling. The error after ± is the Monte Carlo standard error.
