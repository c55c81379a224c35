"""The estimates of a full model with their covariance, and the checks that they can be selected from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError, listing
from .._numerics.linalg import Singular, inverse
from .._runtime.deferred import Array, is_pandas
from . import arrays
from .other_frames import as_pandas

MOST_ESTIMATES = 2000
"""The work grows with the cube of their number."""
_ASYMMETRY = 1e-6
"""Correlations may differ from their mirror images by this much, as rounding leaves them."""
_INTERCEPTS = ("(intercept)", "intercept", "const", "_cons")


@dataclass(frozen=True, eq=False)
class Estimates:
    """Coefficients that are taken to be normal, with this `covariance`.

    Attributes
    ----------
    names, terms : list or None
        Each coefficient's name, and that of the factor or spline to which it belongs.
    df : ndarray
        The degrees of freedom of each standard error, which are infinite if it is known.
    nobs : int or None
        The number of observations behind them, if that is known.
    source : str or None
        The kind of fitted model that gave them.
    left_out : tuple
        The names of its intercepts and nuisance parameters.
    """

    estimate: Array
    covariance: Array
    names: arrays.Names
    df: Array
    terms: list[Any] | None = None
    nobs: int | None = None
    source: str | None = None
    left_out: tuple[Any, ...] = ()

    @property
    def std_error(self) -> Array:
        return np.sqrt(self.covariance.diagonal())

    def without(self, is_nuisance: Array) -> Estimates:
        """Return the other coefficients. Their own block of the covariance already allows for estimating these."""
        kept = np.flatnonzero(~is_nuisance)
        if not kept.size:
            raise InputError("estimate has nothing but intercepts and nuisance parameters, so nothing can be selected")
        return replace(
            self,
            estimate=self.estimate[kept],
            covariance=self.covariance[np.ix_(kept, kept)],
            names=None if self.names is None else arrays.labels(self.names, kept),
            df=self.df[kept],
            terms=None if self.terms is None else [self.terms[at] for at in kept],
            left_out=(*self.left_out, *arrays.labels(self.names, np.flatnonzero(is_nuisance))),
        )

    def without_intercepts(self) -> Estimates:
        """Return the coefficients but for those that have an intercept's usual name."""
        if self.names is None:
            return self
        return self.without(np.array([str(name).casefold() in _INTERCEPTS for name in self.names]))

    def checked(self) -> Estimates:
        """Return the estimates with an exactly symmetric covariance, or raise an error that says what is wrong."""
        variance = self.covariance.diagonal()
        for is_bad, fault in (
            (~np.isfinite(self.estimate), "estimate is not finite for {}; leave out what the model could not estimate"),
            (~np.isfinite(self.covariance).all(axis=0), "covariance is not finite for {}"),
            (~(variance > 0), "covariance has a variance that is not positive for {}"),
        ):
            if is_bad.any():
                raise InputError(fault.format(self._listing(np.flatnonzero(is_bad))))
        correlation = self.covariance / np.outer(self.std_error, self.std_error)
        asymmetry = np.abs(correlation - correlation.T)
        if asymmetry.max() > _ASYMMETRY:
            pair = self._listing(np.sort(np.unravel_index(asymmetry.argmax(), asymmetry.shape)))
            raise InputError(f"covariance is not symmetric: its two entries for {pair} differ")
        try:
            inverse((correlation + correlation.T) / 2)
        except Singular as fault:
            raise InputError(
                f"covariance is singular or not positive definite, in {self._listing(fault.involved)}. Collinear "
                "columns do that, as do no more clusters than coefficients; fit fewer columns"
            ) from None
        return replace(self, covariance=(self.covariance + self.covariance.T) / 2)

    def _listing(self, positions: Array) -> str:
        return listing(arrays.labels(self.names, positions))


def _labels_of(index: Any) -> list[Any] | None:
    """Return a pandas index as names, or None if it only counts from zero."""
    return None if list(index) == list(range(len(index))) else list(index)


