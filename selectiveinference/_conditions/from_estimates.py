"""Selection from estimates b and their covariance V, with no rows (Wang and Leng, 2007).

The lasso of a model is close to that of its quadratic approximation at the unpenalised fit:

    minimise    (beta - b)' inverse(V) (beta - b) / 2 + lambda * sum(abs(beta_j) / sqrt(V_jj))

With R'R = inverse(V), that is the gaussian lasso of R b on R, with sigma = 1. Since b is normal, so is R b, and the
gaussian theory applies as it stands. Where a standard error has degrees of freedom, its pivot is referred to Student's
t.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from .._families.gaussian import Gaussian
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._fitting.sampling_design import SamplingDesign
from .._inputs.estimates import Estimates
from .._numerics.design import Design
from .._numerics.linalg import inverse_root
from .._pivots.joint import wald_p_value
from .._pivots.student import with_students_t
from .._runtime.deferred import Array
from .._study.study import Layout, Study
from .base import Law, TermTest

_UNKNOWN_SIZE = 10**8


def study_of_estimates(estimates: Estimates, penalty: Penalty, layout: Layout) -> Study:
    """Return the gaussian study whose least-squares fit has these estimates and this covariance.

    Its fitted coefficients are in standard errors. A last row of zeros adds nothing to the likelihood, and its weight
    makes up the number of observations, which AICc and BIC need.
    """
    sd = estimates.std_error
    count = len(sd)
    root = inverse_root(estimates.covariance / np.outer(sd, sd)).T
    x = np.vstack([root / sd, np.zeros(count)])
    weights = np.append(np.ones(count), max((estimates.nobs or _UNKNOWN_SIZE) - count, 2))
    family = Gaussian(x @ estimates.estimate, weights)
    return Study(x, Regression(Design(x, factor=sd), family), penalty, layout, SamplingDesign(family))


@dataclass(frozen=True, eq=False)
class LawOfEstimates(Law):
    """The `normal` law of a study of estimates, referred to Student's t. `df` has an entry for every coefficient."""

    normal: Law
    df: Array

    @classmethod
    def of(cls, normal: Law, df: Array, columns: Array) -> LawOfEstimates:
        """Return the law of the coefficients of these selected columns."""
        return cls(with_students_t(normal.pivot, df[columns]), normal.covariance, normal.sign, None, normal, df)

    def method_facts(self) -> dict[str, bool]:
        return self.normal.method_facts()

    def term_test(self, columns: Array, places: Array) -> TermTest | None:
        test = self.normal.term_test(columns, places)
        if test is None or not test.p_value > 0:
            return test
        squares = float(chdtri(test.df, test.p_value))
        harmonic_mean_df = 1 / max(float(np.mean(1 / self.df[columns])), 1e-12)
        return TermTest(wald_p_value(squares, test.df, harmonic_mean_df, is_empirical=False), test.df)
