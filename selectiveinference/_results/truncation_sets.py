"""The law of a result that keeps its truncation sets but no pivot, as a graph does and as release 1.0.0 did."""

from __future__ import annotations

import numpy as np

from .._messages.diagnostics import InputError
from .._pivots.normal import TruncatedNormal
from .._runtime.deferred import Array


def law_from_sets(
    estimate: Array, sd: Array, sets: list[Array], p_values: Array, side: Array | float
) -> TruncatedNormal | None:
    """Return the normal law truncated to these sets, or None if it does not give back the result's `p_values`.

    It does not if the analysis used Student's t, or if rounding has merged an estimate with an end of its set.
    """
    offsets = [(ends - centre) / unit for ends, centre, unit in zip(sets, estimate, sd, strict=True)]
    law = TruncatedNormal.on_sets(estimate, sd, offsets)
    return law if np.allclose(law.p_values(side), p_values, rtol=1e-5, atol=0) else None


def stored_too_little(purpose: str, release: str | None) -> InputError:
    """Return the error for a `purpose` that the result of an earlier release cannot serve. Release 1.0.0 is unnamed."""
    return InputError(
        f"{purpose} needs more than release {release or '1.0.0'} stored with this result; run the analysis again"
    )
