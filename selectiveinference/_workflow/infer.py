"""One call from a data frame to a table."""

from __future__ import annotations

from typing import Any

from .._inputs.options import Options
from .._results.inference import Inference
from .analysis import analyse_complete
from .described import takes
from .imputed import analyse_imputed, has_imputation
from .record import call_text


@takes(Options)
def infer(x: Any, y: Any, **options: Any) -> Inference:
    """Select variables, and give p-values and intervals that allow for that selection.

    By default the selection is the lasso's, which minimises minus the log-likelihood (half the residual sum of
    squares for gaussian data) plus

        lambda_ * sum(f * (l1_ratio * abs(b) + (1 - l1_ratio) * b^2 / 2))

    Here f is `penalty_factor`, and b belongs to the columns as fitted. So a numeric `lambda_` is n times glmnet's.

    We recommend `lambda_="aicc"`. It estimates each selected variable's coefficient in the model with every column,
    and gives the same table for any seed and any order of the rows or columns. For the coefficients of the selected
    model, use `lambda_="cv", condition="carved"`. Both allow for the choice of lambda, and for any other `select`.

    Parameters
    ----------
    x : data frame, array, sparse matrix or str
        The predictors. Text and categorical columns become indicators. Or a formula, such as "y ~ . - id + age:sex +
        bs(bmi, df=4) + cluster(id)", with the data frame as y. A list of data frames holds imputed copies of one
        data set.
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

    Liu K, Markovic J, Tibshirani R (2018). More powerful post-selection inference, with application to the lasso.
    arXiv:1801.09037.

    Fithian W, Sun D, Taylor J (2014). Optimal inference after model selection. arXiv:1410.2597.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.infer("chd ~ .", si.load_heart(), family="binomial", lambda_="aicc")
    >>> out.summary(exponentiate=True)[["estimate", "lower", "upper", "p_value"]].round(3)
                     estimate  lower  upper  p_value
    variable
    sbp                 1.006  0.996  1.015    0.482
    tobacco             1.079  1.031  1.127    0.007
    ldl                 1.183  1.068  1.305    0.009
    famhist_Present     2.469  1.693  3.584    0.000
    typea               1.039  1.017  1.060    0.004
    obesity             0.942  0.878  1.031    0.406
    age                 1.045  1.025  1.066    0.000
    """
    return analyse_table(x, y, Options.from_call("infer", options))


def analyse_table(x: Any, y: Any, options: Options) -> Inference:
    """Return the analysis of a user's table, with the call that repeats it. If x is a formula, y is the data frame."""
    result = (analyse_imputed if has_imputation(x, y, options) else analyse_complete)(x, y, options)
    is_formula = isinstance(x, str)
    result.formula = x if is_formula else None
    result.call = call_text("infer", {"x": x, "frame" if is_formula else "y": y}, options, result.seed)
    return result
