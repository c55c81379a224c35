"""The lasso and the adaptive lasso as procedures that are rerun with noise, against scikit-learn."""

from copy import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Lasso

import selectiveinference as si
from selectiveinference._selectors import selector_of
from selectiveinference._selectors.base import Share
from selectiveinference._selectors.lambda_rules import GRID
from support import FAMILIES, run_of, sample


def prepared(x, y, most=np.inf, **options):
    run = run_of(x, y, standardize=False, **options)
    return run, selector_of(run.options.select).procedure(run, Share(1.0, 1.0, most))


def lasso(x, y, lambda_, scale=1.0):
    """Each column's penalty is lambda_ / scale."""
    fit = Lasso(lambda_, tol=1e-13, max_iter=10**6).fit(x * scale, y)
    return fit.coef_ * scale, fit.intercept_


def by_scikit_learn(select, x, y, rows, lambda_):
    if select == "lasso":
        return lasso(x[rows], y[rows], lambda_ / len(x))
    pilot_lambda = si.estimateLambda(x) / 2
    pilot = lasso(x[rows], y[rows], pilot_lambda / len(x))[0]
    return lasso(x[rows], y[rows], lambda_ / len(x), np.abs(pilot) * len(x) * x.var(axis=0) / pilot_lambda)


@pytest.mark.parametrize("select", ["lasso", "adaptive"])
@pytest.mark.parametrize(("n", "p"), [(60, 8), (30, 45)])
def test_gaussian_selection_is_ordinary_cross_validation_of_the_copy(select, n, p):
    """The adaptive lasso's folds each learn their own weights."""
    x, response = sample("gaussian", 1, n, p, (1.5, -1, 0.7))
    run, procedure = prepared(x, response["y"], lambda_="cv", sigma=1, select=select)
    noise, folds, grid = np.random.default_rng(0).normal(size=n), run.folds(), GRID * si.estimateLambda(x)
    y, errors = response["y"] + noise, np.zeros(len(grid))
    for label in np.unique(folds):
        for step, lambda_ in enumerate(grid):
            beta, level = by_scikit_learn(select, x, y, folds != label, lambda_)
            errors[step] += ((y - x @ beta - level)[folds == label] ** 2).sum()
    found = procedure.select(noise)
    assert found.lambda_ == pytest.approx(grid[errors.argmin()]) and errors.argmin() > 0
    assert_allclose(found.beta[:p], by_scikit_learn(select, x, y, slice(None), found.lambda_)[0], atol=1e-6)


@pytest.mark.parametrize("select", ["lasso", "adaptive"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("n", "p"), [(80, 8), (40, 60)])
def test_an_answer_does_not_depend_on_earlier_ones(select, family, n, p):
    x, response = sample(family, n=n, p=p, signal=(1.5, -1))
    procedure = prepared(x, **response, lambda_="cv", select=select)[1]
    noises = np.random.default_rng(0).normal(0, 0.5, (6, n))
    for noise in noises - noises.mean(axis=1, keepdims=True):
        again, fresh = procedure.select(noise), copy(procedure).select(noise)
        assert_array_equal(again.beta, fresh.beta)
        assert procedure.selects(noise, fresh.columns) and not procedure.selects(noise, np.setxor1d(fresh.columns, 0))


def test_cross_validation_selects_no_more_than_the_refit_can_bear():
    x, response = sample("gaussian", p=12, n=200, signal=np.geomspace(2, 0.3, 12) * (-1) ** np.arange(12))
    sizes = [len(prepared(x, **response, lambda_="cv", most=most)[1].select(0 * x[:, 0]).columns) for most in (10, 99)]
    assert 0 < sizes[0] <= 10 < sizes[1]


def test_the_adaptive_lasso_is_carved_by_default_and_selects_fewer_nulls():
    def selected(**options):
        draws = (sample("gaussian", seed, 100, 20, (1.5, -1.5)) for seed in range(8))
        return [si.infer(x, **response, lambda_="cv", **options) for x, response in draws]

    adaptive, plain = selected(select="adaptive"), selected(condition="carved")
    assert all(out.condition == "carved" and {0, 1} <= set(out.vars) for out in adaptive)
    assert sum(len(out.vars) for out in adaptive) < 0.7 * sum(len(out.vars) for out in plain)
    assert str(adaptive[0]).startswith("Gaussian adaptive lasso")
