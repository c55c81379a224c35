"""Identifiers, headings and levels are kept as their authors wrote them."""

import csv
import gzip
import json
from decimal import Decimal

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import selectiveinference as si
from selectiveinference._files import limits
from support import assert_same_values, codes_of, csv_text, trial

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
TRIAL = trial()


def homes(first):
    """Twenty identifiers that floats cannot tell apart, and a gap."""
    return [first + row // 4 for row in range(79)] + [None]


def assert_twenty_homes(path, command):
    frame = si.read_table(path)
    assert si.infer("y ~ age + cluster(home)", frame, missing="drop").n_clusters == 20
    assert len(si.infer("y ~ factor(home)", frame, missing="drop").names) == 19
    done = command(path, "--response", "y", "--cluster", "home", "--missing", "drop", "--format", "json")
    assert json.loads(done.out)["settings"]["n_clusters"] == 20


@pytest.mark.parametrize("first", [123456789012345600, -(2**62), 10**24])
def test_long_identifiers_in_text(first, saved, command):
    written = ["" if home is None else str(home) for home in homes(first)]
    assert_twenty_homes(saved(csv_text(TRIAL.assign(home=written))), command)


@pytest.mark.parametrize("kind", [int, Decimal])
def test_long_identifiers_in_parquet(kind, tmp_path, command):
    stored = [None if home is None else kind(home) for home in homes(123456789012345600)]
    pq.write_table(pa.table(TRIAL.to_dict("list") | {"home": stored}), tmp_path / "table")
    assert_twenty_homes(tmp_path / "table", command)


def test_a_workbooks_numbers_as_headings_and_levels(tmp_path):
    table = TRIAL.assign(dose=np.resize([0.5, 1.234], 80)).rename(columns={"bmi": 1.5})
    table.to_excel(tmp_path / "table.xlsx", index=False)
    frame = si.read_table(tmp_path / "table.xlsx", categorical="dose")
    assert frame.columns[1] == "1.5" and list(frame.dose.cat.categories) == ["0.5", "1.234"]


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    table = TRIAL.assign(site=np.repeat(["east", "north", "south", "west"], 20), level=np.repeat([1.5, 2.5], 40))
    table.to_excel(tmp_path / "table.xlsx", index=False, startrow=1)
    book = openpyxl.load_workbook(tmp_path / "table.xlsx")
    book.active["A1"] = "A title"
    for cells in "A1:G1", "F3:F22", "F23:F42", "F43:F62", "F63:F82", "G3:G42", "G43:G82":
        book.active.merge_cells(cells)
    book.save(tmp_path / "table.xlsx")
    frame = si.read_table(tmp_path / "table.xlsx")
    assert_same_values(frame, table)
    assert codes_of(frame) == ["merged_cells", "title"]


@pytest.mark.parametrize("categorical", [(), "region"])
def test_na_among_codes_is_a_level_if_it_is_quoted(categorical, saved):
    table = TRIAL.assign(region=np.resize(["AS", "EU", "SA", "NA"], 80))
    quoted = saved(csv_text(table, quoting=csv.QUOTE_NONNUMERIC))
    assert_same_values(si.read_table(quoted, categorical=categorical), table)
    assert si.read_table(quoted, categorical=categorical, missing_codes=["NA"]).region.isna().sum() == 20
    for quoting in csv.QUOTE_MINIMAL, csv.QUOTE_ALL:
        frame = si.read_table(saved(csv_text(table, quoting=quoting)), categorical=categorical)
        assert frame.region.isna().sum() == 20 and codes_of(frame) == ["level_na"]


@pytest.mark.parametrize("level", ["condition=A", "penalty_factor"])
def test_a_level_that_is_spelt_like_an_option(level, saved, command):
    path = saved(csv_text(TRIAL.assign(arm=np.resize([level, "z"], 80))))
    for flags in ["--response", "y"], ["--formula", "y ~ ."]:
        assert f"arm = '{level}'" in command(path, *flags).err


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "   ", ":"])
@pytest.mark.parametrize(
    "pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))], ids=["plain", "packed"]
)
def test_the_cell_limit_holds_before_the_text_is_cut_into_lines(separator, ending, pack, saved, monkeypatch):
    lines = [separator.join(map(str, row)) for row in [("y", "a", "b"), *np.arange(3000).reshape(-1, 3) % 7]]
    path = saved(pack(ending.join(lines) + ending))
    given = {"separator": ":"} if separator == ":" else {}
    monkeypatch.setattr(limits, "MOST_CELLS", 3010)
    assert si.read_table(path, **given).shape == (1000, 3)
    monkeypatch.setattr(limits, "MOST_CELLS", 2990)
    monkeypatch.setattr("selectiveinference._files.records._widths", None)  # the first step after the cut
    with pytest.raises(si.InputError, match="2,990 cells"):
        si.read_table(path, **given)
