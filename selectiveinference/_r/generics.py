"""R's generics, and the methods that R's package exports under names of their own."""

from __future__ import annotations

from typing import Any

from .._deferred import Array
from .._diagnostics import InputError


def _dispatch(fit: Any, method: str, *args: Any, **options: Any) -> Any:
    if not callable(getattr(fit, method, None)):
        raise InputError(f"{method} does not apply to an object of type {type(fit).__name__}")
    return getattr(fit, method)(*args, **options)


def coef(object: Any, *args: Any, **options: Any) -> Array:
    """The coefficients of a fit from `glmnet`, `cv_glmnet`, `lar`, `fs` or `groupfs`: `object.coef(...)`."""
    return _dispatch(object, "coef", *args, **options)


def predict(object: Any, *args: Any, **options: Any) -> Any:
    """Predictions from a fit from `glmnet`, `cv_glmnet`, `lar`, `fs` or `groupfs`: `object.predict(...)`."""
    return _dispatch(object, "predict", *args, **options)


def plot(x: Any, *args: Any, **options: Any) -> Any:
    """The picture of a fit or a result: `x.plot(...)`. It returns the matplotlib axes."""
    return _dispatch(x, "plot", *args, **options)


def plot_fs(x: Any, breaks: bool = True, omit_zeros: bool = True, var_labels: bool = True, **options: Any) -> Any:
    """`plot` for a path from `fs`, which has no `xvar`."""
    return plot(x, None, breaks, omit_zeros, var_labels, **options)


def _print(x: Any) -> None:
    """`print(x)`."""
    print(x)


def _print_tests(x: Any, tailarea: bool = True) -> None:
    """R's printout, with or without the tail areas: `x.print(tailarea)`."""
    _dispatch(x, "print", tailarea)


coef_fs = coef_lar = coef
predict_fs = predict_lar = predict_groupfs = predict
plot_lar = plot
print_fs = print_lar = print_manyMeans = print_ROSI = _print
print_fixedLassoInf = print_fsInf = print_larInf = _print_tests
