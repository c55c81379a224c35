"""A result keeps its law, its covariance and its encoder, and none of the user's rows."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import selectiveinference as si
from selectiveinference._conditions import CONDITIONS
from support import ROOT, sample, trial

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

METHODS = {name: {"condition": name, "lambda_": "cv"} for name in CONDITIONS} | {
    "clustered": {"cluster": np.arange(120) // 4},
    "nothing selected": {"lambda_": 1e6},
}


def reopened(result):
    stored = pickle.dumps(result)
    assert b"selectiveinference._" not in stored
    return pickle.loads(stored)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("method", METHODS)
def test_another_level_is_what_a_new_analysis_would_give(family, method):
    x, response = sample(family, signal=(1.2, -1, 0.3))
    x = x * np.arange(1, 9)
    result = reopened(si.infer(x, **response, **METHODS[method], seed=2))
    assert_allclose(result.confint(), result.summary()[["lower", "upper"]])
    for alpha in 0.001, 0.5:
        expected = si.infer(x, **response, **METHODS[method], seed=2, alpha=alpha).summary()[["lower", "upper"]]
        assert list(result.confint(alpha).index) == list(expected.index)
        assert_allclose(result.confint(alpha), expected, rtol=1e-3)
    assert_allclose(np.sqrt(np.diag(result.vcov())), result.std_error)


@pytest.mark.parametrize("condition", ["signs", "variable", "carved"])
def test_the_covariance_is_that_of_least_squares_in_the_units_of_x(condition):
    x, response = sample("gaussian")
    x = x * np.arange(1, 9)
    result = si.infer(x, **response, sigma=1.5, condition=condition)
    fitted = np.arange(8) if condition == "variable" else result.vars
    design = sm.add_constant(x[:, fitted], prepend=False)
    places = np.searchsorted(fitted, result.vars)
    assert_allclose(result.vcov(), 1.5**2 * np.linalg.inv(design.T @ design)[np.ix_(places, places)])


@pytest.mark.parametrize("alpha", [0, 1, 95, "a"])
def test_a_bad_level_is_refused(alpha):
    x, response = sample("gaussian")
    with pytest.raises(si.InputError, match="alpha"):
        si.infer(x, **response).confint(alpha)


@pytest.mark.parametrize("formula", [None, "y ~ ns(age, 3) + scale(bmi) * arm + poly(dose, 2) + cut(bmi, 3)"])
def test_new_rows_are_encoded_with_the_levels_and_knots_of_the_fit(formula):
    frame = trial()
    result = reopened(si.infer(frame, "y") if formula is None else si.infer(formula, frame))
    whole = np.asarray(result._encoder().encode(frame))
    assert_allclose(whole.std(axis=0, ddof=1), result.column_sd)

    rows = np.flatnonzero(frame.arm == "low")[:3]
    some = frame.drop(columns="y").iloc[rows, ::-1]
    assert_allclose(result._encoder().encode(some), whole[rows])
    with pytest.raises(si.InputError, match="placebo"):
        result._encoder().encode(some.assign(arm="placebo"))
    with pytest.raises(si.InputError, match="bmi"):
        result._encoder().encode(some.drop(columns="bmi"))


@pytest.mark.parametrize("condition", ["signs", "variable", "randomized", "carved"])
def test_a_result_does_not_grow_with_the_rows(condition):
    formula = "y ~ ns(age, 3) + scale(bmi) + arm"
    sizes = [len(pickle.dumps(si.infer(formula, trial(n), condition=condition))) for n in (200, 20_000)]
    assert sizes[1] < sizes[0] + 5_000


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_an_older_result_gives_another_level_or_says_why_not(release):
    stored = [item[0] for item in pickle.loads((ROOT / f"tests/stored/results-{release}.pickle").read_bytes())]
    answered = 0
    for result in (item for item in stored if isinstance(item, si.Inference)):
        with pytest.raises(si.InputError, match=f"vcov needs more than release {release} stored"):
            result.vcov()
        try:
            found = result.confint(result.alpha * (1 + 1e-9))
        except si.InputError as error:
            assert "run the analysis again" in str(error)
        else:
            assert_allclose(found, result.confint(), rtol=1e-4)
            answered += 1
    assert answered
