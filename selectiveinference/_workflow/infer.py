"""One call from a data frame to a table."""

from __future__ import annotations

from typing import Any

from .._inputs.options import Options
from .._results.inference import Inference
from .analysis import analyse_table
from .described import takes


@takes(Options)
def infer(x: Any, y: Any, **options: Any) -> Inference:
    """Select variables, and give p-values and intervals that allow for that selection.

    By default the selection is the lasso's, which minimises minus the log-likelihood (half the residual sum of
    squares for gaussian data) plus

        lambda_ * sum(f * (l1_ratio * abs(b) + (1 - l1_ratio) * b^2 / 2))

    Here f is `penalty_factor`, and b belongs to the columns as fitted. So a numeric `lambda_` is n times glmnet's.

    To cross-validate, use `lambda_="cv", condition="carved"`. Carving also allows for any other `select`.

    Parameters
    ----------
    x : data frame, array, sparse matrix or str
        The predictors. Text and categorical columns become indicators. Or a formula, such as "y ~ . - id + age:sex +
        bs(bmi, df=4) + cluster(id)", with the data frame as y.
    y : array_like or str
        The response, or the times for Cox. It may name a column of x, which is then not a predictor. So may each
        option that has a value for every row.
    {options}

    Returns
    -------
    Inference
        Its main fields are:

        - `selected`: the variables' names, or their positions if x has no names.
        - `estimate`: each coefficient. It is median-unbiased after carving, and is otherwise `naive_estimate`.
        - `std_error`: the naive standard error, which ignores the selection.
        - `p_value`: the selective p-value.
        - `lower`, `upper`: the ends of the selective interval.
        - `lambda_`: the penalty that was used, or NaN after your own selector.
        - `seed`: the seed that repeats the analysis.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Fithian W, Sun D, Taylor J (2014). Optimal inference after model selection. arXiv:1410.2597.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.infer("chd ~ .", si.load_heart(), family="binomial", lambda_="cv", condition="carved")
    >>> out.summary(exponentiate=True)[["estimate", "lower", "upper", "p_value"]].round(3)
                     estimate  lower  upper  p_value
    variable
    tobacco             1.081  1.034  1.128    0.005
    ldl                 1.252  1.109  1.413    0.002
    famhist_Present     2.016  1.259  3.161    0.015
    age                 1.043  1.024  1.062    0.000
    """
    return analyse_table(x, y, Options.from_call("infer", options))
