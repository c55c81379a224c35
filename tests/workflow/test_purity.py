"""An analysis is a pure function of its study, and one selection gives the law of any linear target."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from selectiveinference._conditions import CONDITIONS
from selectiveinference._study.run import Run
from selectiveinference._workflow.analysis import analyse, chosen_method
from support import FAMILIES, assert_same_table, on_rows, run_of, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

METHODS = {name: {"condition": name} for name in CONDITIONS} | {
    "tuning": {"condition": "tuning", "lambda_": "cv"},
    "sandwich": {"covariance": "sandwich"},
    "bootstrap": {"covariance": "bootstrap", "n_boot": 100},
    "clustered carving": {"condition": "carved", "cluster": np.arange(200) // 4},
    "weighted split": {"condition": "split", "sampling_weights": 1.0 + np.arange(200) % 3},
    "group": {"select": "group", "lambda_": "cv"},
}


def contents(value):
    """Everything that an object was made from, in a form that can be compared."""
    if dataclasses.is_dataclass(value):
        return [contents(getattr(value, field.name)) for field in dataclasses.fields(value) if field.init]
    if isinstance(value, Mapping):
        return {key: contents(item) for key, item in value.items()}
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)


def started(family, method):
    x, response = sample(family, n=200, p=6, signal=(1.0, -1.0, 0.4))
    return run_of(x, **response, **METHODS[method], seed=1)


@pytest.mark.parametrize("family", ["gaussian", "cox"])
@pytest.mark.parametrize("method", METHODS)
def test_an_analysis_changes_neither_its_study_nor_its_parts(family, method):
    run = started(family, method)
    parts = chosen_method(run.options)
    before = contents(run.study)
    first = analyse(run, *parts)
    analyse(started("poisson", method), *parts)
    second = analyse(Run.start(run.study, run.options), *parts)
    assert contents(run.study) == before and [vars(part) for part in parts] == [{}, {}]
    assert first.diagnostics == second.diagnostics
    assert_same_table(first, second, rtol=1e-12)
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.study.n_dropped = 1


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("method", METHODS)
def test_one_selection_has_a_law_for_any_linear_targets(family, method):
    run = started(family, method)
    selector, condition = chosen_method(run.options)
    run = condition.prepare(run, selector)
    selection = condition.select(run, selector)
    identity = np.eye(len(selection.columns))
    coefficients = condition.law(run, selection, identity)

    contrasts = np.column_stack([-3 * identity[1], identity[0] + identity[1]])
    law = condition.law(run, selection, contrasts)
    assert_allclose(law.pivot.estimate, coefficients.pivot.estimate @ contrasts, rtol=1e-6)
    assert_allclose(law.covariance, contrasts.T @ coefficients.covariance @ contrasts, rtol=0.02)
    # Under "variable" a coefficient's gap has a closed form, and a contrast's is read on a grid.
    grid_error = 0.01 * law.pivot.sd[0] * (method == "variable")
    expected = -3 * coefficients.pivot.interval(0.1)[1, ::-1]
    assert_allclose(law.pivot.interval(0.1)[0], expected, rtol=1e-4, atol=grid_error)
    assert list(law.sign) == [-coefficients.sign[1], 0]

    again = condition.law(run, selection, identity)
    assert_allclose(again.pivot.interval(0.1), coefficients.pivot.interval(0.1), rtol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_rows_and_columns_of_a_study_are_the_study_of_those_data(family):
    x, response = sample(family, n=200, p=6)
    response |= {"cluster": np.arange(200) // 2, "sampling_weights": 1.0 + np.arange(200) % 2}
    options = {"lambda_": 15, "standardize": False}
    rows = np.arange(40, 200)
    columns = np.array([0, 1, 4])
    run = run_of(x, **response, **options)
    found = analyse(run.on(run.study.on_rows(rows).on_columns(columns)), *chosen_method(run.options))
    expected = si.infer(x[rows][:, columns], **on_rows(response, rows), **options)
    assert list(found.vars) == list(columns[expected.vars])
    assert_allclose(found.summary(), expected.summary(), rtol=1e-4)
