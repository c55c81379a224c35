"""The compiled solver, against its KKT conditions as the families' own scores state them, and against glmstar."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import selectiveinference as si
from selectiveinference._families.compiled import has_compiled_loss
from selectiveinference._families.poisson import Poisson
from selectiveinference._fitting import path_methods, path_solver
from selectiveinference._fitting.path import Path
from selectiveinference._fitting.path_design import Fold, PathDesign
from selectiveinference._fitting.repeated_path import RepeatedPath
from selectiveinference._r.glmnet_arguments import path_problem
from selectiveinference._runtime.progress import Task
from support import FAMILIES, design, glmnet_y, sample

SHAPES = {"tall": (150, 10), "wide": (40, 90)}
OPTIONS = {
    "defaults": lambda n, p: {},
    "raw": lambda n, p: {"standardize": False, "intercept": False},
    "elastic net": lambda n, p: {"alpha": 0.4},
    "ridge": lambda n, p: {"alpha": 0},
    "factors": lambda n, p: {"penalty_factor": np.resize([0, 2, 1, 0.5] + [1] * 96, p)},
    "limits": lambda n, p: {"lower_limits": -0.15, "upper_limits": np.resize([0.3, 0, np.inf], p)},
    "rows": lambda n, p: {"weights": np.resize([1, 0, 3, 2], n), "offset": np.resize([0.3, -0.2, 0.1], n)},
}


def problem_of(family, n=150, p=10, seed=0, form=np.asarray, **options):
    x, response = sample(family, seed, n, p)
    return path_problem(form(x * (np.abs(x) > 0.4) * np.resize([1, 3, 0.2], p)), glmnet_y(response), family, **options)


def scores_and_coefficients(problem, path, linear_term=0):
    """For each lambda, the penalty, and the scores and coefficients of the standardised columns."""
    design = problem.model.design
    for lambda_, a0, slopes in zip(path.lambdas, path.a0, path.beta.T, strict=True):
        beta, penalty = design.fitted(slopes, a0), problem.unit() * lambda_
        residual = problem.family.at(design.predictor(beta)).residual
        yield penalty, design.scores(residual + linear_term) - penalty.ridge * beta, beta, slopes


def worst_violation(problem, path, linear_term=0):
    """The steepest descent that any one coefficient allows, as a share of the penalty."""
    worst, p = 0.0, problem.x.shape[1]
    for penalty, score, beta, slopes in scores_and_coefficients(problem, path, linear_term):
        up = score - penalty.l1 * np.where(beta >= 0, 1, -1)
        down = -score - penalty.l1 * np.where(beta <= 0, 1, -1)
        up[:p][slopes >= problem.upper - 1e-12], down[:p][slopes <= problem.lower + 1e-12] = 0, 0
        assert (problem.lower <= slopes).all() and (slopes <= problem.upper).all()
        worst = max(worst, np.maximum(up, down).max() / (penalty.l1 + penalty.ridge).max())
    return worst


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix], ids=["dense", "sparse"])
@pytest.mark.parametrize("options", OPTIONS)
def test_every_solution_meets_its_kkt_conditions(family, shape, form, options):
    problem = problem_of(family, *SHAPES[shape], form=form, nlambda=30, **OPTIONS[options](*SHAPES[shape]))
    path = problem.solve()
    assert len(path.lambdas) > 10 and not path.cut_short and worst_violation(problem, path) < 1e-5


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_tied_times_in_strata(ties):
    x, response = sample("cox")
    y = si.Surv(np.ceil(2 * response["y"]), response["status"])
    problem = path_problem(x, y, "cox", ties=ties, strata=np.arange(120) % 3, weights=np.arange(120) % 4)
    assert worst_violation(problem, problem.solve()) < 1e-6


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", ["correlated", "duplicated", "a sum of others"])
def test_collinear_columns(family, kind):
    x, response = sample(family)
    near = x + 0.003 * np.random.default_rng(1).normal(size=x.shape)
    more = {"correlated": near, "duplicated": x, "a sum of others": x[:, :4] + x[:, 4:]}[kind]
    problem = path_problem(np.hstack([x, more]), glmnet_y(response), family)
    assert worst_violation(problem, problem.solve()) < 1e-5


@pytest.mark.parametrize(
    ("family", "kind"), [("gaussian", "GaussNet"), ("binomial", "LogNet"), ("poisson", "FishNet"), ("cox", "CoxNet")]
)
def test_glmstar_finds_the_same_path(glmstar, family, kind):
    x, response = sample(family)
    x, y = x - x.mean(axis=0), response["y"]
    peer = getattr(glmstar, kind)()
    peer.control.thresh = 1e-16
    peer.fit(x.copy(), pd.DataFrame({"event": y, "status": response["status"]}) if family == "cox" else y)
    fit = si.glmnet(x, glmnet_y(response), family)
    shared = min(len(fit.lambda_), len(peer.lambda_values_))
    assert shared == len(fit.lambda_) > 30
    assert_allclose(fit.lambda_[1:], peer.lambda_values_[1:shared], rtol=1e-8)
    assert_allclose(fit.beta, peer.coefs_[:shared].T, atol=2e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_descent_takes_over_when_the_factor_has_no_room(family, monkeypatch):
    problem = problem_of(family, 40, 90, nlambda=20, lambda_min_ratio=0.1)
    roomy = problem.solve()
    monkeypatch.setattr(path_methods, "_budget", lambda _: 18)
    cramped = problem.solve(roomy.lambdas)
    assert roomy.df.max() > 6
    assert_allclose(cramped.beta, roomy.beta, atol=1e-6)


def repeated(problem, lambdas, linear_term, widths=None):
    """The path that carving reruns, for columns that are not standardised."""
    prepared = PathDesign(problem.x, problem.family, problem.has_intercept, widths is None, Task())
    solver = RepeatedPath(prepared, Fold(), problem.unit(), path_solver.EXACT, widths=widths)
    solver.add_to_scores(linear_term)
    slopes, a0 = zip(*map(prepared.design.original, solver.solutions(lambdas)), strict=True)
    return Path.from_dense(lambdas, np.array(a0), np.transpose(slopes))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix], ids=["dense", "sparse"])
def test_a_linear_term(family, form):
    problem, noise = problem_of(family, form=form, standardize=False), 0.3 * np.sin(np.arange(150))
    path = repeated(problem, np.geomspace(1, 0.001, 20), noise)
    assert worst_violation(problem, path, noise) < 1e-5 < 0.1 < worst_violation(problem, path)


def test_a_gaussian_linear_term_adds_to_the_response():
    (x, response), noise = sample("gaussian"), np.cos(np.arange(120))
    moved = si.glmnet(x, response["y"] + noise, standardize=False)
    path = repeated(path_problem(x, response["y"], "gaussian", standardize=False), moved.lambda_, noise)
    assert_allclose(path.beta, moved.beta, atol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix], ids=["dense", "sparse"])
def test_a_group_penalty(family, form):
    """A group's score has the length of its penalty and the direction of its coefficients, or it is all zero."""
    x, response = sample(family, n=150, p=10)
    groups = np.array([0, 0, 0, 1, 2, 2, 3, 3, 3, 3])
    factor = np.sqrt(np.bincount(groups))[groups]
    problem = path_problem(form(x), glmnet_y(response), family, penalty_factor=factor, standardize=False)
    path = repeated(problem, np.geomspace(1, 0.003, 15), np.zeros(150), np.array([3, 0, 0, 1, 2, 0, 4, 0, 0, 0]))
    assert {0, 3, 10} <= set(path.df)
    for penalty, score, beta, _ in scores_and_coefficients(problem, path):
        for members in (np.flatnonzero(groups == group) for group in range(4)):
            l1, length = penalty.l1[members[0]], np.linalg.norm(beta[members])
            if length:
                assert_allclose(score[members] / l1, beta[members] / length, atol=1e-5)
            else:
                assert np.linalg.norm(score[members]) <= l1 * (1 + 1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix], ids=["dense", "sparse"])
