"""R's TG functions: inference on eta'mu for Z ~ N(mu, Sigma) observed inside {A Z <= b}."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array
from .._diagnostics import InputError, Notes
from .._inputs import arrays, scalars
from .._pivots.normal import TruncatedNormal
from .._pivots.polyhedral import polyhedral_pivot
from .._results.result import Result, result_type
from .intervals import checked_lattice, interval_and_tails, unflip


@result_type
class TGLimits(Result):
    """The truncation limits `vlo` and `vup` of `estimate`, and its standard deviation `sd`."""

    vlo: float
    vup: float
    sd: float
    estimate: float


@result_type
class TGPValue(Result):
    """The one-sided p-value `pv`, with the limits and the standard deviation behind it."""

    pv: float
    vlo: float
    vup: float
    sd: float


@result_type
class TGInterval(Result):
    """The interval `int`, and the `tailarea` that each end achieves."""

    int: Array
    tailarea: Array


def _law(Z: Any, A: Any, b: Any, eta: Any, Sigma: Any) -> tuple[TruncatedNormal, dict[str, Any]]:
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
    """The range of eta'Z over which A Z <= b holds, the rest of Z being fixed. `Sigma=None` is the identity."""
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
    """The one-sided p-value for eta'mu = `null_value` against a larger value, given A Z <= b.

    It is accurate at any distance from the mean, so `bits` has no effect.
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
    """An equal-tailed 1 - `alpha` interval for eta'mu given A Z <= b, or for -eta'mu with `flip`.

    As in R, the ends are rounded outward to (`gridpts` - 1) ** `griddepth` equal steps across
    `gridrange` standard deviations, and are infinite beyond it. `interval="exact"` gives the roots
    themselves. `bits` has no effect.
    """
    law, found = _law(Z, A, b, eta, Sigma)
    lattice = checked_lattice(interval, gridrange, gridpts, griddepth)
    sign = np.array([-1 if scalars.flag(flip, "flip") else 1])
    ends, tails, _ = interval_and_tails(law, scalars.fraction(alpha, "alpha"), lattice)
    ends, tails = unflip(sign, ends, tails)
    return TGInterval(int=ends[0], tailarea=tails[0], diagnostics=found["diagnostics"])
