"""Replay the recorded R calls."""

import inspect
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from recorded import CALLS, CASES, EXPORTS, assert_printed, compare, python_name

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def as_value(case, value, as_r):
    if isinstance(value, dict) and "ref" in value:
        name = value["ref"]
        inputs = CASES[case]["inputs"]
        return as_value(case, inputs[name], as_r) if name in inputs else run(case, name, as_r)
    if isinstance(value, dict):
        return si.load_protein().to_numpy() / value["divide_by"] if "csv" in value else pd.DataFrame(value)
    return np.array(value) if isinstance(value, list) else value


@cache
def run(case, name, as_r=()):
    call = CALLS[case, name]
    arguments = {python_name(key): as_value(case, value, as_r) for key, value in call["args"].items()}
    for positions in arguments.keys() & {"rows", "exclude"}:
        arguments[positions] = np.atleast_1d(arguments[positions]) - 1
    if call["function"] == "randomizedLasso" and "result" in call:
        arguments["perturb"] = call["result"]["perturb"]
    if call["function"] in as_r:
        arguments["as_r"] = True
    return getattr(si, python_name(call["function"]))(**arguments)


@pytest.mark.parametrize(("case", "name"), CALLS)
def test_recorded_call(case, name):
    call = CALLS[case, name]
    if "error" in call:
        with pytest.raises(si.InputError):
            run(case, name)
    else:
        compare(case, call, run(case, name), call["result"])


@pytest.mark.parametrize(("case", "name"), [k for k, c in CALLS.items() if "printed" in c and c["function"] != "ROSI"])
def test_printout_is_rs_to_the_character(case, name):
    assert_printed(CALLS[case, name], str(run(case, name)))


def corrected(word):
    return [key for key, call in CALLS.items() if word in call.get("note", "") and "r_result" in call]


@pytest.mark.parametrize(
    ("case", "name", "function"),
    [(*key, "manyMeans") for key in corrected("leaves q out")]
    + [(*key, "groupfs") for key in corrected("does not centre")]
    + [(*key, "groupfsInf") for key in corrected("df2 is one too small")],
)
def test_as_r_gives_rs_own_answer(case, name, function):
    call = CALLS[case, name]
    want = dict(call["r_result"])
    if function == "manyMeans" and want["sigma"] != 1:
        del want["mu.hat"]  # R's separate fault in the units of sigma is not copied
    compare(case, call, run(case, name, (function,)), want)
    with pytest.raises(AssertionError):
        compare(case, call, run(case, name), want)


def test_rosi_prints_the_variable_where_r_prints_its_variance():
    call = CALLS["rosi-gaussian", "exact"]
    shown = str(run("rosi-gaussian", "exact")).splitlines()
    first, r_first = (
        next(at for at, line in enumerate(lines) if "Z-score" in line) for lines in (shown, call["printed"])
    )
    assert shown[first - 4 : first] == call["printed"][r_first - 4 : r_first]
    count = np.size(call["result"]["active_set"])
    table = np.loadtxt(shown[first + 1 : first + 1 + count], ndmin=2)
    assert_array_equal(table[:, 0], call["result"]["active_set"])
    assert_allclose(
        table[:, 1:], np.loadtxt(call["printed"][r_first + 1 : r_first + 1 + count], ndmin=2)[:, 1:], atol=2e-3
    )


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export[0])
def test_every_export_is_here_with_rs_arguments_in_rs_order(export):
    name, *arguments = map(python_name, export)
    assert name in si.__all__
    found = inspect.signature(getattr(si, name)).parameters.values()
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in found):  # a generic passes the rest on
        found = inspect.signature(getattr(si.StepwisePath, name.split("_")[0])).parameters.values()
        assert [parameter.name for parameter in found][1 : len(arguments)] == arguments[1:]
    else:
        assert [p.name for p in found if p.kind is p.POSITIONAL_OR_KEYWORD] == arguments


def test_methods_under_their_own_names(capsys):
    x, y = np.split(np.random.default_rng(0).normal(size=(30, 4)), [3], axis=1)
    path = si.fs(x, y)
    assert_array_equal(si.predict_fs(path, x, 2), path.predict(x, 2))
    assert len(si.plot_fs(path, False).lines) < len(si.plot_fs(path).lines)
    si.print_fs(path)
    si.print_fsInf(si.fsInf(path), tailarea=False)
    shown = capsys.readouterr().out
    assert "FS moves" in shown and "UpConfPt" in shown and "TailArea" not in shown
