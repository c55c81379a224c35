"""R's TG functions: inference on eta'mu for Z ~ N(mu, Sigma) observed inside {A Z <= b}."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import arrays, scalars
from .._messages.diagnostics import InputError, Notes
from .._pivots.normal import TruncatedNormal
from .._pivots.polyhedral import polyhedral_pivot
from .._results.result import Result, result_type
from .._runtime.deferred import Array
from .intervals import checked_lattice, interval_and_tails, unflip


@result_type
class TGLimits(Result):
    """The result of `TG_limits`.

    Attributes
    ----------
    estimate : float
        The observed eta'Z.
    vlo, vup : float
        The truncation limits of eta'Z.
    sd : float
        Its standard deviation before truncation.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.TG_limits([2.5], [[-1]], [-2], [1]).vlo
    2.0
    """

    vlo: float
    vup: float
    sd: float
    estimate: float


@result_type
class TGPValue(Result):
    """The result of `TG_pvalue`.

    Attributes
    ----------
    pv : float
        The one-sided p-value.
    vlo, vup : float
        The truncation limits of eta'Z.
    sd : float
        Its standard deviation before truncation.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> round(si.TG_pvalue([2.5], [[-1]], [-2], [1]).pv, 3)
    0.273
    """

    pv: float
    vlo: float
    vup: float
    sd: float


@result_type
class TGInterval(Result):
    """The result of `TG_interval`.

    Attributes
    ----------
    int : ndarray
        The two ends of the interval.
    tailarea : ndarray
        The tail area that each end achieves.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.TG_interval([2.5], [[-1]], [-2], [1]).int.round(1).tolist()
    [-3.6, 3.9]
    """

    int: Array
    tailarea: Array


def _law(Z: Any, A: Any, b: Any, eta: Any, Sigma: Any) -> tuple[TruncatedNormal, dict[str, Any]]:
    """Return the law of eta'Z from the arguments that the TG functions share, and the fields that describe it."""
    Z = arrays.vector(Z, "Z")
    eta = arrays.vector(eta, "eta", len(Z), "entry of Z")
    A = np.atleast_2d(arrays.as_floats(A, "A"))
    if A.shape[1:] != Z.shape:
        raise InputError(f"A must have one column per entry of Z ({len(Z)}); got shape {A.shape}")
    arrays.require_finite(A, "A")
    b = arrays.vector(b, "b", len(A), "row of A", finite=False)
    arrays.require(b > -np.inf, b, "b", "a number or +inf")
    if Sigma is not None:
        Sigma = arrays.matrix(np.atleast_2d(arrays.as_floats(Sigma, "Sigma")), "Sigma")[0]
        if Sigma.shape != (len(Z), len(Z)) or np.abs(Sigma - Sigma.T).max() > 1e-6 * np.abs(Sigma).max():
            raise InputError(f"Sigma must be a symmetric {len(Z)} by {len(Z)} matrix; got shape {Sigma.shape}")
    notes = Notes()
    law = polyhedral_pivot(Z, A, b, eta, Sigma, notes)
    vlo, vup = law.sets()[0][0].tolist()
    return law, {"vlo": vlo, "vup": vup, "sd": law.sd.item(), "estimate": float(eta @ Z), "diagnostics": (*notes,)}


def TG_limits(Z: ArrayLike, A: ArrayLike, b: ArrayLike, eta: ArrayLike, Sigma: ArrayLike | None = None) -> TGLimits:
    """Find the range of eta'Z over which A Z <= b holds, the rest of Z being fixed.

    Parameters
    ----------
    Z : array_like of shape (n,)
        The observed vector, which is normal with mean mu.
    A, b : array_like
        The polyhedron A Z <= b, in which Z was observed.
    eta : array_like of shape (n,)
        The contrast.
    Sigma : array_like of shape (n, n), optional
        The covariance of Z. By default, the identity.

    Returns
    -------
    TGLimits
        Its fields are:

        - `estimate`: the observed eta'Z.
        - `vlo`, `vup`: the truncation limits of eta'Z.
        - `sd`: its standard deviation before truncation.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> Z, A, b, eta = [2.5, 0.3], [[-1, 0]], [-2], [1, 0]  # Z[0] was reported because it passed 2
    >>> out = si.TG_limits(Z, A, b, eta)
    >>> out.vlo, out.vup
    (2.0, inf)
    """
    return TGLimits(**_law(Z, A, b, eta, Sigma)[1])