def test_a_fold_is_the_fit_to_its_own_rows(family, shape, form):
    problem = problem_of(family, *SHAPES[shape], form=form, alpha=0.8, nlambda=15, lambda_min_ratio=0.05)
    held = np.arange(SHAPES[shape][0]) % 4 == 0
    kept = np.flatnonzero(~held)
    prepared, _ = problem.whole_path(None, 1e-9, Task())
    fold = problem.fold_path(prepared, Fold(held, problem.x[np.flatnonzero(held)]), None, path_solver.EXACT, Task())
    alone = replace(problem, x=problem.x[kept], family=problem.family.rows(kept)).solve()
    assert_allclose(fold.lambdas, alone.lambdas, rtol=1e-9)
    assert_allclose(np.vstack([fold.a0, fold.beta]), np.vstack([alone.a0, alone.beta]), atol=1e-6)


def test_a_family_with_no_compiled_loss_gets_the_same_path():
    class Plain(Poisson):
        name = "plain"

    problem = problem_of("poisson", nlambda=15)
    plain = replace(problem, family=Plain(problem.family.y))
    assert not has_compiled_loss(plain.family)
    assert_allclose(plain.solve().beta, problem.solve().beta, atol=1e-7)


@pytest.fixture
def solvers(monkeypatch):
    """Every solver that is made."""
    made, original = [], path_solver.PathSolver.__init__

    def init(self, *arguments):
        made.append(self)
        original(self, *arguments)

    monkeypatch.setattr(path_solver.PathSolver, "__init__", init)
    return made


@pytest.mark.filterwarnings("ignore:The path ends early")
@pytest.mark.parametrize("family", FAMILIES)
def test_tiny_and_degenerate_data_take_little_work(family, solvers):
    """Separable, duplicated, tied and nearly constant inputs. Work is counted in evaluations of the loss."""
    fitted = 0
    for rng in map(np.random.default_rng, range(60)):
        n, p = rng.integers(4, 16), rng.integers(1, 12)
        x = np.round(design(rng, n, p, rng.choice([0, 0.999])), rng.choice([0, 8]))
        x = np.column_stack([x, x[:, 0]])
        eta = x[:, 0] + rng.choice([0, 1]) * rng.normal(size=n)
        y = {"gaussian": eta, "binomial": 1.0 * (eta > np.median(eta)), "poisson": np.floor(np.exp(eta))}
        y = y.get(family, si.Surv(np.exp(-eta), np.arange(n) % 4 > 0))
        try:
            fit = si.cv_glmnet(x if n % 2 else sparse.csc_matrix(x), y, family=family, nfolds=4, seed=1)
        except si.SelectiveInferenceError:
            continue
        fitted += 1
        assert np.isfinite(fit.glmnet_fit.beta).all()
    assert fitted > 40 and max(solver._fit.evaluations for solver in solvers) < 20_000


def test_a_solvers_memory_is_free_without_the_garbage_collector(solvers):
    problem = problem_of("binomial")
    gc.disable()
    try:
        problem.solve()
        solver = weakref.ref(solvers.pop())
        assert solver() is None
    finally:
        gc.enable()