def _require_same_order(own: list[Any] | None, others: list[Any] | None, what: str) -> None:
    if own is None or others is None or own == others:
        return
    if len(own) == len(others) and set(own) == set(others):
        first = next(at for at, name in enumerate(own) if name != others[at])
        raise InputError(
            f"{what} in another order than the estimates: {others[first]!r} stands where {own[first]!r} should. "
            "Put them in the same order"
        )
    raise InputError(f"{what} named {listing(others)}, but the estimates are named {listing(own)}")


def given_estimates(estimate: Any, covariance: Any) -> Estimates:
    """Return a user's vector and matrix, with any names that they have. Their values are not yet checked."""
    estimate = as_pandas(estimate)
    covariance = as_pandas(covariance)
    names = _labels_of(estimate.index) if is_pandas(estimate) else None
    if isinstance(estimate, dict):
        names = list(estimate)
        estimate = list(estimate.values())
    values = arrays.vector(estimate, "estimate", finite=False)
    count = len(values)
    if not 0 < count <= MOST_ESTIMATES:
        raise InputError(f"estimate has {count:,} values, and must have from 1 to {MOST_ESTIMATES:,}")
    shape = arrays.shape_of(covariance, "covariance")
    if shape != (count, count) and not (count == 1 and np.prod(shape) == 1):
        advice = "; standard errors alone do not say how the estimates are correlated" if len(shape) == 1 else ""
        raise InputError(f"covariance must be {count} by {count}, as estimate has {count} values; got {shape}{advice}")
    if is_pandas(covariance) and covariance.ndim == 2:
        names = names or _labels_of(covariance.columns)
        _require_same_order(names, _labels_of(covariance.columns), "covariance has its columns")
        _require_same_order(names, _labels_of(covariance.index), "covariance has its rows")
    matrix = arrays.as_floats(covariance, "covariance").reshape(count, count)
    return Estimates(values, matrix, names, np.full(count, np.inf))


def _one_for_each(values: Any, argument: str, found: Estimates) -> list[Any]:
    """Return a list with a value for each coefficient, from a sequence or from a mapping of their names."""
    count = len(found.estimate)
    if is_pandas(values) and _labels_of(values.index) is not None:
        values = values.to_dict()
    if isinstance(values, dict):
        names = arrays.labels(found.names, range(count))
        if lacking := [name for name in names if name not in values]:
            raise InputError(f"{argument} has no value for {listing(lacking)}")
        return [values[name] for name in names]
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise InputError(f"{argument} must have one value for each of the {count} estimates")
    return list(values)


def _terms(terms: Any, found: Estimates) -> list[Any]:
    """Return each coefficient's term. A mapping may also go from a term to the list of its coefficients."""
    if not isinstance(terms, dict) or not any(isinstance(value, list | tuple) for value in terms.values()):
        return _one_for_each(terms, "terms", found)
    names = arrays.labels(found.names, range(len(found.estimate)))
    owners = {name: term for term, own in terms.items() for name in (own if isinstance(own, list | tuple) else [own])}
    if unknown := [name for name in owners if name not in names]:
        raise InputError(f"terms names {listing(unknown)}, which is not among the estimates")
    return [owners.get(name, name) for name in names]


def described(found: Estimates, names: Any, df: Any, terms: Any, nobs: int | None) -> Estimates:
    """Return the estimates with whichever of these the user has given."""
    count = len(found.estimate)
    if names is not None:
        listed = _one_for_each(names, "names", replace(found, names=None) if not isinstance(names, dict) else found)
        if found.names is not None and set(listed) == set(found.names):
            _require_same_order(list(found.names), listed, "names is")
        found = replace(found, names=listed)
    if found.names is not None and len(set(found.names)) < count:
        raise InputError("the estimates' names must all differ")
    if df is not None:
        each = [df] * count if np.ndim(df) == 0 and not isinstance(df, dict) else _one_for_each(df, "df", found)
        values = arrays.vector(each, "df", count, finite=False)
        arrays.require(values > 0, values, "df", "positive")
        found = replace(found, df=values)
    if terms is not None:
        found = replace(found, terms=_terms(terms, found))
    return found if nobs is None else replace(found, nobs=nobs)
