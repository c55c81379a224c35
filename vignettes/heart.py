# %% [markdown]
# # Heart disease: naive against selective p-values
#
# Figure 1 of Taylor and Tibshirani. The data are nine risk factors of 462 men in the Western Cape (the paper says
# 463), and whether each had coronary heart disease. As in the paper, cross-validation chooses lambda. The paper gives
# neither its folds nor its noise columns, so ours come from seed 0 and select other variables than its own.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import selectiveinference as si
from helpers import show

heart = si.load_heart()
plain = si.infer(heart, "chd", family="binomial", lambda_="cv")
show(plain.summary())

# %% [markdown]
# Now add 100 columns of pure noise. The lasso picks the few that happen to look best, so their naive p-values are
# small. The selective ones allow for that choice.

# %%
noise = pd.DataFrame(np.random.default_rng(0).standard_normal((462, 100)), columns=[f"X{j}" for j in range(1, 101)])
noisy = si.infer(heart.join(noise), "chd", family="binomial", lambda_="cv")

picked = noisy.summary().filter(regex=r"^X\d", axis=0)
print(f"{len(picked)} noise columns were selected. Their median p-value is")
print(f"{picked.naive_p_value.median():.3f} (naive) and {picked.p_value.median():.3f} (selective).")

_, axes = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained", num="Figure 1")
for ax, result, title in zip(axes, [plain, noisy], ["Original data", "With 100 noise columns"], strict=True):
    si.plot_pvalues(result, ax).set_title(title, pad=28)
plt.show()

# %% [markdown]
# ## The choice of lambda
#
# `cv_glmnet` with the same seed draws the same folds. Its lambda is on glmnet's scale, which is n times smaller.

# %%
x = pd.get_dummies(heart.drop(columns="chd"), drop_first=True)
plt.figure("Cross-validation", (6.4, 4), layout="constrained")
si.cv_glmnet(x, heart.chd, family="binomial", seed=0).plot(plt.gca())
plt.show()

# %% [markdown]
# ## Intervals
#
# The results above treat lambda as fixed, though it was tuned on the same data. Carving allows for that. These are odds
# ratios per standard deviation.

# %%
carved = si.infer(heart, "chd", family="binomial", lambda_="cv", condition="carved")
plt.figure("Forest plot", (7, 4), layout="constrained")
carved.plot(plt.gca(), exponentiate=True, per_sd=True)
plt.show()
