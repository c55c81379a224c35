"""Stata, SPSS, SAS and Parquet files, with their value labels and declared missing values."""

import datetime
import decimal
import gzip
import sys
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import selectiveinference as si
from selectiveinference._files import limits
from support import assert_same_table, assert_same_values, codes_of, trial

DATA = trial()
GAPS = DATA.assign(bmi=DATA.bmi.mask(DATA.index < 4))
LABELS = {1: "control", 2: "high", 3: "low"}
CODED = GAPS.assign(arm=GAPS.arm.map({label: code for code, label in LABELS.items()}))


def spss(path, frame=CODED, labels=None, **options):
    pyreadstat.write_sav(frame, str(path), variable_value_labels={"arm": LABELS} | (labels or {}), **options)
    return path


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting another for each file would be slow."""
    monkeypatch.setattr(sys, "frozen", True, raising=False)


WRITERS = {
    **{
        f"stata {version}": lambda path, version=version: CODED.to_stata(
            path, write_index=False, value_labels={"arm": LABELS}, version=version
        )
        for version in (114, 118)
    },
    "stata, .a": lambda path: pyreadstat.write_dta(
        GAPS.astype({"bmi": object}).fillna("a"), str(path), missing_user_values={"bmi": ["a"]}
    ),
    "spss": lambda path: spss(path, CODED.fillna(-9), missing_ranges={"bmi": [-9]}),
    "spss, a range": lambda path: spss(path, CODED.fillna(997), missing_ranges={"bmi": [{"lo": 990, "hi": 999}]}),
    "spss, compressed": lambda path: spss(path, compress=True),
    "sas 5": lambda path: pyreadstat.write_xport(GAPS, str(path), file_format_version=5),
    "sas 8": lambda path: pyreadstat.write_xport(GAPS, str(path), file_format_version=8),
    "parquet": GAPS.to_parquet,
    "parquet, nullable": GAPS.convert_dtypes().astype({"arm": "category"}).to_parquet,
    "parquet, with an index": GAPS.set_index("age").to_parquet,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_table(command, tmp_path, monkeypatch, kind):
    WRITERS[kind](path := tmp_path / "table")
    assert_same_values(found := si.read_table(path), GAPS)
    assert not codes_of(found)
    path.write_bytes(gzip.compress(whole := path.read_bytes()))
    done = command.csv(path, "--response", "y", "--missing", "drop")
    assert_same_table(done.table, si.infer(GAPS, "y", missing="drop"), 1e-10)
    monkeypatch.setattr(limits, "MOST_CELLS", 399)
    assert "more than 399 cells" in command(path, "--response", "y").err
    path.write_bytes(whole[:300])
    assert "is not a readable" in command(path, "--response", "y").err


def test_pyreadstat_crashes_only_its_own_process(tmp_path, monkeypatch):
    """One changed byte makes a column text, after one that has a range of missing values."""
    monkeypatch.setattr(sys, "frozen", False)
    data = bytearray(WRITERS["spss, a range"](path := tmp_path / "table").read_bytes())
    assert_same_values(si.read_table(path), GAPS)
    data[292] = 1
    for damaged in data, data[:200]:
        path.write_bytes(damaged)
        with pytest.raises(si.InputError, match="is not a readable SPSS file"):
            si.read_table(path)


@pytest.mark.parametrize("kind", ["stata 118", "sas 8", "parquet", "workbook"])
def test_a_damaged_file_gives_a_table_or_our_own_error(tmp_path, kind):
    WRITERS.get(kind, GAPS.to_excel)(path := tmp_path / "table.xlsx")
    whole, rng, outcomes = path.read_bytes(), np.random.default_rng(0), set()
    for _ in range(30):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=3)] = rng.choice([0, 1, 127, 255], 3)
        path.write_bytes(data.tobytes())
        try:
            with warnings.catch_warnings(action="ignore"):
                outcomes.add(type(si.read_table(path)))
        except Exception as error:
            outcomes.add(type(error))
    assert outcomes <= {pd.DataFrame, si.InputError}


def test_spss_portable(tmp_path):
    pyreadstat.write_por(DATA[["age", "dose"]], str(tmp_path / "a"))
    assert_same_values(si.read_table(tmp_path / "a").rename(columns=str.lower), DATA[["age", "dose"]])


def test_labels_on_a_few_points_leave_a_scale_as_numbers(tmp_path):
    frame = si.read_table(spss(tmp_path / "a", labels={"dose": {5: "least", 40: "most"}}))
    assert list(frame.dose) == list(DATA.dose) and codes_of(frame) == ["value_labels"]


def test_a_label_that_means_missing_is_pointed_out(tmp_path):
    path = spss(tmp_path / "a", CODED.fillna(0), labels={"bmi": {0: "Refused"}})
    with pytest.warns(si.SelectiveInferenceWarning, match="'bmi' has '0', labelled 'Refused'"):
        si.read_table(path)
    assert_same_values(si.read_table(path, missing_codes=[0]), GAPS)


def test_codes_that_share_a_label_or_lack_one_stay_apart(tmp_path):
    frame = si.read_table(spss(tmp_path / "a", labels={"arm": {1: "same", 2: "same"}}))
    assert list(frame.arm.cat.categories) == ["same (1)", "same (2)", "3"]


@pytest.mark.parametrize(
    ("labels", "flags", "warns"),
    [
        ({1: "Yes", 2: "No"}, [], False),
        ({1: "Relapse", 2: "Well"}, ["--event", "relapse"], False),
        ({1: "Relapse", 2: "Well"}, ["--event", "1"], False),
        ({1: "Relapse", 2: "Well"}, [], True),
    ],
)
def test_a_labelled_outcome(command, tmp_path, labels, flags, warns):
    is_high = DATA.y > DATA.y.median()
    path = spss(tmp_path / "a", CODED.assign(y=2 - is_high, bmi=DATA.bmi), labels={"y": labels})
    done = command.csv(path, "--response", "y", "--family", "binomial", "--lambda", 3, *flags)
    assert ("warning: Column 'y' is read as its codes: 1 = Relapse, 2 = Well" in done.err) == warns
    assert_same_table(done.table, si.infer(DATA.assign(y=is_high != warns), "y", family="binomial", lambda_=3), 1e-8)


def test_a_labelled_response_is_its_codes(command, tmp_path):
    done = command.csv(spss(tmp_path / "a"), "--response", "arm", "--missing", "drop", "--lambda", 2)
    assert_same_table(done.table, si.infer(CODED, "arm", missing="drop", lambda_=2), 1e-10)


def test_parquets_other_types(command, tmp_path):
    others = {"seen": datetime.date(9999, 1, 1), "visits": [[1, 2]] * 80, "blob": b"\xff"}
    DATA.assign(bmi=[decimal.Decimal(str(value)) for value in DATA.bmi], **others).to_parquet(tmp_path / "a")
    assert_same_values(si.read_table(tmp_path / "a", drop=others), DATA)
    assert "'seen' holds datetime" in command(tmp_path / "a", "--response", "y", "--drop", "visits,blob").err


def test_a_code_in_single_precision(tmp_path):
    DATA.assign(bmi=GAPS.bmi.fillna(99.9).astype(np.float32)).to_stata(tmp_path / "a", write_index=False)
    assert si.read_table(tmp_path / "a", missing_codes=[99.9]).bmi.isna().sum() == 4


def test_a_workbooks_errors_and_units(tmp_path):
    units = pd.DataFrame([["years", "kg/m2", "mg", None, "mmol/L"]], columns=DATA.columns)
    pd.concat([units, GAPS.astype({"bmi": object}).fillna("#DIV/0!")]).to_excel(tmp_path / "a.xlsx", index=False)
    assert_same_values(si.read_table(tmp_path / "a.xlsx"), GAPS)
