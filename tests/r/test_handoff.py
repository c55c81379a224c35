"""The usual mistakes between fitting and inference are named, with their remedy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from support import FAMILIES, LAMBDA, codes, fixed, said, sample, solution


def diagnosis(x, response, beta, lambda_, **options):
    with pytest.warns(si.KKTWarning) as caught:
        out = si.fixedLassoInf(x, beta=beta, lambda_=lambda_, **response, **options)
    found = out.diagnostics[0]
    assert found.message == str(caught[0].message) and found.message in str(out)
    assert caught[0].filename == __file__
    return found


@pytest.mark.parametrize("family", FAMILIES)
def test_lambda_not_multiplied_by_n(family):
    x, response = sample(family)
    found = diagnosis(x, response, solution(x, response, 20), 20 / len(x))
    assert found.code == "kkt_lambda" and "not multiplied by n = 120" in found.message
    assert found.value == pytest.approx(20) and "lambda_ = 20" in found.message


@pytest.mark.parametrize("family", FAMILIES)
def test_standardised_fit_with_raw_x(family):
    x, response = sample(family)
    x = x * np.linspace(1.5, 4, 8)
    beta = solution(x, response, LAMBDA[family], standardize=True)
    found = diagnosis(x, response, beta, LAMBDA[family])
    assert found.code == "kkt_standardized" and "standardize=False" in found.message


def test_both_mistakes_at_once():
    x, response = sample("gaussian")
    x = x * np.linspace(1.5, 4, 8)
    found = diagnosis(x, response, solution(x, response, 30, standardize=True), 30 / len(x))
    assert "standardize=False" in found.message and "not multiplied by n" in found.message


def test_fit_on_scaled_columns_with_raw_x():
    x, response = sample("gaussian")
    x = x * np.linspace(1.5, 4, 8)
    assert "Pass scale(x)" in diagnosis(x, response, solution(si.scale(x), response, 30), 30).message


def test_wrong_family():
    x, response = sample("binomial")
    as_gaussian = {**response, "family": "gaussian"}
    found = diagnosis(x, as_gaussian, solution(x, response, 8)[1:], 8)
    assert found.code == "kkt_family" and "binomial fit" in found.message
    found = diagnosis(x, response, si.glmnet(x, response["y"], lambda_=8 / 120, standardize=False).coef(), 8)
    assert found.code == "kkt_family" and "gaussian fit" in found.message


def test_intercept_left_in_or_out():
    x, response = sample("gaussian")
    with pytest.raises(si.InputError, match=r"left in: pass beta\[1:\]"):
        si.fixedLassoInf(x, beta=np.append(2, solution(x, response, 12)), lambda_=12, **response)
    x, response = sample("binomial")
    with pytest.raises(si.InputError, match="left out: put it first"):
        si.fixedLassoInf(x, beta=solution(x, response, 5)[1:], lambda_=5, **response)


def test_intercept_in_the_fit_but_not_the_inference():
    x, response = sample("gaussian")
    with pytest.raises(si.KKTError, match="fitted with an intercept"):
        si.fixedLassoInf(x + 3, beta=solution(x, response, 30), lambda_=30, intercept=False, type="full", **response)
    with pytest.raises(si.KKTError, match="Pass intercept=False"):
        si.fixedLassoInf(
            x + 3, beta=solution(x + 3, response, 30, intercept=False), lambda_=30, type="full", **response
        )


@pytest.mark.parametrize("family", FAMILIES)
def test_loose_convergence(family):
    x, response = sample(family)
    beta = solution(x, response, LAMBDA[family])
    beta[int(family in ("binomial", "poisson"))] *= 1.15
    assert diagnosis(x, response, beta, LAMBDA[family]).code == "kkt_loose"


def test_a_slightly_loose_beta_is_solved_again():
    x, response = sample("gaussian")
    knot = si.lar(x, response["y"], normalize=False)
    lambda_, late = 0.99 * knot.lambda_[3], knot.action[3]
    beta = solution(x, response, lambda_)
    beta[late] = 0
    with pytest.warns(si.KKTWarning, match=f"solved from it.*added {late}"):
        out = si.fixedLassoInf(x, beta=beta, lambda_=lambda_, **response)
    assert out.diagnostics[0].variables == (late,)
    assert_allclose(out.pv, fixed(x, response, lambda_).pv)


@pytest.mark.parametrize("family", FAMILIES)
def test_gross_violations_are_errors(family):
    x, response = sample(family)
    beta, lambda_ = solution(x, response, LAMBDA[family]), LAMBDA[family]
    with pytest.raises(si.KKTError, match="n = 120 times too large"):
        si.fixedLassoInf(x, beta=beta, lambda_=lambda_ * len(x), **response)
    with pytest.raises(si.KKTError, match="outside the selection event"):
        si.fixedLassoInf(x, beta=-beta, lambda_=lambda_, **response)


def test_the_check_covers_unselected_columns_and_ignores_the_size_of_y():
    x, response = sample("cox")
    beta = np.zeros(8)
    beta[1:] = solution(x[:, 1:], response, 20)
    assert diagnosis(x, response, beta, 20).code.startswith("kkt")
    x, response = sample("gaussian")
    response["y"] += 1e6 * x[:, 0]
    assert diagnosis(x, response, solution(x, response, 30), 20).code == "kkt_lambda"


@pytest.mark.filterwarnings("error")
def test_small_units_do_not_hide_coefficients_below_tol_beta():
    x, response = sample("gaussian")
    small = si.fixedLassoInf(x, response["y"] * 1e-8, solution(x, response, 12) * 1e-8, 12e-8)
    assert_array_equal(small.vars, fixed(x, response).vars)
    assert codes(small) <= {"near_limit"}


@pytest.mark.filterwarnings("ignore::selectiveinference.KKTWarning")
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"lower_limits": 0}, "positive=True"),
        ({"alpha": 0.5}, "l1_ratio="),
        ({"penalty_factor": [1, 1, 1, 1, 1, 0, 1, 1]}, "left 5 unpenalised"),
        ({"offset": 0.5 * np.cos(np.arange(120))}, "offset"),
        ({"weights": np.arange(120) % 3}, "weights"),
    ],
    ids=["non-negative", "elastic", "unpenalised", "offset", "weights"],
)
def test_a_forgotten_option_is_named(family, options, remedy):
    x, response = sample(family, signal=(1, -0.8, 0.7))
    beta = solution(x, response, LAMBDA[family], **options)
    text = said(si.fixedLassoInf, x, beta=beta, lambda_=LAMBDA[family], **response)
    assert remedy in text and "converge" not in text


@pytest.mark.filterwarnings("ignore::selectiveinference.KKTWarning")
def test_the_two_orders_of_a_two_column_response():
    x, response = sample("binomial")
    both = np.column_stack([1 - response["y"], response["y"]])
    beta = solution(x, response | {"y": both}, 5)
    assert "other outcome as the event" in said(si.fixedLassoInf, x, both, beta, 5, family="binomial")


def test_tied_times_are_suspected_only_if_there_are_some():
    x, response = sample("cox")
    for time, is_tied in (response["y"], False), (np.ceil(4 * response["y"]), True):
        beta = solution(x, response | {"y": time}, 8) * np.resize([1.25, 0.8], 8)
        assert ("tied times" in said(si.fixedLassoInf, x, beta=beta, lambda_=8, **response | {"y": time})) == is_tied
