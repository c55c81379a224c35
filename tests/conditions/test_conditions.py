"""Each truncation set, against refitting along the line."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Lasso

import selectiveinference as si
from selectiveinference._conditions.tuning.grid import GRID
from selectiveinference._selectors import lasso
from support import FAMILIES, LAMBDA, assert_calibrated, design, sample, solution


def lines(x, y, out):
    """For each target, y as a function of the value of its estimate."""
    block = x[:, out.vars] - x[:, out.vars].mean(axis=0)
    for j, eta in enumerate(np.linalg.pinv(block)):
        yield j, lambda value, eta=eta: y + (value - eta @ y) * eta / (eta @ eta)


def refit(x, y, options):
    """Lambda and the slopes alone, since far along a line the inference may be impossible."""

    def stop_at_the_fit(problem, start, chosen):
        raise StopIteration(chosen.value, problem.solve(start)[: x.shape[1]])

    with pytest.MonkeyPatch.context() as patch, pytest.raises(StopIteration) as stopped:
        patch.setattr(lasso, "solved", stop_at_the_fit)
        si.infer(x, y, **options)
    return stopped.value.args


def probes(out, j):
    """Points just either side of each limit, and a spread of others, with whether each is in the set."""
    ends, sd = out.truncation[j], out.std_error[j]
    limits = ends[np.abs(ends - out.estimate[j]) < 200 * sd]
    points = np.concatenate([limits - 1e-5 * sd, limits + 1e-5 * sd, out.estimate[j] + sd * np.linspace(-12, 12, 14)])
    return [(value, bool(((ends[:, 0] <= value) & (value <= ends[:, 1])).any())) for value in points]


@pytest.mark.parametrize("condition", ["signs", "model"])
@pytest.mark.parametrize("options", [{}, {"l1_ratio": 0.4}, {"positive": True}, {"unpenalized": [4]}])
@pytest.mark.parametrize(("n", "p"), [(40, 7), (20, 30)])
def test_sets_are_where_the_selection_repeats(condition, options, n, p):
    x, response = sample("gaussian", 1, n, p, (0.9, -0.6, 0.8))
    options = options | {"lambda_": 5 / options.get("l1_ratio", 1), "standardize": False, "sigma": 1}
    out = si.infer(x, response["y"], condition=condition, **options)
    assert len(out.vars) > 1
    for j, moved in lines(x, response["y"], out):
        for value, inside in probes(out, j):
            beta = refit(x, moved(value), options)[1]
            pattern = np.sign(beta) == np.sign(out.beta) if condition == "signs" else (beta != 0) == (out.beta != 0)
            pattern[options.get("unpenalized", [])] = True
            assert pattern.all() == inside


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_model_sets_against_every_sign_pattern(family):
    x, response = sample(family, n=60, p=6)
    lambda_ = LAMBDA[family] / 2
    out = si.infer(x, lambda_=lambda_, standardize=False, condition="model", **response)
    eta = out.intercept + x @ out.beta
    mean = {"gaussian": eta, "binomial": 1 / (1 + np.exp(-eta)), "poisson": np.exp(eta)}[family]
    weight = {"gaussian": np.ones(60), "binomial": mean * (1 - mean), "poisson": mean}[family]
    x = x - weight @ x / weight.sum()
    block, others = x[:, out.vars], np.delete(x, out.vars, axis=1)
    covariance, cross = np.linalg.inv(block.T * weight @ block), others.T * weight @ block
    at_estimate = others.T @ (response["y"] - mean) - cross @ (out.estimate - out.beta[out.vars])
    for j, ends in enumerate(out.truncation):
        rate, pieces = covariance[:, j] / covariance[j, j], []
        for signs in map(np.array, itertools.product([-1, 1], repeat=len(out.vars))):
            if np.abs(at_estimate + lambda_ * cross @ covariance @ signs).max(initial=0) <= lambda_:
                zero = out.estimate[j] - (out.estimate - lambda_ * covariance @ signs) / rate
                pieces.append([zero[signs * rate > 0].max(initial=-np.inf), zero[signs * rate < 0].min(initial=np.inf)])
        assert_allclose(ends, sorted(piece for piece in pieces if piece[0] < piece[1]), rtol=1e-6)


def test_conditioning_on_the_model_halves_the_intervals():
    options = {"x": lambda rng: design(rng, 100, 10), "lambda_": 8, "sigma": 1, "standardize": False, "n_draws": 300}
    signs, model = (si.check_calibration(condition=c, **options).summary() for c in ("signs", "model"))
    assert model.selective.median_length < 0.55 * signs.selective.median_length


def cross_validated_lambda(x, y, grid, folds):
    errors = np.zeros(len(grid))
    for label in np.unique(folds):
        held = folds == label
        for k, lambda_ in enumerate(grid):
            fit = Lasso(lambda_ / len(x), tol=1e-13, max_iter=10**5).fit(x[~held], y[~held])
            errors[k] += ((y[held] - fit.predict(x[held])) ** 2).sum()
    return grid[errors.argmin()]


def test_gaussian_tuning_is_ordinary_cross_validation():
    x, response = sample("gaussian", n=50, p=6)
    out = si.infer(x, response["y"], lambda_="cv", condition="tuning", standardize=False, sigma=1, seed=2)
    folds = si.RStream(2).sample(np.arange(50) % 10)
    assert out.lambda_ == pytest.approx(cross_validated_lambda(x, response["y"], GRID * si.estimateLambda(x), folds))


@pytest.mark.parametrize(("n", "p"), [(50, 6), (24, 30)])
def test_tuning_sets_are_where_lambda_and_the_selection_repeat(n, p):
    x, response = sample("gaussian", 2, n, p, (1.2, -1))
    options = {"lambda_": "cv", "condition": "tuning", "standardize": False, "sigma": 1}
    out = si.infer(x, response["y"], **options)
    plain = si.infer(x, response["y"], **options | {"lambda_": out.lambda_, "condition": "model"})
    assert any(not np.array_equal(a, b) for a, b in zip(out.truncation, plain.truncation, strict=True))
    for j, moved in itertools.islice(lines(x, response["y"], out), 3):
        for value, inside in probes(out, j):
            lambda_, beta = refit(x, moved(value), options)
            assert (lambda_ == out.lambda_ and list(np.flatnonzero(beta)) == list(out.vars)) == inside


def test_wide_tuning_takes_sigma_from_the_sparser_fit():
    x, response = sample("gaussian", n=30, p=20, signal=(2, -2))
    stream = si.RStream(0)
    stream.rnorm(30)
    fit = si.cv_glmnet(x, response["y"], seed=stream)
    rss, df = ((response["y"] - fit.predict(x)) ** 2).sum(), 30 - np.count_nonzero(fit.coef()) - 3
    assert fit.lambda_1se > fit.lambda_min
    assert si.infer(x, **response, lambda_="cv", condition="tuning").sigma == pytest.approx(np.sqrt(rss / df))


def test_tuning_estimates_the_precision_without_bias():
    x, response = sample("gaussian", n=30)
    tuned, plain = si.infer(x, **response, lambda_="cv", condition="tuning"), si.infer(x, **response)
    assert tuned.sigma**2 * 19 == pytest.approx(plain.sigma**2 * 21)


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_tuning_on_a_seeded_copy(family):
    x, response = sample(family, signal=(1.5, -1))
    first, again, other = (si.infer(x, lambda_="cv", condition="tuning", seed=k, **response) for k in (1, 1, 2))
    assert_array_equal(first.lower, again.lower)
    assert first.lower[0] != other.lower[0] and "randomised copy" in first.lambda_source


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("p", [8, 150])
def test_variable_is_rosi(family, p):
    x, response = sample(family, p=p)
    response["y"] -= 2 * (family == "gaussian")
    lambda_, sigma = 2 * LAMBDA[family], {"sigma": 1} if family == "gaussian" else {}
    options = {"condition": "variable", "intercept": False, "standardize": False, "estimate": "one-step"}
    out = si.infer(x, lambda_=lambda_, **options, **response, **sigma)
    soln = solution(x, response, lambda_, intercept=False)[-p:]
    peer = si.ROSI(x, soln=soln, lambda_=lambda_, debiasing_method="BN", **response)
    assert_allclose(out.summary(), peer.summary(), rtol=1e-6)
    assert out.target == "full" and "full model" in str(out)


def test_variable_estimates_are_least_squares_with_the_intercept():
    x, response = sample("gaussian")
    out = si.infer(x * 3 + 7, condition="variable", **response)
    assert_allclose(
        out.estimate, np.linalg.lstsq(np.column_stack([x * 3, np.ones(120)]), response["y"], rcond=None)[0][out.vars]
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_randomized_reports_the_seed_that_repeats_it(family):
    x, response = sample(family)
    out = si.infer(x, condition="randomized", **response)
    assert_array_equal(si.infer(x, condition="randomized", seed=out.seed, **response).lower, out.lower)
    assert out.target == "selected" and np.isfinite([out.lower, out.upper]).all()


def test_the_full_cox_model_covers_with_five_events_per_column():
    options = {"family": "cox", "condition": "variable", "n_draws": 250, "progress": False}
    found = si.check_calibration(lambda rng: design(rng, 150, 15), 0.5 * (np.arange(15) < 3), **options)
    assert_calibrated(found)


def test_it_warns_only_with_very_few_rows_per_column():
    for p, warned in (5, []), (12, [False]), (30, [True]):
        x, response = sample("cox", p=p)
        with warnings.catch_warnings(action="ignore"):
            out = si.infer(x, **response, condition="variable")
        assert [item.warned for item in out.diagnostics if item.code == "widened"] == warned
