"""Rubin's (1987) rules, for the estimates b_k and covariances V_k from m imputed copies.

    b = mean(b_k),        W = mean(V_k),        B = covariance(b_k),        V = W + (1 + 1/m) B

For each coefficient, g = (1 + 1/m) B / V is the share of its variance that comes from the missing values. With v the
degrees of freedom of complete data, Barnard and Rubin's (1999) are

    1 / df = g^2 / (m - 1) + (v + 3) / ((v + 1) v (1 - g))

The fraction of missing information is g + 2 (1 - g) / (df + 3), as in R's mice.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._inputs.estimates import Estimates
from .._messages.diagnostics import InputError
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array


class Pooled(NamedTuple):
    """The pooled `estimates` of some imputed `copies`.

    Each has its fraction of `missing_information`, and the `monte_carlo_error` that more copies would reduce.
    """

    estimates: Estimates
    missing_information: Array
    monte_carlo_error: Array
    copies: Sequence[Estimates]

    @property
    def copy_count(self) -> int:
        return len(self.copies)

    def of_contrasts(self, columns: Array, weights: Array) -> Pooled:
        """Return the pooled contrasts of these coefficients.

        Within a copy, a contrast has the fewest degrees of freedom of any coefficient in it.
        """
        contrasts = []
        for copy in self.copies:
            covariance = weights.T @ copy.covariance[np.ix_(columns, columns)] @ weights
            df = np.where(weights != 0, copy.df[columns, None], np.inf).min(axis=0)
            contrasts.append(Estimates(copy.estimate[columns] @ weights, covariance, None, df))
        return pooled(contrasts)


def pooled(copies: Sequence[Estimates]) -> Pooled:
    """Return the pooled estimates. A single copy is complete data, and is returned as it is."""
    first = copies[0]
    count = len(copies)
    if any(copy.names != first.names or len(copy.estimate) != len(first.estimate) for copy in copies):
        raise InputError("the fits to the imputed copies must all have the same coefficients, in the same order")
    if count == 1:
        return Pooled(first, 0 * first.estimate, 0 * first.estimate, copies)
    values = np.array([copy.estimate for copy in copies])
    between = np.atleast_2d(np.cov(values, rowvar=False))
    covariance = np.mean([copy.covariance for copy in copies], axis=0) + (1 + 1 / count) * between
    share = divide_or_zero((1 + 1 / count) * between.diagonal(), covariance.diagonal())

    inverse_complete_df = 1 / np.mean([copy.df for copy in copies], axis=0)
    inverse_observed_df = inverse_complete_df * (1 + 3 * inverse_complete_df) / (1 + inverse_complete_df) / (1 - share)
    with np.errstate(divide="ignore"):
        df = 1 / (share**2 / (count - 1) + inverse_observed_df)
    estimates = replace(first, estimate=values.mean(axis=0), covariance=covariance, df=df)
    return Pooled(estimates, share + 2 * (1 - share) / (df + 3), np.sqrt(between.diagonal() / count), copies)
