"""Files as people save them give the clean file's result, or a message that names the trouble."""

import gzip
import re
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest

import selectiveinference as si
from selectiveinference._files import limits
from support import ROOT, assert_same_table

FRAME = si.load_heart().head(120).rename(columns={"age": "âge"})
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
FLAGS = ["--response", "chd", "--family", "binomial", "--lambda", "2"]
STORED = ROOT / "tests/stored"


def expected(frame=FRAME):
    return si.infer(frame, "chd", family="binomial", lambda_=2, missing="drop")


def text(frame=FRAME, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def with_cell(column, value, row=6):
    frame = FRAME.astype({column: object})
    frame.loc[row, column] = value
    return text(frame)


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "semicolons": text(sep=";"),
    "tabs": text(sep="\t"),
    "bars": text(sep="|"),
    "decimal commas": text(sep=";", decimal=","),
    "quoted decimal commas": text(decimal=","),
    "excel hint": "sep=;\n" + text(sep=";"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,,,,,,,\n", 3) + " \n\n",
    "title": "Heart study, Western Cape\nExported on Monday,,,,,,,,,\n\n" + CLEAN,
    "stray spaces": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "letter case": CLEAN.replace("chd", " CHD "),
    "write.csv": text(FRAME.set_axis(range(1, 121)), index=True, quoting=2),
    "write.table": text(FRAME.set_axis(range(1, 121)), index=True, index_label=False, sep=" "),
    "yes and no": text(FRAME.assign(chd=np.where(FRAME.chd, np.resize(["yes", "Yes", "YES"], 120), "no"))),
    "TRUE and FALSE": text(FRAME.assign(chd=np.where(FRAME.chd, "TRUE", "FALSE"))),
    "1 and 2": text(FRAME.assign(chd=FRAME.chd + 1)),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_that_mean_the_same(command, saved, form):
    done = command.csv(saved(SAME[form]), *FLAGS)
    assert_same_table(done.table, expected(), 1e-10)
    assert re.search(r"The event is chd = (1|2|yes|true),", done.err, re.IGNORECASE)


def test_another_code_page_is_reported_and_can_be_named(command, saved):
    path = saved(CLEAN.replace("âge", "věk").encode("cp1250"))
    assert "--encoding" in command.csv(path, *FLAGS).err
    assert "věk" in command.csv(path, *FLAGS, "--encoding", "cp1250").table.index


@pytest.mark.parametrize("mark", ["NA", ".", "", "N/A"])
@pytest.mark.parametrize("column", ["ldl", "famhist", "chd"])
def test_missing_cells(command, saved, mark, column):
    path = saved(with_cell(column, mark))
    assert "1 of 120 rows have missing values" in command(path, *FLAGS).err
    assert_same_table(command.csv(path, *FLAGS, "--missing", "drop").table, expected(FRAME.drop(6)))


@pytest.mark.parametrize(("codes", "event"), [((1, 2), "2"), (("alive", "dead"), "dead"), (("FALSE", "TRUE"), "True")])
def test_status_codings(command, saved, codes, event):
    path = saved(text(FRAME.assign(chd=np.take(codes, FRAME.chd))))
    done = command.csv(path, "--family", "cox", "--response", "sbp", "--status", "chd", "--lambda", 2)
    assert_same_table(done.table, si.infer(FRAME, "sbp", status="chd", family="cox", lambda_=2))
    assert f"The event is chd = {event}," in done.err


REFUSED = {
    r"'ldl' must hold numbers, but has 'pending' at line 8": with_cell("ldl", "pending"),
    r"'ldl' must hold numbers, but has '<0.5' at line 8": with_cell("ldl", "<0.5"),
    r"mixes decimal marks.*'4,5' at line 8": with_cell("ldl", "4,5"),
    r"'north' and also 'North' at line 4": text(FRAME.assign(site=["north", "south", "North"] * 40)),
    r"'Present' and also 'Present\.' at line 8": with_cell("famhist", "Present."),
    r"'ldl' must hold numbers, but has 'Inf' at line 8": with_cell("ldl", "Inf"),
    r"'chd' must hold numbers, but has 'maybe' at line 8": with_cell("chd", "maybe"),
    r"'name' looks like identifiers": text(FRAME.assign(name=[f"P{k}" for k in range(120)])),
    r"'patient_id' looks like identifiers": text(FRAME.assign(patient_id=np.arange(120) * 7 + 1000)),
    r"'seen' holds dates": text(FRAME.assign(seen=np.resize(["2020-01-02", "2021-03-04"], 120))),
    r"levels 'a', 'b'; say which is the event with --event": text(FRAME.assign(chd=np.take(["a", "b"], FRAME.chd))),
    r"'1,234' at line 2.*--decimal": 'chd,dose\n1,"1,234"\n0,"2,500"\n1,700\n0,15\n',
    r"more than one column named 'ldl'": CLEAN.replace("sbp", "ldl"),
    r"line 122 has 2 cells": CLEAN + "1,2\n",
    r"line 122 starts with 'Total'": CLEAN + "Total" + ",1" * 9,
    r"needs a header": text(FRAME.drop(columns="famhist"), header=False),
    r"no rows of data": CLEAN.splitlines()[0],
    r"not text": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
    r"old \.xls": b"\xd0\xcf\x11\xe0" + bytes(100),
    r"not a readable \.xlsx": b"PK\x03\x04" + bytes(100),
    r"compressed but damaged": (STORED / "heart.rds").read_bytes()[:300],
    r"not a readable \.rds": gzip.decompress((STORED / "heart.rds").read_bytes())[:300],
    r"1001 levels, and the limit is 1000": text(
        pd.DataFrame({"chd": [0, 1, 1] * 1001, "ward": [f"w{k // 3}" for k in range(3003)]})
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_ambiguities_are_named(command, saved, message):
    done = command(saved(REFUSED[message]), *FLAGS)
    assert done.status == 2 and re.search(message, done.err), done.err


def test_a_level_in_one_row_is_pointed_out(command, saved):
    assert "typing errors: 'famhist = Presnet'" in command.csv(saved(with_cell("famhist", "Presnet")), *FLAGS).err


def test_options_settle_them(command, saved):
    path = saved(text(FRAME.assign(chd=np.take(["a", "b"], FRAME.chd), note="see, me", typea=FRAME.typea // 20)))
    done = command.csv(path, *FLAGS, "--event", "b", "--drop", "note", "--categorical", "typea")
    assert_same_table(done.table, expected(FRAME.assign(typea=pd.Categorical(FRAME.typea // 20))))


@pytest.mark.parametrize(("limit", "value"), [("MOST_BYTES", 4000), ("MOST_CELLS", 1000), ("MOST_COLUMNS", 9)])
@pytest.mark.parametrize("form", ["tabs", "gzip"])
def test_size_limits(command, saved, monkeypatch, limit, value, form):
    monkeypatch.setattr(limits, limit, value)
    assert f"more than {value:,} " in command(saved(SAME[form]), *FLAGS).err


def test_workbooks(command, tmp_path):
    path = tmp_path / "heart.xlsx"
    with pd.ExcelWriter(path) as book:
        FRAME.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
        book.sheets["Data"]["A1"] = "Heart study"
        book.book.create_sheet("Empty")
    assert_same_table(command.csv(path, *FLAGS).table, expected(), 1e-10)
    with pd.ExcelWriter(path, mode="a") as book:
        FRAME.head().to_excel(book, sheet_name="Pilot")
    assert "'Data', 'Pilot'; name one with --sheet" in command(path, *FLAGS).err
    assert_same_table(command.csv(path, *FLAGS, "--sheet", "data").table, expected(), 1e-10)


@pytest.mark.parametrize("name", ["heart.rds", "heart.RData"])
def test_r_files(command, name):
    assert_same_table(command.csv(STORED / name, *FLAGS).table, expected(si.load_heart().head(120)), 1e-10)


def test_a_workspace_with_two_frames_logicals_dates_and_missing_values(command):
    arguments = [STORED / "two.RData", *FLAGS, "--missing", "drop"]
    assert "'heart', 'other'; name one with --sheet" in command(*arguments).err
    assert "'seen' holds datetime" in command(*arguments, "--sheet", "heart").err
    done = command.csv(*arguments, "--sheet", "heart", "--drop", "seen")
    assert_same_table(done.table, expected(si.load_heart().head(120).drop([1, 4])), 1e-10)


@pytest.mark.parametrize(
    ("module", "extra", "write"),
    [
        ("openpyxl", "excel", lambda path: FRAME.to_excel(path.open("wb"), engine="openpyxl")),
        ("pyreadstat", "stat", lambda path: FRAME.iloc[:, :3].to_stata(path)),
        ("pyarrow.parquet", "parquet", FRAME.to_parquet),
    ],
    ids=["excel", "stat", "parquet"],
)
def test_a_missing_library_names_its_extra(command, tmp_path, monkeypatch, module, extra, write):
    write(tmp_path / "table")
    monkeypatch.setitem(sys.modules, module, None)
    assert (
        f"selectiveinference[{extra}]: pip install {module.split('.')[0]}\n" in command(tmp_path / "table", *FLAGS).err
    )
