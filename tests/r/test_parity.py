"""Replay the recorded R calls."""

import inspect
import json
import os
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import selectiveinference as si
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
FOLDER = Path(os.environ.get("PARITY_CASES", ROOT / "tests/parity/cases"))
CASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
CALLS = {(name, call["id"]): call for name, case in CASES.items() for call in case["calls"]}
POSITIONS = {"vars", "action", "selected.set", "active_set", "inactive_set", "unpenalized_set", "edges"}


def python_name(name):
    return "lambda_" if name == "lambda" else name.replace(".", "_")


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


def noted_tolerance(call, field, want):
    """The absolute tolerance that the call's note gives this field, where R's solver or sampler stops early."""
    result, note, function = call["result"], call.get("note", ""), call["function"]
    if function == "debiasingMatrix":
        rows = np.atleast_2d(result)
        return (2e-5 if "2e-5" in note else 2e-3) * np.repeat(np.abs(rows).max(axis=1), rows.shape[1])
    if function == "ROSI":
        share = next((float(text) for text in ("5e-3", "1e-2", "5e-2") if f"{text} std_err" in note), 5e-3)
        sd = np.ravel(result["std_err"])
        fitted = 1e-8 if share == 5e-3 else share * sd
        return {
            "estimate": fitted,
            "std_err": fitted,
            "lower_trunc": share * sd,
            "upper_trunc": share * sd,
            "intervals": share * np.repeat(sd, 2),
            "pvalues": {5e-3: 2e-3, 1e-2: 5e-3, 5e-2: 2e-2}[share],
        }.get(field)
    if "vmat 1e-3" in note:
        sd, oriented = np.ravel(result["sd"]), np.ravel(result["sign"]) * np.ravel(result["coef0"])
        if field in ("vlo", "vup"):
            return 1e-2 * np.maximum(sd, np.abs(np.where(np.isfinite(want), want, 0) - oriented))
        return {"vmat": 1e-3 * np.abs(want).max(), "coef0": 2e-3 * sd, "sd": 2e-3 * sd, "pv": 2e-3}.get(field)
    if function.startswith("randomized") and want.size:
        if field == "ci":
            return 0.1 * np.repeat(np.sqrt(np.diag(np.atleast_2d(result["targets"]["cov_target"]))), 2)
        largest = np.abs(want).max()
        loose = {"observed_raw": 1e-3 * largest, "observed_target": 1e-6, "cov_target": 2e-3 * largest}
        return {"soln": 1e-4, "pvalues": 0.04, **{k: v for k, v in loose.items() if k in note}}.get(field)
    if function == "manyMeans":
        root = 1e-4 * max(1, result.get("sigma", 1))
        return {"mu.hat": root, "ci": root, "pv": 1e-12}.get(field)
    if function in ("larInf", "fsInf", "groupfsInf") and field.startswith("pv"):
        return 1e-7 if function == "groupfsInf" else 1e-8
    return None


def compare(case, call, got, want, field="value"):
    if isinstance(want, dict):
        for key, value in want.items():
            compare(case, call, got[python_name(key)], value, key)
        return
    if field == "support":
        assert [np.size(part) for part in got] == [np.size(part) for part in want]
        got, want = (np.concatenate([np.ravel(part) for part in side]) for side in (got, want))
    got, want = np.ravel(got), np.ravel(want)
    assert got.shape == want.shape, field
    if want.dtype.kind == "U":
        assert list(got) == list(want), field
        return
    got, want = got.astype(float), want.astype(float)
    if field in POSITIONS or (field, call["function"]) == ("index", "cv.glmnet"):
        assert_array_equal(got, want - (not call["function"].startswith("groupfs")), field)
        return
    if field in ("vlo", "vup"):  # R turns a rate that is zero up to rounding into a huge finite limit
        want = np.where(np.abs(want) > 1e8, np.copysign(np.inf, want), want)
    finite = np.isfinite(want)
    assert_array_equal(got[~finite], want[~finite], field)
    allowed = noted_tolerance(call, field, want)
    if allowed is None:
        share = 2e-3 if case == "glmnet-seeded" else 1e-5 if case.startswith("glmnet") else 1e-6
        size = 1.0 if field in ("pv", "tailarea") or not finite.any() else np.percentile(np.abs(want[finite]), 90)
        allowed = share * (np.abs(want) + size + 1e-6)
    assert (np.abs(got[finite] - want[finite]) <= np.broadcast_to(allowed, want.shape)[finite]).all(), field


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
    printed = CALLS[case, name]["printed"]
    start = printed.index("", 1) if "Call:" in printed else 0
    want, got = "\n".join(printed[start:]), str(run(case, name))
    if CALLS[case, name]["function"] == "manyMeans":  # R's roots are good to 1e-4, which can tip the last digit
        want, got = (re.sub(r"(\.\d\d)\d", r"\1_", text) for text in (want, got))
    assert want in got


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


EXPORTS = [line.split() for line in (ROOT / "tests/parity/exports.txt").read_text().splitlines()]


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
