"""Adjusted p-values. With p_(1) <= ... <= p_(m), and each kept in order and at most 1:

    Bonferroni                          m p_(i)
    Holm (1979)                         (m - i + 1) p_(i)
    Benjamini and Hochberg (1995)       m p_(i) / i
    Benjamini and Yekutieli (2001)      m p_(i) / i * (1 + 1/2 + ... + 1/m)

Given the selection m is fixed and the p-values are valid, so the guarantees hold given the selection too.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._messages.diagnostics import InputError, listing
from .._runtime.deferred import Array


def _bonferroni(p_values: Array) -> Array:
    return len(p_values) * p_values


def _holm(p_values: Array) -> Array:
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.arange(len(p_values), 0, -1) * p_values[order])
    return adjusted


def _step_up(method: str, p_values: Array) -> Array:
    from scipy.stats import false_discovery_control

    return np.atleast_1d(false_discovery_control(p_values, method=method))


class Adjustment(NamedTuple):
    """A rule for adjusting p-values. In a report `guarantee` follows `title`, and `reference` is cited."""

    title: str
    guarantee: str
    reference: str | None
    rule: Callable[[Array], Array]

    def of(self, p_values: Array) -> Array:
        """Return the adjusted p-values. One that is missing counts as a test, and stays missing."""
        known = np.nan_to_num(np.asarray(p_values, float), nan=1.0)
        return np.where(np.isnan(p_values), np.nan, np.minimum(self.rule(known), 1.0)) if len(known) else known

    def __str__(self) -> str:
        return f"P-values are adjusted by {self.title}, which {self.guarantee}."


_FAMILY_WISE = "controls the family-wise error rate among those reported, whatever their dependence"
_FALSE_DISCOVERY = "controls the false discovery rate among those reported"
ADJUSTMENTS = {
    "holm": Adjustment("Holm's method", _FAMILY_WISE, "holm1979", _holm),
    "bonferroni": Adjustment("Bonferroni's method", _FAMILY_WISE, None, _bonferroni),
    "by": Adjustment(
        "the Benjamini-Yekutieli method",
        f"{_FALSE_DISCOVERY}, whatever their dependence",
        "benjamini2001",
        partial(_step_up, "by"),
    ),
    "bh": Adjustment(
        "the Benjamini-Hochberg method",
        f"{_FALSE_DISCOVERY} if the p-values are independent or positively dependent; "
        "selective p-values are not known to meet that assumption",
        "benjamini1995",
        partial(_step_up, "bh"),
    ),
}
_SYNONYMS = {"fdr": "bh", "fdr_bh": "bh", "benjamini-hochberg": "bh", "fdr_by": "by", "benjamini-yekutieli": "by"}


def adjustment(name: Any) -> Adjustment:
    """Return the adjustment of this name. R's and statsmodels' names are accepted too."""
    key = name.lower() if isinstance(name, str) else ""
    if (key := _SYNONYMS.get(key, key)) not in ADJUSTMENTS:
        raise InputError(f"adjust must be one of {listing(ADJUSTMENTS)}; got {name!r}")
    return ADJUSTMENTS[key]
