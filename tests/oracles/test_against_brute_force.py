"""Every family, covariance and condition against brute force, and proof that each of those checks can fail.

A calibration test needs thousands of draws to notice standard errors that are 15% too small. An exact check needs one
data set. Each check here is run on the package as it is, and then with each of three faults put into it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import brute_force
import selectiveinference as si
from selectiveinference._conditions import CONDITIONS
from selectiveinference._covariances import COVARIANCES
from selectiveinference._families import FAMILIES
from selectiveinference._fitting.sampling_design import SamplingDesign
from selectiveinference._pivots.pivot import Pivot
from selectiveinference._pivots.student import Student
from selectiveinference._selectors.lasso import Lasso
from selectiveinference._study.run import Run
from selectiveinference._workflow import analysis
from support import run_of, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

EXACT = 0.002
"""The error allowed in a probability, for brute force's grid. Errors that are 15% too small move 0.05 to 0.08."""
SEARCHED = 0.004
"""The error allowed where the package too finds its limits on a grid."""
RESAMPLED = 0.012
"""The error allowed for a bootstrap of 4,000 resamples, against the sandwich that is its limit."""


class Case(NamedTuple):
    """A call of `infer`, and the law of each estimate by brute force."""

    analyse: Callable
    laws: dict
    tolerance: float = EXACT


def lambda_for(x, arguments):
    """A lambda that selects two of the three columns, one of them by about a standard error, so truncation matters."""
    design, score, information = brute_force.likelihood(x, **arguments)
    is_slope = np.arange(design.shape[1]) < 3
    null = brute_force.lasso_solution(score, 1e6 * is_slope)
    lambda_ = np.abs(score(null)).max()
    while True:
        lambda_ *= 0.98
        beta = brute_force.lasso_solution(score, lambda_ * is_slope)
        if np.sort(np.abs(beta[:3]) * np.sqrt(information(beta).diagonal()[:3]))[1] > 0.8:
            return lambda_


def lasso_case(family, condition):
    x, response = sample(family, n=300, p=3, signal=(0.5, -0.3))
    arguments = response | {"condition": condition, "standardize": False, "estimate": "one-step"}
    if FAMILIES[family].has_dispersion:
        arguments["sigma"] = 1.1
    if family == "negbin":
        arguments["theta"] = 2.0
    if family == "finegray":
        arguments["covariance"] = "model"
    arguments["lambda_"] = lambda_for(x, arguments)
    return Case(partial(si.infer, x, **arguments), brute_force.after_the_lasso(x, arguments))


def multinomial_case():
    x, response = sample("multinomial", n=300, p=1, signal=(0.35,))
    lambda_, laws = brute_force.after_a_multinomial_group_lasso(x, response["y"])
    return Case(partial(si.infer, x, **response, lambda_=lambda_), laws, SEARCHED)


def robust_case(covariance, cluster_size):
    """The noise grows with the second column and is shared within clusters, so the model's covariance is far off."""
    rng = np.random.default_rng(0)
    cluster = np.arange(600) // cluster_size
    x = rng.uniform(-2, 2, (600, 3))[cluster] + rng.uniform(-1, 1, (600, 3))
    y = x @ [0.5, -0.3, 0] + np.abs(x[:, 1]) * (rng.normal(size=600) + rng.normal(size=600)[cluster]) / 2
    arguments = {"y": y, "family": "gaussian", "condition": "model", "standardize": False, "covariance": covariance}
    arguments |= {"n_boot": 4000} if covariance == "bootstrap" else {}
    arguments |= {"cluster": cluster} if cluster_size > 1 else {}
    arguments["lambda_"] = lambda_for(x, arguments)

    def score_covariance(design, beta):
        """The sum of squares of each unit's score. For the sandwich its residuals are those of a fit without it."""
        selected = design[:, beta != 0]
        scores = []
        for rows in (cluster == label for label in np.unique(cluster)):
            used = ~rows if covariance == "sandwich" else slice(None)
            residual = y[rows] - selected[rows] @ np.linalg.lstsq(selected[used], y[used], rcond=None)[0]
            scores.append(design[rows].T @ residual)
        return np.transpose(scores) @ scores

    laws = brute_force.after_the_lasso(x, arguments, score_covariance)
    return Case(partial(si.infer, x, **arguments), laws, RESAMPLED if covariance == "bootstrap" else EXACT)


