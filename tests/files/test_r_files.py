"""R's files, as tests/stored/r/make.R wrote them."""

import contextlib
import lzma

import numpy as np
import pytest

import selectiveinference as si
from support import ROOT, assert_same_values, codes_of

FOLDER = ROOT / "tests/stored/r"
PLAIN = si.read_table(FOLDER / "plain.rds")


@pytest.mark.parametrize(
    "name",
    [
        "labelled.rds",
        "padded_levels.rds",
        "integer64.rds",
        "workspace.RData",
        "in_a_list.rds",
        "list_column.rds",
        "everything.RData",
        "everything_ascii.RData",
    ],
)
def test_the_same_table(name):
    assert_same_values(si.read_table(FOLDER / name), PLAIN)


@pytest.mark.parametrize("name", ["na_values", "na_range", "blank_level", "na_level", "last_na"])
def test_what_stands_for_missing(name):
    frame = si.read_table(FOLDER / f"{name}.rds")
    assert len(frame) == 65
    assert_same_values(frame.dropna(), PLAIN)


def test_matrices():
    numbers = PLAIN[["age", "bmi", "count"]]
    assert_same_values(si.read_table(FOLDER / "matrix.rds").iloc[:, :3], numbers)
    assert_same_values(si.read_table(FOLDER / "matrix_column.rds").iloc[:, :3], numbers.add_prefix("x."))
    np.testing.assert_allclose(si.read_table(FOLDER / "scaled_column.rds").bmi, PLAIN.bmi - PLAIN.bmi.mean())
    assert list(si.read_table(FOLDER / "surv_column.rds"))[-2:] == ["followup.time", "followup.status"]


def test_compact_vectors_far_dates_and_codes_behind_labels():
    assert_same_values(si.read_table(FOLDER / "compact.rds", numeric="age"), PLAIN)
    assert_same_values(si.read_table(FOLDER / "far_date.rds", drop="until"), PLAIN)
    assert list(si.read_table(FOLDER / "labelled.rds", numeric="arm").arm) == list(PLAIN.arm.cat.codes + 1)


def test_unmarked_text():
    guessed, told = (si.read_table(FOLDER / "latin1.rds", encoding=name) for name in (None, "cp1251"))
    assert (guessed.columns[0], codes_of(guessed)) == ("\u00e2ge", ["encoding"])
    assert (told.columns[0], codes_of(told)) == ("\u0432ge", [])


def test_sequences_are_measured_before_they_are_expanded():
    with pytest.raises(si.InputError, match="110,000,000 cells, which is the limit"):
        si.read_table(FOLDER / "huge.rds")


def test_na_hides_nothing_from_the_checks():
    assert codes_of(si.read_table(FOLDER / "last_na.rds")) == []
    assert codes_of(si.read_table(FOLDER / "code_before_na.rds")) == ["missing_code"]


def test_latin_1_is_read_as_windows_1252(saved):
    assert si.read_table(FOLDER / "windows_1252.rds").columns[0] == "cost \u20ac 0\u20134"
    assert si.read_table(saved(b"\x80,y\n1,2\n3,5\n"), encoding="latin1").columns[0] == "\u20ac"


@pytest.mark.parametrize("name", ["everything.RData", "everything_ascii.RData"])
def test_a_damaged_workspace_gives_a_table_or_our_own_error(name, saved):
    whole = lzma.decompress((FOLDER / name).read_bytes())
    rng = np.random.default_rng(0)
    with pytest.raises(si.InputError, match="ends too early"):
        si.read_table(saved(whole[: len(whole) // 2]))
    for place in rng.integers(5, 20_000, 25):
        with contextlib.suppress(si.InputError):
            assert len(si.read_table(saved(whole[:place] + rng.bytes(1) + whole[place + 1 :]))) > 0
