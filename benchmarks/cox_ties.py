"""With heavy ties, which deviance should choose lambda for a Cox fit under Efron's rule."""

import numpy as np

import selectiveinference as si
from common import Table

N, DRAWS = 300, 200
TRUTH = np.append([0.8, -0.6, 0.5, 0.3], np.zeros(11))
KINDS = {"per_event": "Efron's", "per_row": "Breslow's, as in glmnet 5.0"}


def draw(rng):
    """Exponential times, known only to one of seven periods. For each kind, lambda and the squared error."""
    x = rng.normal(size=(N, len(TRUTH)))
    time = np.minimum(np.ceil(2 * rng.exponential(np.exp(-x @ TRUTH))), 7)
    options = {"family": "cox", "foldid": np.arange(N) % 10, "ties": "efron"}
    fits = [si.cv_glmnet(x, si.Surv(time, time < 7), cox_deviance=kind, **options) for kind in KINDS]
    return [(fit.lambda_min, ((fit.coef("lambda.min") - TRUTH) ** 2).sum()) for fit in fits]


if __name__ == "__main__":
    rng, table = np.random.default_rng(1), Table("Deviance", "Median lambda", "Squared error")
    found = np.array([draw(rng) for _ in range(DRAWS)])
    for name, (lambdas, errors) in zip(KINDS.values(), found.transpose(1, 2, 0), strict=True):
        table.row(name, f"{np.median(lambdas):.3f}", f"{errors.mean():.3f} ± {errors.std() / np.sqrt(DRAWS):.3f}")