def tuning_case():
    x, response = sample("gaussian", n=40, p=3, signal=(0.6, -0.3))
    options = {"condition": "tuning", "lambda_": "cv", "sigma": 1}

    def choose(y):
        selection = CONDITIONS["tuning"]().select(run_of(x, y, **options), Lasso())
        return list(selection.columns), selection.lambda_

    laws = brute_force.after_any_choice(x, response["y"], choose(response["y"])[0], choose)
    return Case(partial(si.infer, x, response["y"], **options), laws)


def criterion_case(rule):
    x, response = sample("gaussian", n=40, p=4, signal=(0.5, -0.3))
    analyse = partial(si.infer, x, **response, lambda_=rule, sigma=1, standardize=False)
    tuning = Lasso().select(run_of(x, **response, lambda_=rule, sigma=1, standardize=False)).tuning
    charge = {"aicc": lambda df: df * 40 / (39 - df), "bic": lambda df: df * np.log(40) / 2}[rule]
    choose = partial(brute_force.chosen_by_criterion, x, lambdas=analyse().lambda_ * tuning.multiples, charge=charge)
    return Case(analyse, brute_force.after_own_selection(x, response["y"], choose), SEARCHED)


def validation_case(rule):
    """The brute force fits the whole cross-validation again at each point."""
    x, response = sample("gaussian", n=40, p=3, signal=(0.8, -0.5))
    lambdas = np.geomspace(1, 0.01, 12)
    fit = partial(si.cv_glmnet, x, lambda_=lambdas, foldid=np.arange(40) % 4, standardize=False)
    analyse = partial(si.infer_from, fit(response["y"]), x, response["y"], s=rule, condition="variable", sigma=1)
    laws = brute_force.after_own_selection(x, response["y"], lambda y: np.flatnonzero(fit(y).coef(rule)[1:]))
    return Case(analyse, laws, SEARCHED)


def own_selector_case():
    x, response = sample("gaussian", n=60, p=4, signal=(0.4, -0.4))

    def choose(y):
        return np.argsort(np.abs((x - x.mean(axis=0)).T @ y))[-2:]

    analyse = partial(si.infer, x, **response, select=lambda _, y: choose(y), condition="variable", sigma=1)
    return Case(analyse, brute_force.after_own_selection(x, response["y"], choose), SEARCHED)


def carved_case():
    x, response = sample("gaussian", n=60, p=4, signal=(0.6, -0.5))
    copies = []

    def choose(y):
        return sorted(np.argsort(np.abs((x - x.mean(axis=0)).T @ y))[-2:])

    def select(_, y):
        copies.append(np.array(y))
        return choose(y)

    analyse = partial(si.infer, x, response["y"], select=select, sigma=1, holdout=0.3, seed=0)
    analyse()
    return Case(analyse, brute_force.after_carving(x, response["y"], copies[0], choose, 0.3))


def randomized_case():
    x, response = sample("gaussian", n=60, p=1, signal=(0.5,))
    lambda_ = 0.8 * (x[:, 0] - x.mean()) @ response["y"]
    analyse = partial(
        si.infer, x, **response, condition="randomized", lambda_=lambda_, sigma=1, standardize=False, seed=0
    )
    return Case(analyse, brute_force.after_a_randomized_lasso(x, response["y"], lambda_, 1))


def split_case():
    x, response = sample("gaussian")
    analyse = partial(si.infer, x, **response, condition="split", sigma=1, seed=0)
    result = analyse()
    return Case(analyse, brute_force.after_a_split(x, response["y"], result.vars, result.held_out == 1))


