# %% [markdown]
# # Liver disease: the Cox model
#
# Figures 6 and 7 of Taylor and Tibshirani. The Mayo Clinic trial in primary biliary cirrhosis has 276 complete cases
# and 17 predictors. Death is status 2, and a transplant counts as censoring.
#
# The paper does not say how it chose lambda here. We use the default rule, the expected largest score under the null,
# which does not look at the signal and so keeps the guarantee.

# %%
import matplotlib.pyplot as plt

import selectiveinference as si
from helpers import show

pbc = si.load_pbc().drop(columns="id")
out = si.infer(pbc, "time", family="cox", status="status", event=2, missing="drop")
print(f"{out.nobs} rows, lambda = {out.lambda_:.1f}")
show(out.summary(exponentiate=True, per_sd=True))

# %% [markdown]
# Estimates and intervals in the table are hazard ratios per standard deviation. As in the paper, the selective
# p-values are mostly larger than the naive ones, and the intervals wider.

# %%
plt.figure("Figure 6", (7, 4.4), layout="constrained")
si.plot_pvalues(out, plt.gca())
plt.show()

plt.figure("Figure 7", (7, 4.8), layout="constrained")
out.plot(plt.gca(), exponentiate=True, per_sd=True)
plt.show()

# %% [markdown]
# An arrow marks an end that is off the scale. An interval is that long when an estimate is close to a value at which
# the lasso would have chosen differently, and the result says so.

# %%
print(*(item.message for item in out.diagnostics if item.code == "near_limit"))
