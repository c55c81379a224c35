# %% [markdown]
# # Protein signalling: the graphical lasso
#
# Figure 9 and Table 3 of Taylor and Tibshirani: flow cytometry of 11 proteins in 7466 cells (Sachs and others, 2005).
#
# The paper gives its six edges but not its penalty. With the data divided by the square root of 1000, rho = 45 selects
# exactly those six. That is the one place in these vignettes where a penalty is chosen to match the paper, and it is
# matched to the edges, not to the p-values.

# %%
import matplotlib.pyplot as plt

import selectiveinference as si
from helpers import show

out = si.graphicalLassoInf(si.load_protein() / 1000**0.5, rho=45, interval="exact")
plt.figure("Figure 9", (6, 6.2), layout="constrained")
out.plot(plt.gca())
plt.show()

# %%
table = out.summary().assign(z=out.coef0 / out.sd, paper=[0.789, 0.005, 0.107, 0.070, 0.951, 0.557])
show(
    table[["estimate", "z", "p_value", "paper"]].rename(columns={"p_value": "our p-value", "paper": "paper's p-value"})
)

# %% [markdown]
# ## Why the p-values differ
#
# The paper's p-values do not follow from its method. Raf and Mek correlate at 0.99 over 7466 cells, and their estimate
# is many standard errors from both zero and its truncation limit, so no correct test gives that edge 0.789. The
# paper's formulas also have slips: its Hessian lacks the factor n/2 and counts diagonal entries twice. We use the
# information of the Gaussian likelihood, whose null p-values are uniform in [the simulations](simulations.md), and we
# have not tuned anything towards the table.
#
# The test assumes normal data. These measurements are strongly skewed, so for science rather than reproduction, take
# logarithms first.
