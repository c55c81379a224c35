"""The recorded R calls, and how closely a result must match one."""

import json
import os
import re
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal

from support import ROOT

FOLDER = Path(os.environ.get("PARITY_CASES", ROOT / "tests/parity/cases"))
CASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
CALLS = {(name, call["id"]): call for name, case in CASES.items() for call in case["calls"]}
EXPORTS = [line.split() for line in (ROOT / "tests/parity/exports.txt").read_text().splitlines()]
POSITIONS = {"vars", "action", "selected.set", "active_set", "inactive_set", "unpenalized_set", "edges"}


def python_name(name):
    return "lambda_" if name == "lambda" else name.replace(".", "_")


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


def assert_printed(call, got):
    printed = call["printed"]
    start = printed.index("", 1) if "Call:" in printed else 0
    want = "\n".join(printed[start:]).partition("Ints is")[0]  # the legend under groupfsInf's table is our own
    if call["function"] == "manyMeans":  # R's roots are good to 1e-4, which can tip the last digit
        want, got = (re.sub(r"(\.\d\d)\d", r"\1_", text) for text in (want, got))
    assert want in got
