"""R's generics, and the methods that R's package exports under names of their own."""

from __future__ import annotations

from typing import Any

from .._messages.diagnostics import InputError


def _dispatch(fit: Any, method: str, *args: Any, **options: Any) -> Any:
    """Call the method of this name on a fit, or refuse a fit that has none."""
    if not callable(getattr(fit, method, None)):
        raise InputError(f"{method} does not apply to an object of type {type(fit).__name__}")
    return getattr(fit, method)(*args, **options)


def coef(object: Any, *args: Any, **options: Any) -> Any:
    """Give a fit's coefficients, as R's generic does. `coef_lar` and `coef_fs` are other names for it.

    Parameters
    ----------
    object : Inference, GlmnetFit, CVGlmnetFit, StepwisePath or GroupPath
        The fit.
    *args, **options : any
        Those of its `coef` method, such as `s`.

    Returns
    -------
    ndarray
        A vector for one `s`, and otherwise a column for each. An `Inference` gives what its own method does.

    References
    ----------
    Efron B, Hastie T, Johnstone I, Tibshirani R (2004). Least angle regression. Annals of Statistics 32, 407-499.

    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.coef(si.lar(x, y), s=2).round(2).tolist()
    [4.36, 0.0, 0.0, 0.0]
    """
    return _dispatch(object, "coef", *args, **options)


def predict(object: Any, *args: Any, **options: Any) -> Any:
    """Predict from a fit, as R's generic does.

    `predict_lar`, `predict_fs` and `predict_groupfs` are other names for it.

    Parameters
    ----------
    object : Inference, GlmnetFit, CVGlmnetFit, StepwisePath or GroupPath
        The fit.
    *args, **options : any
        Those of its `predict` method, such as `newx` and `s`.

    Returns
    -------
    ndarray
        A vector for one `s`, and otherwise a column for each. An `Inference` gives what its own method does.

    References
    ----------
    Efron B, Hastie T, Johnstone I, Tibshirani R (2004). Least angle regression. Annals of Statistics 32, 407-499.

    Friedman J, Hastie T, Tibshirani R (2010). Regularization paths for generalized linear models via coordinate
    descent. Journal of Statistical Software 33(1), 1-22.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.predict(si.lar(x, y), x[:2], s=2).round(1).tolist()
    [141.1, 144.4]
    """
    return _dispatch(object, "predict", *args, **options)


def plot(x: Any, *args: Any, **options: Any) -> Any:
    """Draw a fit or a result, as R's generic does. `plot_lar` is another name for it.

    Parameters
    ----------
    x : Result
        A fit or result that has a `plot` method.
    *args, **options : any
        Those of that method, such as `ax`.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    References
    ----------
    Efron B, Hastie T, Johnstone I, Tibshirani R (2004). Least angle regression. Annals of Statistics 32, 407-499.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.plot(si.lar(x, y)).get_title()
    'Least angle regression path'
    """
    return _dispatch(x, "plot", *args, **options)


def plot_fs(x: Any, breaks: bool = True, omit_zeros: bool = True, var_labels: bool = True, **options: Any) -> Any:
    """Draw the coefficients of a path from `fs` against its steps.

    Parameters
    ----------
    x : StepwisePath
        The path.
    breaks : bool, default True
        Draw a line at each step.
    omit_zeros : bool, default True
        Draw a coefficient only once it has left zero.
    var_labels : bool, default True
        Name the lines in the right margin.
    **options : dict
        The `ax` on which to draw.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.plot_fs(si.fs(x, y)).get_xlabel()
    'Step'
    """
    return plot(x, None, breaks, omit_zeros, var_labels, **options)


def _print(x: Any) -> None:
    """Print a result as R does.

    It is exported as `print_fs`, `print_lar`, `print_manyMeans` and `print_ROSI`.

    Parameters
    ----------
    x : Result
        The result.

    Returns
    -------
    None
        The text goes to standard output.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.print_fs(si.fs(x, y, maxsteps=2))
    <BLANKLINE>
    Call:
    fs(x, y)
    <BLANKLINE>
    Sequence of FS moves:
     Step     Var Sign
        1     age    1
        2 obesity    1
    """
    print(x)


def _print_tests(x: Any, tailarea: bool = True) -> None:
    """Print tests as R does, with or without their tail areas.

    It is exported as `print_fsInf`, `print_larInf` and `print_fixedLassoInf`.

    Parameters
    ----------
    x : StepwiseInference or FixedLassoInference
        The result.
    tailarea : bool, default True
        Show the tail areas that the ends of the intervals achieve.

    Returns
    -------
    None
        The text goes to standard output.

    References
    ----------
    Tibshirani RJ, Taylor J, Lockhart R, Tibshirani R (2016). Exact post-selection inference for sequential regression
    procedures. Journal of the American Statistical Association 111, 600-620.

    Examples
    --------
    >>> import selectiveinference as si
    >>> heart = si.load_heart()
    >>> x, y = si.scale(heart[["age", "ldl", "typea", "obesity"]]), heart.sbp
    >>> si.print_fsInf(si.fsInf(si.fs(x, y), k=1), tailarea=False)
    <BLANKLINE>
    Call:
    fsInf(obj, type='active')
    <BLANKLINE>
    Standard deviation of noise (specified or estimated) sigma = 18.764
    <BLANKLINE>
    Sequential testing results with alpha = 0.100
     Step Var  Coef Z-score P-value LowConfPt UpConfPt
        1 age 7.968   9.118       0     6.518    9.407
    <BLANKLINE>
    Estimated stopping point from ForwardStop rule = 1
    """
    _dispatch(x, "print", tailarea)


coef_fs = coef_lar = coef
predict_fs = predict_lar = predict_groupfs = predict
plot_lar = plot
print_fs = print_lar = print_manyMeans = print_ROSI = _print
print_fixedLassoInf = print_fsInf = print_larInf = _print_tests
