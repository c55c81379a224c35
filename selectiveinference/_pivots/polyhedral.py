"""The polyhedral lemma for any Z ~ N(mu, Sigma) observed in {A Z <= b} (Taylor and Tibshirani, equations 31 and 32).

Given the part of Z that is independent of eta'Z, Z moves along c = Sigma eta / (eta'Sigma eta), and eta'Z is
normal, truncated to the part of that line inside the polyhedron.
"""

from __future__ import annotations

import numpy as np

from .._messages.diagnostics import InputError, Notes
from .._messages.text import position
from .._numerics.linalg import drop_rounding
from .._runtime.deferred import Array
from .normal import TruncatedNormal
from .sets import linear_limits, linear_range


def polyhedral_pivot(Z: Array, A: Array, b: Array, eta: Array, Sigma: Array | None, notes: Notes) -> TruncatedNormal:
    """Return the law of eta'Z. If `Sigma` is None, it is the identity.

    A Z outside the polyhedron is moved along the line to its edge, with a warning.
    """
    direction, terms = (eta, np.abs(eta)) if Sigma is None else (Sigma @ eta, np.abs(Sigma) @ np.abs(eta))
    if not eta @ direction > 0:
        raise InputError("eta' Sigma eta must be positive: eta is zero, or Sigma is not a covariance matrix")
    sd = np.sqrt([eta @ direction])
    estimate = np.array([eta @ Z])
    slack = b - A @ Z
    rate = -drop_rounding(A @ direction, np.abs(A) @ terms) / sd
    outside = drop_rounding(slack, np.abs(A) @ np.abs(Z)) < 0
    to_edge = 0.0
    if outside.any():
        notes.warn("outside_event", f"Z is outside the polyhedron: row {position(outside.argmax())} of A Z <= b fails")
        first, last = linear_range(slack[rate != 0], rate[rate != 0])
        if first > last:
            raise InputError("Z is outside the polyhedron A Z <= b, and no move along eta brings it inside")
        to_edge = float(np.clip(0.0, first, last))
    return TruncatedNormal(estimate + to_edge * sd, sd, *linear_limits(slack + to_edge * rate, rate[:, None]))