def TG_pvalue(
    Z: ArrayLike,
    A: ArrayLike,
    b: ArrayLike,
    eta: ArrayLike,
    Sigma: ArrayLike | None = None,
    null_value: float = 0,
    bits: int | None = None,
) -> TGPValue:
    """Test eta'mu against a larger value, given A Z <= b.

    Parameters
    ----------
    Z : array_like of shape (n,)
        The observed vector, which is normal with mean mu.
    A, b : array_like
        The polyhedron A Z <= b, in which Z was observed.
    eta : array_like of shape (n,)
        The contrast.
    Sigma : array_like of shape (n, n), optional
        The covariance of Z. By default, the identity.
    null_value : float, default 0
        The value of eta'mu that is tested.
    bits : int, optional
        Has no effect, because tails are always accurate.

    Returns
    -------
    TGPValue
        Its fields are:

        - `pv`: the one-sided p-value.
        - `vlo`, `vup`: the truncation limits of eta'Z.
        - `sd`: its standard deviation before truncation.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> Z, A, b, eta = [2.5, 0.3], [[-1, 0]], [-2], [1, 0]  # Z[0] was reported because it passed 2
    >>> round(si.TG_pvalue(Z, A, b, eta).pv, 3)
    0.273
    """
    law, found = _law(Z, A, b, eta, Sigma)
    del found["estimate"]
    return TGPValue(pv=law.p_values(1.0, scalars.number(null_value, "null_value")).item(), **found)


def TG_interval(
    Z: ArrayLike,
    A: ArrayLike,
    b: ArrayLike,
    eta: ArrayLike,
    Sigma: ArrayLike | None = None,
    alpha: float = 0.1,
    gridrange: Sequence[float] = (-100, 100),
    gridpts: int = 100,
    griddepth: int = 2,
    flip: bool = False,
    bits: int | None = None,
    *,
    interval: str = "lattice",
) -> TGInterval:
    """Give an equal-tailed interval for eta'mu, given A Z <= b.

    Parameters
    ----------
    Z : array_like of shape (n,)
        The observed vector, which is normal with mean mu.
    A, b : array_like
        The polyhedron A Z <= b, in which Z was observed.
    eta : array_like of shape (n,)
        The contrast.
    Sigma : array_like of shape (n, n), optional
        The covariance of Z. By default, the identity.
    alpha : float, default 0.1
        Intervals cover with probability 1 - alpha.
    gridrange : pair of float, default (-100, 100)
        An end beyond this many standard errors from the estimate is infinite.
    gridpts, griddepth : int
        As in R, the lattice has (`gridpts` - 1) ** `griddepth` equal steps across `gridrange`.
    flip : bool, default False
        Give the interval for -eta'mu.
    bits : int, optional
        Has no effect, because tails are always accurate.
    interval : {"lattice", "exact"}, default "lattice"
        Round the ends outward to R's lattice, or give the roots themselves.

    Returns
    -------
    TGInterval
        Its fields are:

        - `int`: the two ends of the interval.
        - `tailarea`: the tail area that each end achieves.

    References
    ----------
    Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to the lasso. Annals of
    Statistics 44, 907-927.

    Examples
    --------
    >>> import selectiveinference as si
    >>> Z, A, b, eta = [2.5, 0.3], [[-1, 0]], [-2], [1, 0]  # Z[0] was reported because it passed 2
    >>> si.TG_interval(Z, A, b, eta, interval="exact").int.round(2).tolist()
    [-3.58, 3.94]
    """
    law, found = _law(Z, A, b, eta, Sigma)
    lattice = checked_lattice(interval, gridrange, gridpts, griddepth)
    sign = np.array([-1 if scalars.flag(flip, "flip") else 1])
    ends, tails, _ = interval_and_tails(law, scalars.fraction(alpha, "alpha"), lattice)
    ends, tails = unflip(sign, ends, tails)
    return TGInterval(int=ends[0], tailarea=tails[0], diagnostics=found["diagnostics"])


def truncated_survival(z: Any, mean: Any, sd: Any, a: Any, b: Any) -> Array:
    """Return P(Z > z | a < Z < b) for a normal Z with each of these means. It is R's internal `tnorm.surv`.

    A z outside the limits is taken to be on the nearer one.
    """
    lower = scalars.real(a)
    upper = scalars.real(b)
    if not lower < upper:
        raise InputError(f"a and b must be single numbers, with a below b; got {a!r} and {b!r}")
    point = scalars.number(z, "z")
    scale = scalars.positive(sd, "sd")
    means = arrays.vector(mean, "mean", finite=False)
    if not lower < point < upper:
        return np.full(len(means), float(point <= lower))
    limits = np.array([[lower - point, upper - point]]) / scale
    law = TruncatedNormal.on_sets(np.full(len(means), point), np.full(len(means), scale), [limits] * len(means))
    is_finite = np.isfinite(means)
    return np.where(is_finite, law.p_values(1.0, np.where(is_finite, means, 0.0)), np.heaviside(means, 0.0))
