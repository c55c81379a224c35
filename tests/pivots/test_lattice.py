"""The law given a run of lattice points, and Student's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from selectiveinference._pivots.lattice import GivenLattice
from selectiveinference._pivots.student import Student, StudentCorrected

Z90 = stats.norm.isf(0.05)


def law(z, holdout, points):
    return GivenLattice(np.array([z]), np.ones(1), np.array([holdout]), [np.asarray(points) - z])


@pytest.mark.parametrize("holdout", [0.1, 0.5, 0.9])
def test_one_point_leaves_the_part_that_the_copy_did_not_see(holdout):
    unseen = (2.0 - (1 - holdout) * 3.0) / holdout
    assert_allclose(law(2.0, holdout, [3.0]).interval(0.1)[0], unseen + np.array([-Z90, Z90]) / np.sqrt(holdout))


@pytest.mark.parametrize("holdout", [0.1, 0.5, 0.9])
def test_an_endless_run_gives_the_naive_answer(holdout):
    found = law(2.0, holdout, 2.4 + 1.2 * np.sqrt(holdout) * np.arange(-60, 60))
    assert_allclose(found.interval(0.1)[0], [2 - Z90, 2 + Z90], atol=1e-4)
    assert_allclose(found.median_unbiased(), 2, atol=1e-4)


def test_no_run_gives_a_longer_interval_than_one_point():
    rng = np.random.default_rng(0)
    holdout = rng.uniform(0.05, 0.95, 300)
    runs = [rng.normal(0, 4) + 1.2 * np.sqrt(h) * np.arange(rng.integers(1, 15)) for h in holdout]
    lengths = np.diff(GivenLattice(np.zeros(300), np.ones(300), holdout, runs).interval(0.1))[:, 0]
    assert (lengths <= 2 * Z90 / np.sqrt(holdout) + 1e-5).all() and (lengths >= 2 * Z90 - 1e-3).all()


def test_far_tails_keep_their_digits():
    assert_allclose(law(20.0, 0.5, [20.0]).p_values(1.0), stats.norm.sf(20 * np.sqrt(0.5)), rtol=1e-10)


@pytest.mark.parametrize("df", [3, 25, np.inf])
def test_student(df):
    estimate, sd = np.array([0.3, -4.0, 25.0]), np.array([1.0, 2.0, 1.0])
    direct = Student(estimate, sd, df)
    for found in direct, StudentCorrected(Student(estimate, sd, np.inf), min(df, 1e12)):
        assert_allclose(found.p_values(), 2 * stats.t.sf(abs(estimate / sd), df), rtol=1e-6)
        assert_allclose(found.interval(0.1), np.transpose(stats.t.interval(0.9, df, estimate, sd)), rtol=1e-5)
