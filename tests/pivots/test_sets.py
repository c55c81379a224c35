"""Where inequalities hold along a line, against evaluating them point by point."""

import numpy as np
import pytest
from numpy.polynomial import polynomial
from numpy.testing import assert_allclose, assert_array_equal

from selectiveinference._pivots import sets

GRID = np.linspace(-30, 30, 6001) + np.pi / 1000


def members(intervals):
    return ((intervals[:, :1] < GRID) & (intervals[:, 1:] > GRID)).any(axis=0)


def test_the_range_of_linear_inequalities():
    slack, rate = np.array([-6.0, 20.0, 1.0, 3.0]), np.array([2.0, -4.0, 0.0, 3.0])
    assert sets.linear_range(slack, rate) == (3, 5)
    assert sets.linear_range(slack * [1, 1, -1, 1], rate) == (np.inf, -np.inf)
    assert sets.linear_range(slack[1:3], rate[1:3]) == (-np.inf, 5)


@pytest.mark.parametrize("roots", [(-3.0, 0.5), (2.0, 7.0), (1e-9, 1e9), (-1e9, -1e-9)])
def test_quadratic_roots_lose_no_digits(roots):
    coefficients = np.outer(polynomial.polyfromroots(roots), [3.0, -0.2])
    assert_allclose(np.sort(sets.quadratic_roots(*coefficients)), [roots, roots], rtol=1e-13)


@pytest.mark.parametrize("scale", [1e-14, -3.0, 1e14])
def test_polynomial_roots_are_padded_with_zeros_at_any_scale(scale):
    roots = [[-2.0, 1.0, 3.0, 5.0], [-3.0, -2.0, 2.0, 3.0], [-4.0, 0.5, 6.0], [7.0]]
    rows = [np.pad(polynomial.polyfromroots(row), (0, 4 - len(row))) for row in roots]
    wanted = [np.pad(row, (0, 4 - len(row))) for row in roots]
    assert_allclose(np.sort(sets.polynomial_roots(scale * np.array(rows))), np.sort(wanted), atol=1e-9)


@pytest.mark.parametrize(("lower", "upper"), [(-np.inf, np.inf), (0.0, np.inf), (-np.inf, -2.0), (1.5, 9.0)])
@pytest.mark.parametrize("degree", [2, 3, 4])
def test_polynomial_inequalities_hold_just_on_the_set_found(degree, lower, upper):
    rng, within = np.random.default_rng(degree), members(np.array([[lower, upper]]))
    for _ in range(30):
        rows = rng.normal(size=(2, degree + 1)) / 3.0 ** np.arange(degree + 1)
        holds = (polynomial.polyval(GRID, rows.T) >= 0).all(axis=0)
        excluded = sets.negative_parts(rows, sets.polynomial_roots(rows), lower, upper)
        assert_array_equal(members(excluded), within & ~holds)
        assert_array_equal(members(sets.complement(excluded, lower, upper)), within & holds)


def test_a_union_is_disjoint_and_in_order():
    intervals = np.array([[4.0, 6.0], [-1.0, 2.0], [0.0, 1.0], [2.0, 3.0]])
    assert sets.union(intervals).tolist() == [[-1, 3], [4, 6]]


@pytest.mark.parametrize(
    ("point", "wanted"),
    [
        (15.0, [[10, 20], [30, 40]]),
        (20.00001, [[10, 20.00001], [30, 40]]),
        (29.99999, [[10, 20], [29.99999, 40]]),
        (25.0, [[10, 20], [25, 25], [30, 40]]),
    ],
)
def test_a_set_is_stretched_only_by_rounding(point, wanted):
    assert sets.including(np.array([[10.0, 20.0], [30.0, 40.0]]), point).tolist() == wanted
