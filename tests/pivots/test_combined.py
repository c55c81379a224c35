"""Joint tests, the intersection-union test, the search for roots, and the panels of a soft truncation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from selectiveinference._pivots.intersection_union import IntersectionUnion
from selectiveinference._pivots.joint import lattice_squares, wald_p_value
from selectiveinference._pivots.normal import TruncatedNormal, log_mass
from selectiveinference._pivots.quadrature import log_odds_above, log_panels
from selectiveinference._pivots.roots import solve_increasing
from selectiveinference._pivots.soft_truncated import SoftTruncatedNormal


def test_an_empirical_wald_test_is_hotellings():
    assert wald_p_value(9.0, 3, 11, True) == pytest.approx(stats.f.sf(9 * (11 - 3 + 1) / (3 * 11), 3, 11 - 3 + 1))


def test_lengths_are_weighted_by_the_density_of_the_copys_length():
    """With precision q in every direction, the copy's length is chi on r degrees of freedom, times sqrt(1 + 1 / q)."""
    z, lengths, q = np.array([1.0, -2.0, 0.5]), np.array([0.6, 1.8, 3.0]), 2.0
    weights = stats.chi.pdf(lengths / np.sqrt(1 + 1 / q), 3)
    tails = stats.ncx2.sf((1 + q) * z @ z, 3, (1 + q) * (lengths * q / (1 + q)) ** 2)
    found = lattice_squares(z, np.array([0.6, 0.8, 0.0]), q * np.eye(3), lengths)
    assert stats.chi2.sf(found, 3) == pytest.approx(np.average(tails, weights=weights))


def test_two_laws_reject_only_together():
    laws = [(3.0, 0.5), (4.0, 0.8)]
    both = IntersectionUnion(*(TruncatedNormal(*np.array([[m], [sd], [-np.inf], [np.inf]])) for m, sd in laws))
    ends = np.array([stats.norm.interval(0.9, *law) for law in laws])
    assert_allclose(both.interval(0.1)[0], [ends.min(), ends.max()])
    assert_allclose(both.p_values(), 2 * stats.norm.sf(5))
    assert both.p_values(null=3.5) == 1 and both.median_unbiased() == pytest.approx(3.5)


@pytest.mark.parametrize(
    "function", [np.arctan, np.cbrt, np.sign, lambda x: np.expm1(np.minimum(x, 700)), lambda x: np.clip(x, -1, 1)]
)
def test_roots_are_found_where_newtons_method_fails(function):
    roots = np.array([-1e9, -40.0, -1.0, 0.3, 7.0, 2e5])
    assert_allclose(solve_increasing(lambda x: function(x - roots), np.array([0, 1, -3, 50, -1, 0.0])), roots, 1e-9)


def test_a_few_panels_do_as_well_as_thousands():
    rng, even = np.random.default_rng(0), np.linspace(-25, 25, 2001)
    precision, slope, width = np.exp(rng.uniform([0, -2, -2], [4, 3.5, 6], (30, 3))).T
    mean, lower = rng.uniform(-12, 12, 30), slope * rng.uniform(-15, 10, 30)
    window = {"slope": slope, "lower": lower, "upper": lower + width}
    law = SoftTruncatedNormal(np.zeros(30), np.ones(30), added_precision=precision - 1, linear_term=0 * mean, **window)
    for j, found in enumerate(law.log_odds(mean * precision)):

        def log_density(x, j=j):
            seen = log_mass(lower[j] - slope[j] * x, lower[j] + width[j] - slope[j] * x)
            return seen - 0.5 * precision[j] * (x - mean[j]) ** 2

        expected = log_odds_above(log_panels(log_density, even), even[:-1] >= 0)
        assert np.clip(found, -200, 200) == pytest.approx(np.clip(expected, -200, 200), abs=1e-7)
