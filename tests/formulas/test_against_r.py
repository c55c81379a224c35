"""The columns of thousands of random formulas are those of R's model.matrix, as record.py recorded them."""

import gzip
import json
import re
from pathlib import Path

import numpy as np
import pytest
from random_formulas import as_frame

import selectiveinference as si
from selectiveinference._fitting.penalty import unit_penalty
from selectiveinference._formulas.formula import Formula
from selectiveinference._inputs.options import Options
from selectiveinference._messages.diagnostics import Notes, quietly
from selectiveinference._study.aliasing import aliased_columns

RECORDED = json.loads(gzip.decompress(Path(__file__).with_name("recorded.json.gz").read_bytes()))
FRAMES = [as_frame(columns) for columns in RECORDED["frames"]]


def difference(case):
    """In what our model matrix differs from R's, if it does."""
    try:
        with quietly():
            formula = Formula(case["formula"], FRAMES[case["frame"]], Options())
    except si.InputError as error:
        return f"refused: {error}"
    complete = formula.gaps().notna().all(axis=1).to_numpy()
    if formula.options.offset is not None:
        complete = complete & formula.options.offset.notna().to_numpy()
    if np.flatnonzero(~complete).tolist() != case["dropped"]:
        return "rows"
    intercept = formula.options.intercept
    if intercept != case["intercept"]:
        return "intercept"
    try:
        columns = formula.predictors(complete, None, intercept, Notes())
    except si.InputError as error:
        return f"refused: {error}"
    if columns.source.tolist() != case["term"]:
        return "terms"
    weights = 2 + np.sin(np.flatnonzero(complete) + 1)
    if (np.abs(weights @ columns.x - case["checksum"]) > 1e-8 * (1 + weights @ np.abs(columns.x))).any():
        return "values"
    row_count, count = columns.x.shape
    if count + intercept <= row_count:
        penalty, no_treatment = unit_penalty(count, intercept), np.zeros(0, dtype=int)
        aliased = aliased_columns(columns, penalty, no_treatment, np.ones(row_count), intercept, Notes())
        is_constant = np.ptp(columns.x, axis=0) < 1e-12 if intercept else ~columns.x.any(axis=0)
        if np.union1d(aliased, np.flatnonzero(is_constant)).tolist() != case["aliased"]:
            return "aliased columns"
    return None


@pytest.mark.parametrize("frame", range(len(FRAMES)))
def test_the_model_matrix_is_rs(frame):
    """We refuse two things that R takes: a product with no terms on one side, and a knot above the boundary knots."""
    cases = [case for case in RECORDED["cases"] if case["frame"] == frame and "error" not in case]
    differences = {case["formula"]: found for case in cases if (found := difference(case))}
    assert all(re.search("has no terms|above the upper boundary", found) for found in differences.values()), differences
    assert len(cases) - len(differences) >= 80


def test_a_wrong_column_would_be_seen():
    case = next(case for case in RECORDED["cases"] if "error" not in case and difference(case) is None)
    assert difference(case | {"checksum": np.multiply(case["checksum"], 1.0001)}) == "values"
