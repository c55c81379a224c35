"""Each empirical covariance against its formula, written out with plain matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from selectiveinference._conditions.base import tested_model as model_to_test
from selectiveinference._covariances.small_samples import EffectiveClusters, EffectiveRows
from selectiveinference._runtime.parallel import generator
from selectiveinference._selectors.lasso import Lasso
from support import codes, run_of, sample


def selected(x, response, **options):
    """The run, its selected model, every column as fitted, and the model's own."""
    run = run_of(x, **response, **options)
    tested, every = model_to_test(run, Lasso().select(run)), run.study.model.design.array()
    assert 2 < len(tested.columns) < every.shape[1]
    return run, tested, every, every[:, tested.columns]


def with_indicator(family, ones, **options):
    x, response = sample(family, n=80)
    x[:, 0] = np.arange(80) < ones
    found = selected(x, response, penalty_factor={0: 0.01}, **options)
    assert found[1].columns[0] == 0
    return found


@pytest.mark.parametrize(("ones", "size"), [(40, 1), (2, 1), (40, 4)])
def test_the_bootstrap(ones, size):
    """Of the fits to a resample that lacks the indicator's ones, it takes the nearest to the observed fit."""
    unit = np.arange(80) // size
    options = {"cluster": unit, "weights": 1.5 * (unit < 19)} if size > 1 else {}
    run, tested, every, own = with_indicator("gaussian", ones, covariance="bootstrap", n_boot=60, lambda_=12, **options)
    counts, count = run.study.model.family.counts, 80 // size - (size > 1)
    residual, root = run.study.model.family.y - own @ tested.estimate, np.linalg.cholesky(tested.covariance)
    changes, scores, lost = [], [], 0
    for draw in range(60):
        weights = counts * generator(0, "bootstrap", draw).multinomial(count, np.sign(counts[::size]) / count)[unit]
        columns, lost = own @ root * np.sqrt(weights)[:, None], lost + (not weights[:ones].any())
        changes.append(root @ np.linalg.lstsq(columns, residual * np.sqrt(weights), rcond=1e-10)[0])
        scores.append(every.T @ (weights * (residual - own @ changes[-1]) + counts * (own @ changes[-1])))
    expected, places = np.cov(changes, scores, rowvar=False)[:, : own.shape[1]], np.arange(own.shape[1])
    variance, with_scores = run.covariance.moments(
        run.study.model, tested, np.eye(len(places)), run.covariance_setting()
    )
    assert_allclose(variance, expected.diagonal(), rtol=1e-5)
    assert_allclose(with_scores, expected[len(places) :], atol=1e-5)
    assert [item.value for item in run.notes if item.code == "resamples_lost"] == [lost] * (ones == 2)


def test_cr3_leaves_out_each_cluster_after_one_newton_step():
    cluster = np.arange(120) // 6
    run, tested, _, own = selected(*sample("poisson"), cluster=cluster, lambda_=30)
    weighted = own * np.exp(own @ tested.beta)[:, None]
    residual = run.study.model.family.y - np.exp(own @ tested.estimate)
    residual -= weighted @ np.linalg.solve(own.T @ weighted, own.T @ residual)
    rows = [cluster == label for label in range(20)]
    influence = np.array([np.linalg.solve(own[~g].T @ weighted[~g], own[g].T @ residual[g]) for g in rows])
    found = run.covariance.moments(run.study.model, tested, np.eye(own.shape[1]), run.covariance_setting())[0]
    assert_allclose(found, (influence**2).sum(axis=0), rtol=1e-6)


@pytest.mark.parametrize(("family", "ones"), [("gaussian", 3), ("gaussian", 7), ("poisson", 8), ("binomial", 8)])
@pytest.mark.parametrize("ratio", [0.5, 2.0])
def test_a_variance_from_few_rows_is_drawn_up_and_widened(family, ones, ratio):
    run, tested, every, own = with_indicator(family, ones, lambda_=5)
    at_lasso, fitted = (run.study.model.family.at(own @ beta) for beta in (tested.beta, tested.estimate))
    variance, expected = (np.ones(80) if found.curvature is None else found.curvature for found in (at_lasso, fitted))
    shares = variance * (own @ tested.covariance[:, 0]) ** 2
    df = shares.sum() ** 2 / (shares**2 @ np.maximum(1 / (2 * variance) - 1, 1))
    dispersion = fitted.residual @ fitted.residual / expected.sum() * 80 / (80 - own.shape[1])
    by_model = (dispersion if family == "gaussian" else max(dispersion, 1)) * tested.covariance[:, :1]
    lacking = min(2 - df / 7, 1)
    factor = (ratio + lacking * max(1 - ratio, 0)) * (1 + 2 * lacking / max(df, 4))
    with_scores = every.T * variance @ own @ by_model
    found = EffectiveRows(run.study.model, tested, np.eye(own.shape[1], 1)).corrected(
        ratio * by_model[0], ratio * with_scores, 14
    )
    assert lacking > 0
    assert_allclose(found[0], factor * by_model[0])
    assert_allclose(found[1], factor * with_scores, atol=1e-12)


@pytest.mark.parametrize(("ones", "count"), [(8, 20), (40, 4)])
def test_few_clusters_fall_back_on_their_working_covariance(ones, count):
    cluster = np.arange(80) * count // 80
    run, tested, _, own = with_indicator("gaussian", ones, cluster=cluster, lambda_=8)
    effective = EffectiveClusters(run.study.model, tested, np.eye(own.shape[1], 1), run.study.sampling)
    contrast = own @ tested.covariance[:, 0]
    shares = np.bincount(cluster, contrast * (effective._working.times(np.eye(80)) @ contrast))
    assert_allclose(effective._by_model()[0], shares.sum())
    assert shares.sum() ** 2 / (shares @ shares) < 4 and effective.student_df() == min(4, count - 1)


@pytest.mark.filterwarnings("ignore:The standard error")
def test_the_note_on_few_rows_gives_the_fewest():
    x, response = sample("gaussian", n=80)
    for ones in 2, 6:
        x[:, 4] = np.arange(80) < ones
        out = si.infer(x, **response, unpenalized=[4], covariance="sandwich")
        assert [item.value for item in out.diagnostics if item.code == "few_rows"] == [pytest.approx(ones, rel=0.25)]


def test_the_sandwich_refuses_a_row_that_is_fitted_exactly():
    x, response = sample("gaussian")
    x[:, 4] = np.arange(120) == 7
    with pytest.raises(si.InputError, match="cannot estimate the variance of row 7"):
        si.infer(x, **response, unpenalized=[4], covariance="sandwich")


def test_what_each_covariance_takes_on_trust():
    x, response = sample("gaussian")
    for covariance, sigma in ("sandwich", 1), ("sandwich", None), ("model", 1):
        is_unused = "sigma_unused" in codes(si.infer(x, **response, covariance=covariance, sigma=sigma))
        assert is_unused == (covariance == "sandwich" and sigma is not None)
    for family, cluster in ("binomial", None), ("binomial", np.arange(120) // 2), ("poisson", None):
        run = run_of(x, **sample(family)[1], covariance="sandwich", cluster=cluster)
        assert run.covariance.trusts_variance(run.study.sampling) == (family == "binomial" and cluster is None)
