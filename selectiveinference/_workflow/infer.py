"""One call from a data frame to a table."""

from __future__ import annotations

from typing import Any

from .._inputs.options import Options
from .._results.inference import Inference
from .analysis import analyse_table
from .described import takes


@takes(Options)
def infer(x: Any, y: Any, **options: Any) -> Inference:
    """Fit the lasso, and give p-values and intervals that allow for its selection, in the units of x.

    The fit minimises minus the log-likelihood (half the residual sum of squares for gaussian) plus
    `lambda_` * sum(f * (`l1_ratio` * abs(b) + (1 - `l1_ratio`) * b^2 / 2)), where f is `penalty_factor` and b
    belongs to the columns as fitted. So a numeric `lambda_` is n times glmnet's.

    To cross-validate, use `lambda_="cv", condition="carved"`. Carving also allows for any other `select`.

    Parameters
    ----------
    x : array, scipy sparse matrix, or data frame. Text and categorical columns become indicators.
        Or a formula such as "y ~ . - id + age:sex + bs(bmi, df=4) + cluster(id)", with the data frame as y.
    y : the response, or the times for Cox. It may be the name of a column of x, which is then not a predictor,
        and so may each of {per_row}.
    {options}

    Examples
    --------
    >>> out = infer(load_heart(), "chd", family="binomial", lambda_=5)
    >>> out.selected
    ['sbp', 'tobacco', 'ldl', 'famhist_Present', 'typea', 'obesity', 'age']
    """
    return analyse_table(x, y, Options.from_call("infer", options))
