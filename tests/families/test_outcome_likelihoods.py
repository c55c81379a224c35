"""The likelihoods of amounts, grades, classes, competing risks and matched sets, against their definitions."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from selectiveinference._families.conditional_logistic import ConditionalLogistic
from selectiveinference._families.interfaces import HasNonCanonicalLink
from selectiveinference._kernels.layout import Predictors
from selectiveinference._kernels.losses import losses_at
from support import OTHER_OUTCOMES, sample, study_of

ROWS = np.arange(60)


def family_of(name, has_weights=False, **options):
    """A family in the form in which it is fitted, and a linear predictor for it."""
    x, response = sample(name, n=60, p=2)
    if name == "finegray":
        response |= {"y": np.ceil(6 * response["y"]), "strata": ROWS % 2}
    weights = {"sampling_weights": ROWS // 4 % 4} if has_weights else {}
    family = study_of(x, **response, **weights, **options).model.family
    family = family.with_observed_information() if isinstance(family, HasNonCanonicalLink) else family
    return family, np.random.default_rng(0).normal(size=len(family.y))


def derivative(function, point, direction, step=1e-5):
    return (function(point + step * direction) - function(point - step * direction)) / (2 * step)


@pytest.mark.parametrize("has_weights", [False, True])
@pytest.mark.parametrize("name", OTHER_OUTCOMES)
def test_the_derivatives_are_those_of_the_loss(name, has_weights):
    family, eta = family_of(name, has_weights)
    directions = np.random.default_rng(1).normal(size=(len(eta), 3))
    found = family.at(eta)
    assert_allclose(found.residual @ directions, [-derivative(family.loss, eta, d) for d in directions.T], rtol=1e-6)
    changes = [-derivative(lambda at: family.at(at).residual, eta, d) for d in directions.T]
    assert_allclose(found.apply(directions), np.transpose(changes), atol=1e-7)
    multipliers = directions[::-1]
    transposed = directions.T @ found.reweighted_residuals(multipliers)
    assert_allclose(transposed, found.score_residuals(directions).T @ multipliers, atol=1e-9)


@pytest.mark.parametrize("name", OTHER_OUTCOMES)
def test_a_units_score_residual_is_the_change_in_the_score_with_its_weight(name):
    """That holds the profiled intercepts, and the Kaplan-Meier weights, to account. The times here have no ties."""
    x, response = sample(name, n=60, p=2)
    family = study_of(x, **response).model.family
    eta, column = np.random.default_rng(0).normal(size=(2, len(family.y)))
    units = ROWS if family.matched_sets is None else family.matched_sets
    by_unit = np.bincount(units, family.at(eta).score_residuals(column[:, None])[:, 0])

    def score(weights):
        return column @ replace(family, weights=weights).at(eta).residual

    expected = [derivative(score, np.ones(len(eta)), 1.0 * (units == unit)) for unit in np.unique(units)]
    # Fine and Gray's term is that of the Nelson-Aalen estimate, which is a little off Kaplan-Meier's.
    assert_allclose(by_unit, expected, atol=0.02 if name == "finegray" else 1e-6)


@pytest.mark.parametrize("spread", [1, 40])
@pytest.mark.parametrize("has_weights", [False, True])
@pytest.mark.parametrize("name", OTHER_OUTCOMES)
def test_the_compiled_loss_is_the_same(name, has_weights, spread):
    family, eta = family_of(name, has_weights)
    eta = spread * eta
    order = slice(None) if family.row_order is None else family.row_order
    spare = np.zeros(3 * len(eta))
    given = Predictors(count=2, etas=np.array([0 * eta, eta[order]]), losses=np.zeros(2), spare=spare)
    losses_at(family.compiled(family.counts), given)
    assert_allclose(given.losses, [family.loss(0 * eta), family.loss(eta)], rtol=1e-10)
    assert_allclose(spare[len(eta) : 2 * len(eta)], family.at(eta).residual[order], rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("name", ["ordinal", "multinomial"])
@pytest.mark.parametrize("absent", [0, 1, 2])
def test_a_class_that_a_fold_lacks_plays_no_part(name, absent):
    x, response = sample(name, n=60, p=2)
    is_kept = response["y"] != absent
    whole = study_of(x, **response).model.family
    fold = replace(whole, weights=1.0 * np.repeat(is_kept, whole.rows_per_observation))
    without = study_of(x[is_kept], response["y"][is_kept], family=name).model.family
    given = Predictors(count=1, etas=np.zeros(len(whole.y)), losses=np.zeros(1), spare=np.zeros(3 * len(whole.y)))
    losses_at(whole.compiled(fold.counts), given)
    assert_allclose([given.losses[0], fold.loss(0 * whole.y)], without.loss(0 * without.y), rtol=1e-9)


def test_the_conditional_likelihood_sums_over_every_choice_of_cases():
    rng = np.random.default_rng(0)
    sets = rng.permutation(np.repeat(np.arange(7), [1, 2, 3, 5, 8, 9, 4]))
    y, eta = 1.0 * (rng.random(len(sets)) < 0.5), 3 * rng.normal(size=len(sets))
    expected = sum(
        logsumexp([sum(chosen) for chosen in itertools.combinations(eta[rows], int(y[rows].sum()))])
        - y[rows] @ eta[rows]
        for rows in (sets == label for label in range(7))
    )
    assert ConditionalLogistic.checked(len(y), y, None, None, strata=sets).loss(eta) == pytest.approx(expected)


def test_a_set_of_thousands_with_large_effects_neither_overflows_nor_vanishes():
    rng = np.random.default_rng(0)
    eta = 500 + 10 * rng.exponential(size=2000)
    y = 1.0 * (rng.logistic(eta) > 505)
    family = ConditionalLogistic.checked(2000, y, None, None, strata=np.zeros(2000))
    assert 0 < family.loss(eta) < 1000 and family.at(eta).residual.sum() == pytest.approx(0, abs=1e-8)


def test_simulated_cases_follow_the_conditional_law():
    eta = np.tile([0.0, 1.0, -1.0, 0.5], 5000)
    y = ConditionalLogistic.draw_cases(np.random.default_rng(0), eta, np.arange(len(eta)) // 4, 2).reshape(-1, 4)
    pairs = list(itertools.combinations(range(4), 2))
    odds = np.array([np.exp(eta[list(pair)].sum()) for pair in pairs])
    assert (y.sum(axis=1) == 2).all()
    assert_allclose([y[:, pair].all(axis=1).mean() for pair in pairs], odds / odds.sum(), atol=0.02)
