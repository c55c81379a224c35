"""The recorded calls, made from R through the package in r/. `.ci/r` sets that up and names its Rscript."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from recorded import CALLS, EXPORTS, FOLDER, POSITIONS, assert_printed, compare, python_name
from support import ROOT

RSCRIPT = os.environ.get("SELECTIVEINFERENCE_RSCRIPT")
OURS = [key for key in CALLS if not key[0].startswith(("glmnet", "graphical"))]


def run_r(*arguments):
    if not RSCRIPT:
        pytest.skip("needs R, with the package in r/ installed")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run([RSCRIPT, *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def in_python(value, from_one):
    if not isinstance(value, dict):
        return value
    shifted = {
        key: np.subtract(value[key], 1) for key in POSITIONS & value.keys() if from_one and value[key] is not None
    }
    return {python_name(key): in_python(item, from_one) for key, item in (value | shifted).items()}


def test_the_recorded_calls(tmp_path):
    run_r(ROOT / "tests/bridge/replay.R", FOLDER, tmp_path / "found.json")
    text = re.sub(r'"(-?)Inf"', r"\1Infinity", (tmp_path / "found.json").read_text())
    replayed = json.loads(re.sub('"(NA|NaN)"', "NaN", text))
    assert len(OURS) > 250
    for case, name in OURS:
        call, found = CALLS[case, name], replayed[case][name]
        print(case, name)
        assert ("error" in found) == ("error" in call), found.get("error")
        if "error" not in call:
            compare(case, call, in_python(found["value"], not call["function"].startswith("groupfs")), call["result"])
        if "printed" in call and call["function"] != "ROSI":
            assert_printed(call, "\n".join(found["printed"]))


def test_every_export_has_rs_arguments_in_rs_order():
    script = """suppressMessages(library(selectiveInferencePy)); cat(search(), "\\n")
        for (name in getNamespaceExports("selectiveInferencePy")) cat(name, names(formals(name)), "\\n")"""
    attached, *lines = run_r("-e", script).splitlines()
    found = [[word for word in line.split() if word != "..."] for line in lines]
    assert [export for export in EXPORTS if export not in found] == []
    assert {"package:glmnet", "package:survival", "package:MASS"} < set(attached.split())


def test_both_sides_have_one_version_and_protocol():
    from selectiveinference import __version__
    from selectiveinference._bridge.calls import PROTOCOL

    assert f"\nVersion: {__version__}\n" in (ROOT / "r/DESCRIPTION").read_text()
    assert f"\nPROTOCOL <- {PROTOCOL}L\n" in (ROOT / "r/R/python.R").read_text()


def test_the_manuals_examples_run(tmp_path):
    pages = "".join(page.read_text(encoding="utf-8") for page in sorted((ROOT / "docs").rglob("*.md")))
    code = "".join(re.findall(r"^```r\n(.*?)^```", pages, re.MULTILINE | re.DOTALL))
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "manual.R").write_text(f"setwd({json.dumps(str(tmp_path))})\n{code}")
    assert "adjusted_p_value" in run_r(tmp_path / "manual.R") and (tmp_path / "liver.docx").exists()
