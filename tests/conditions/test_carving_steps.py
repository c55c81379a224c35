"""The steps of carving, each against its formula."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import selectiveinference as si
from selectiveinference._conditions import holdout
from selectiveinference._conditions.carved import condition
from selectiveinference._conditions.carved.lattice import Lattice, Line
from selectiveinference._conditions.carved.noise import Noise
from selectiveinference._conditions.line_search import LineSearch
from selectiveinference._families import make_family
from selectiveinference._fitting.sampling_design import SamplingDesign
from selectiveinference._pivots.lattice import GivenLattice
from selectiveinference._selectors.lasso import Lasso
from support import run_of, sample, study_of


def shortest(variance, groups, columns, scores):
    """C X inverse(X'C X) X'd, where C is the covariance of noise that sums to zero in each group."""
    members = (groups[:, None] == np.unique(groups)) * variance[:, None]
    covariance = np.diag(variance) - members / members.sum(axis=0) @ members.T
    return covariance @ columns @ np.linalg.solve(columns.T @ covariance @ columns, scores)


def test_the_noise_sums_to_zero_in_each_stratum_and_its_directions_are_the_shortest():
    (x, response), strata = sample("cox"), np.arange(120) % 3
    run = run_of(x, **response, strata=strata, holdout=0.3)
    noise, columns, direction = Noise(run), run.study.model.design.array(), np.cos(np.arange(120.0))[:, None]
    assert_allclose(np.bincount(strata, noise.values), 0, atol=1e-10)
    variance = run.null_noise().variance * 0.3 / 0.7
    assert_allclose(noise.shortest(direction).plain, shortest(variance, strata, columns, columns.T @ direction))


def test_clustered_directions_use_the_covariance_of_the_noise_as_it_is_drawn():
    x, response = sample("gaussian")
    noise = Noise(run_of(x, response["y"] + np.cos(np.arange(120) // 7), cluster=np.arange(120) // 7))
    root = np.column_stack([noise._summing_to_zero(column) for column in noise._law.from_standard(np.eye(120)).T])
    assert noise._law.correlation > 0.1
    assert_allclose(noise._times_covariance(x + 1), root @ root.T @ (x + 1))


def test_with_more_columns_than_rows_there_is_one_direction():
    x, response = sample("poisson", n=30, p=40)
    direction = np.cos(np.arange(30.0))[:, None]
    assert (Noise(run_of(x, **response)).shortest(direction).plain == direction).all()


@pytest.mark.parametrize(("p", "matched"), [(8, slice(8)), (40, slice(3))])
def test_a_robust_law_is_hc3_and_matches_the_scores_that_it_can(p, matched):
    x, response = sample("gaussian", p=p)
    run = run_of(x, **response, covariance="sandwich", sigma=1, unpenalized=[0, 1, 2], lambda_=1e4)
    covariance, directions, df = condition._moments(run, condition.Carved().select(run, Lasso()), np.eye(3))
    every = run.study.model.design.array()[:, :p]
    fit = sm.OLS(response["y"], sm.add_constant(every[:, :3])).fit(cov_type="HC3")
    assert_allclose(covariance, fit.cov_params()[1:, 1:])
    scores = every.T * fit.het_scale @ np.linalg.pinv(every[:, :3]).T
    assert_allclose(directions.plain, shortest(np.ones(120), np.zeros(120), every[:, matched], scores[matched]))
    assert list(df) == [116] * 3


def always_selects(z, copied, share, keep_sign=False):
    search = LineSearch(None, np.zeros(1), lambda procedure, noise: True)
    return Lattice(search, 0.1, keep_sign)(Line(z, copied, share, np.ones(1))).offsets + z


@pytest.mark.parametrize(("share", "step"), [(0.25, 0.6), (0.9, 1.65)])
@pytest.mark.parametrize(("z", "copied"), [(0.3, 4.0), (3.0, 2.5), (-7.0, -8.0)])
def test_a_run_goes_as_far_as_it_matters(z, copied, share, step):
    points, margin = always_selects(z, copied, share), 5 / np.sqrt(1 - share)
    assert_allclose(np.diff(points), step)
    lowest, highest = min(z - 1.645, copied, 0) - margin, max(z + 1.645, copied, 0) + margin
    assert lowest < points[0] < lowest + step and highest - step < points[-1] < highest
    assert (np.sign(always_selects(z, copied, share, keep_sign=True)) == np.sign(copied)).all()


def test_a_run_stops_short_of_zero_once_the_p_value_is_negligible():
    points = always_selects(25.0, 25.0, 0.5)
    law = GivenLattice(np.array([25.0]), np.ones(1), np.array([0.5]), [points - 25])
    search, line = Lattice(None, 0.1, False), Line(25.0, 50.0, 0.5, None)
    assert search._matters(line, 5.0, -1, [50.0])  # such a copy leaves no evidence against zero
    assert points[0] > 10 and law.p_values() < 1e-15
    assert_allclose(law.interval(0.1)[0], stats.norm.interval(0.9, 25), atol=1e-3)


@pytest.mark.parametrize(("df", "is_empirical", "is_tested"), [(2, True, False), (2.5, True, True), (2, False, True)])
def test_a_joint_test_needs_clusters_enough_to_span_its_coefficients(df, is_empirical, is_tested):
    x, response = sample("gaussian")
    run = run_of(x, **response, unpenalized=[0, 1, 2], seed=0)
    carved = condition.Carved()
    selection = carved.select(run, Lasso())
    law = carved.law(run, selection, np.eye(len(selection.columns)))
    law = replace(law, moments=law.moments._replace(df=np.full(len(selection.columns), df)), is_empirical=is_empirical)
    assert (law.joint_p_value(np.arange(3)) < 1) == is_tested


@pytest.mark.parametrize(
    ("family", "y", "most"),
    [("gaussian", np.arange(80), 40), ("binomial", np.arange(80) < 6, 3), ("binomial", np.arange(80) < 40, 10)],
)
def test_the_most_columns_that_a_refit_can_bear(family, y, most):
    assert holdout.most_columns(make_family(family, 80, y)) == most


def test_a_refit_needs_a_row_for_each_coefficient_and_any_spare():
    x, response = sample("gaussian")
    study = study_of(x, **response, cluster=np.arange(120) // 4)
    holdout.require_rows_to_refit(study.on_rows(np.arange(7)), 5, "rows", spare=1)
    with pytest.raises(si.InputError, match="too many to refit on the 6 rows"):
        holdout.require_rows_to_refit(study.on_rows(np.arange(6)), 5, "rows", spare=1)
    assert study.sampling.residual_df(5, is_robust=True) == 29


@pytest.mark.parametrize("seed", range(5))
def test_clusters_with_events_are_divided_evenly(seed):
    weights = 1.0 * (np.arange(120) % 3 > 0)
    family = make_family("poisson", 120, np.arange(120) < 18, weights=weights)
    held = SamplingDesign(family, np.arange(120) // 3).split(0.5, np.random.default_rng(seed))[1]
    assert held.counts @ held.y == 6 and held.total == 40