CASES = {
    **{
        f"{family}-{condition}": partial(lasso_case, family, condition)
        for family in FAMILIES
        for condition in ("signs", "model", "variable")
        if family != "multinomial" and (family not in brute_force.PROFILED or condition == "model")
    },
    "multinomial": multinomial_case,
    **{
        f"{covariance}-{units}": partial(robust_case, covariance, size)
        for covariance in ("sandwich", "bootstrap")
        for units, size in (("rows", 1), ("clusters", 3))
    },
    "tuning": tuning_case,
    "aicc": partial(criterion_case, "aicc"),
    "bic": partial(criterion_case, "bic"),
    "lambda.min": partial(validation_case, "lambda.min"),
    "own": own_selector_case,
    "carved": carved_case,
    "randomized": randomized_case,
    "split": split_case,
}


@cache
def case(name):
    return CASES[name]()


def largest_error(name):
    """The most by which brute force disagrees on a p-value, or on the tail beyond the end of an interval."""
    analyse, laws, _ = case(name)
    result = analyse()
    assert list(result.vars) == list(laws) and len(laws)
    errors = []
    for place, law in enumerate(laws.values()):

        def below(mean, law=law, place=place):
            return (
                law.below(mean) if result.df is None else stats.t.cdf(stats.norm.ppf(law.below(mean)), result.df[place])
            )

        errors.append(result.p_value[place] / 2 - min(below(0), 1 - below(0)))
        errors += [below(result.lower[place]) - 0.95, below(result.upper[place]) - 0.05]
    return np.abs(errors).max()


def shrink_the_covariance(monkeypatch):
    """Every source of variance gives standard errors that are 15% too small."""
    monkeypatch.setattr(Run, "dispersion", lambda run, right=Run.dispersion: 0.85**2 * right(run))
    for kind in COVARIANCES.values():
        if not kind.model_based:
            monkeypatch.setattr(
                kind, "moments", lambda *given, right=kind.moments: [0.85**2 * m for m in right(*given)]
            )


def change_the_pivot(monkeypatch, change):
    def assemble(run, selector, condition, selection, law, kept, right=analysis.assemble):
        return right(run, selector, condition, selection, replace(law, pivot=change(law.pivot)), kept)

    monkeypatch.setattr(analysis, "assemble", assemble)


def shrink_the_pivot(monkeypatch):
    """The table shows the right standard errors, but the p-values and intervals use ones that are 15% too small."""

    def shrunk(pivot: Pivot):
        right = pivot.log_odds
        pivot.log_odds = lambda shift: right(shift / 0.85)
        return pivot

    change_the_pivot(monkeypatch, shrunk)


def ignore_the_selection(monkeypatch):
    """The truncation is dropped. A split has none, so its estimates come from every row instead."""
    change_the_pivot(
        monkeypatch, lambda pivot: Student(pivot.estimate, pivot.sd, np.inf if pivot.df is None else pivot.df)
    )
    split = SamplingDesign.split
    monkeypatch.setattr(SamplingDesign, "split", lambda design, *given: (split(design, *given)[0], design.family))


@pytest.mark.slow
def test_every_part_has_a_case():
    results = [case(name).analyse() for name in CASES]
    for field, parts in ("family", FAMILIES), ("covariance", COVARIANCES), ("condition", CONDITIONS):
        assert {result[field] for result in results} == set(parts)


LONGEST = ("tuning", "lambda.min", "finegray-model", "ordinal-model")


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name in LONGEST)) for name in CASES])
def test_the_package_agrees_with_brute_force_and_would_not_with_a_fault(name):
    tolerance = case(name).tolerance
    assert largest_error(name) < tolerance
    for fault in shrink_the_covariance, shrink_the_pivot, ignore_the_selection:
        with pytest.MonkeyPatch.context() as monkeypatch:
            fault(monkeypatch)
            assert largest_error(name) > tolerance, fault.__name__
