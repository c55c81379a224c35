"""The steps of the tuning condition and of the randomized one, each against its formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad
from scipy.special import logit
from sklearn.linear_model import Lasso as Reference

import selectiveinference as si
from selectiveinference._conditions.base import selected_targets
from selectiveinference._conditions.base import tested_model as model_to_test
from selectiveinference._conditions.randomized import Randomized
from selectiveinference._conditions.tuning import noisy_copy
from selectiveinference._conditions.tuning.exact import ExactTuning
from selectiveinference._conditions.tuning.grid import GRID, GridValidation
from selectiveinference._inputs.options import ESTIMATES
from selectiveinference._runtime.parallel import generator
from selectiveinference._selectors.lasso import Lasso
from support import run_of, sample, study_of


def test_the_curve_is_the_held_out_squared_error_less_a_constant():
    x, response = sample("gaussian", n=60)
    y, folds = response["y"], np.arange(60) % 3
    curve = ExactTuning(study_of(x, y, standardize=False).problem(), 12.0, folds).validation.curve
    for lambda_, found in zip(curve["lambda"], curve["cvm"], strict=True):
        fits = [Reference(lambda_ / 60, tol=1e-12).fit(x[folds != k], y[folds != k]) for k in range(3)]
        errors = y - np.choose(folds, [fit.predict(x) for fit in fits])
        assert found == pytest.approx(np.mean(errors**2) - y.var())


@pytest.mark.parametrize(("seed", "signal", "unit"), [(0, (0.7, -0.6), 1.0), (3, (0.3,), 1e-4), (1, (), 1e4)])
def test_the_same_lambda_wins_just_within_its_set(seed, signal, unit):
    """Without a signal the largest candidates all select nothing, and tie."""
    x, response = sample("gaussian", seed, 36, 4, signal)
    y, folds, direction = unit * response["y"], np.arange(36) % 3, unit * si.scale(x)[:, 0] / 6

    def tuning(offset):
        return ExactTuning(study_of(x, y + offset * direction).problem(), 9 * unit, folds)

    ends = tuning(0)._restrict(direction, np.array([[-np.inf, 9.0]]))
    limits = ends[np.abs(ends) < 9]
    assert limits.size and ends.max() <= 9
    for offset in *np.linspace(-9, 8.9, 12), *(limits - 1e-3), *(limits + 1e-3), -2e4:
        is_inside = ((ends[:, 0] <= offset) & (offset <= ends[:, 1])).any()
        assert (tuning(offset).validation.best == tuning(0).validation.best) == is_inside


@pytest.mark.parametrize("is_larger", [True, False])
def test_a_tie_goes_to_the_larger_lambda(is_larger):
    x, response = sample("gaussian", n=30, p=3)
    tuning, curve = ExactTuning(study_of(x, **response).problem(), 9, np.arange(30) % 3), np.array([[2.0, 1, -1, 3]])
    assert tuning._beaten(curve, curve, wins_ties=is_larger).tolist() == [[0, 2]] * is_larger


def test_an_unpenalised_column_may_be_absent_from_a_training_set():
    x, response = sample("gaussian", n=30, p=3)
    x[:, 2] = np.arange(30) < 1
    tuning = ExactTuning(study_of(x, **response, unpenalized=[2]).problem(), 9, np.arange(30) % 3)
    assert abs(tuning.validation.folds[0]._solutions[0][2]) < 1e-4


def test_small_samples_lose_the_lowest_candidates():
    x, response = sample("binomial", n=40, p=30)
    information = 39 * response["y"].var()
    by_chance = 30 * 2 * stats.norm.sf(11 * GRID / np.sqrt(information))
    expected = 11 * GRID[by_chance <= 40 * response["y"].var() / 2]
    assert 2 < len(expected) < len(GRID)
    assert_allclose(noisy_copy._candidates(study_of(x, **response).problem(), 11.0), expected)
    assert_allclose(noisy_copy._candidates(study_of(x, **response).problem(), 1.0), GRID[:2])


@pytest.fixture(scope="module")
def logistic():
    x, response = sample("binomial", signal=(2.0, -0.6))
    run = run_of(3 * x, **response, lambda_=25, standardize=False)
    return run, Lasso().select(run), noisy_copy.NoisyCopyTuning(run.study.problem(), 25.0, run.folds(), 7)


def test_lambda_is_chosen_on_a_copy_with_the_same_null_variance(logistic):
    run, _, method = logistic
    study = run.study
    y, found = study.model.family.y, method.validation
    copy = (y - y.mean() + y.std() * generator(7, "tuning").standard_normal(120)) / np.sqrt(2)
    expected = GridValidation(study.problem(), copy, np.full(120, y.var()), found.candidates, run.folds())
    assert_allclose(found.curve["cvm"], expected.curve["cvm"], atol=1e-9)


def test_the_relaxed_fit_has_a_penalty_of_half_each_columns_spread(logistic):
    run, selection, _ = logistic
    study = run.study
    relaxed, columns = noisy_copy._relaxed(selection.fit), study.model.design.array()[:, selection.columns]
    assert_allclose(np.abs(relaxed.scores[:-1]), 0.5 * columns.std(axis=0), rtol=1e-5)


def test_both_laws_are_the_density_of_the_score_given_the_copy(logistic):
    """A change of u in the score's standard units moves an estimate by u times its own variance."""
    run, selection, method = logistic
    fit, y = selection.fit, run.study.model.family.y
    coefficients = np.eye(len(selection.columns))
    targets = selected_targets(run, selection, coefficients, model_to_test(run, selection))
    moves = fit.point.derivatives.apply(fit.point.block.predictor(targets.cov_estimate))
    law = method.law(fit, targets, [np.array([[-0.7, 1.5]])] * len(targets.sd), moves, coefficients)
    noise, relaxed = y.std() * generator(7, "tuning").standard_normal(120), noisy_copy._relaxed(fit)
    for one, sd in (law._first, targets.sd[0]), (law._second, np.sqrt(relaxed.covariance[0, 0])):

        def density(u, sd=sd):
            from_copy = (noise @ noise - np.sum((noise - u * moves[:, 0]) ** 2)) / (2 * y.var())
            return stats.norm.pdf(u * sd / targets.sd[0] - 0.8) * np.exp(from_copy)

        above = quad(density, 0, 1.5)[0] / quad(density, -0.7, 1.5)[0]
        assert one.log_odds(np.full(len(targets.sd), 0.8))[0] == pytest.approx(logit(above))


def test_tuning_refits_only_when_it_is_told_to():
    x, response = sample("binomial", signal=(2.0, -0.6))
    found = {name: si.infer(x, **response, lambda_="cv", condition="tuning", estimate=name) for name in ESTIMATES}
    assert found["auto"].estimate[0] == found["one-step"].estimate[0] < found["refit"].estimate[0]


@pytest.mark.parametrize("cluster", [None, np.arange(120) // 6])
def test_the_randomized_lassos_noise_has_half_the_spread_of_a_null_score(cluster):
    x, response = sample("gaussian")
    run = run_of(x, response["y"] + np.repeat(np.cos(np.arange(20)), 6), cluster=cluster, seed=3)
    omega, columns = Randomized().select(run, Lasso()).fit.problem.linear_term, run.study.model.design.array()
    sd = np.sqrt((columns * run.null_noise().times(columns)).sum(axis=0))
    assert_allclose(omega[:8], (0.5 * sd * generator(3, "perturb").standard_normal(9))[:8])
