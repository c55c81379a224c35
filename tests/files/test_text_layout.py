"""Quotes, comments, units and totals: every observation is read, and nothing else."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import selectiveinference as si
from selectiveinference._files import compressed, delimited, limits
from selectiveinference._runtime import progress as runtime_progress
from support import assert_same_values, codes_of, csv_text, trial

DATA = trial()
CLEAN = csv_text(DATA)
HEADER, BODY = CLEAN.split("\n", 1)
pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_dot_", "."), content)
    return data.getvalue()


def with_remarks(remarks, place=5, **options):
    frame = DATA.copy()
    frame.insert(place, "remark", [f"HERE{k}." if k in remarks else "ok" for k in range(80)])
    text = csv_text(frame, **options)
    for row, remark in remarks.items():
        text = text.replace(f"HERE{row}.", remark)
    return text


SAME = {
    "units": f"{HEADER}\nyears,kg/m2,mg,,mmol/L\n{BODY}",
    "some units": f"{HEADER}\n(y),,,,[mmol/L]\n{BODY}",
    "two more headings": f"{HEADER}\nHow old?,Mass,Dose,Arm,Outcome\nQ1,Q2,Q3,Q4,Q5\n{BODY}",
    "comment with commas": f"#Columns: age, bmi, dose, arm, y\n{CLEAN}",
    "comment above spaces": "# exported from the clinic database\n" + csv_text(DATA, sep=" "),
    "many comments": "## one, two; three\n" * 300 + csv_text(DATA, sep="\t"),
    "comments below": f"{CLEAN}# end of file\n".replace("\n4", "\n# checked\n4", 1),
    "commented header": f"# made on Monday\n# {CLEAN}",
    "commented header above spaces": f"# {HEADER}\n" + BODY.replace(",", " "),
    "aligned with spaces": DATA.to_string(index=False),
    "all quoted": csv_text(DATA, quoting=1),
    "title of two lines": f'"A trial,\nof sorts"\n{CLEAN}',
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(data=CLEAN),
    "zip with others": zipped(**{"a/data_dot_csv": CLEAN, "README_dot_txt": "x", "__MACOSX/_dot__data_dot_csv": "x"}),
    "gzip in a zip": zipped(data=gzip.compress(CLEAN.encode())),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_that_mean_the_same(saved, form):
    assert_same_values(si.read_table(saved(SAME[form])), DATA)


@pytest.mark.parametrize("place", [0, 2, 5])
@pytest.mark.parametrize(
    "remarks",
    [
        {40: '"felt dizzy'},
        {79: '"felt dizzy'},
        {40: '"scar of 5""'},
        {40: '"scar of 5\\""'},
        {40: 'scar of 5"'},
        {10: '"felt dizzy', 50: 'scar of 5"'},
        {10: '"felt dizzy', 11: 'scar of 5"'},
        {10: '"felt dizzy', 50: '"fine, thanks"'},
        {10: '"one,\ntwo, three\n\nfour"', 11: '"said ""no"""'},
    ],
    ids=str,
)
def test_no_quote_swallows_a_row(saved, remarks, place):
    assert_same_values(si.read_table(saved(with_remarks(remarks, place)), drop="remark"), DATA)


def test_lines_are_counted_through_cells_with_line_breaks(command, saved):
    text = with_remarks({3: '"one\ntwo\nthree"'}).split("\n")
    text[20] = "old" + text[20][2:]
    assert "'old' at line 21" in command(saved("\n".join(text)), "--response", "y", "--drop", "remark").err


def test_quotes_that_join_two_cells_are_named(saved):
    with pytest.raises(si.InputError, match=r"line 82 has 4 cells.*quotation mark"):
        si.read_table(saved(CLEAN + '50,"20,5",low,9\n'))


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("between", [",", " ", ", "])
def test_numpy_savetxt(tmp_path, delimiter, between):
    numbers = DATA.drop(columns="arm").astype(float)
    np.savetxt(tmp_path / "a.txt", numbers, delimiter=delimiter, header=between.join(numbers), footer="done")
    assert_same_values(si.read_table(tmp_path / "a.txt"), numbers)


def test_a_header_may_start_with_a_hash(saved):
    assert list(si.read_table(saved("#" + CLEAN), columns=["age", "y"])) == ["#age", "y"]


NUMBERS = DATA.drop(columns="arm").rename(index="P{}".format)


def with_rows(rows, labels):
    return csv_text(pd.concat([NUMBERS, NUMBERS.agg(rows).round(2).set_axis(labels)]), index=True, index_label="name")


SUMMARIES = {
    "line 82 starts with 'Mean'": with_rows(["mean", "std"], ["Mean", "SD"]),
    "line 82 starts with 'median'": with_rows(["median", "min", "max", "count"], ["median", "Min.", "Max.", "N"]),
    "line 82 starts with 'TOTAL:'": with_rows(["sum"], ["TOTAL:"]).removeprefix("name"),
    "line 2 starts with 'Mean'": f"{HEADER}\n55,27,22,Mean,15\n{BODY}",
    "line 83 starts with 'Std. Deviation'": f"{CLEAN}80,80,80,Valid,80\n9,4,11,Std. Deviation,2\n",
    "line 82 holds the sums": with_rows(["sum"], [""]),
    "line 12 starts with 'Subtotal'": with_rows(["min"], ["P80"]).replace("P10,", "Subtotal,"),
}


@pytest.mark.parametrize("message", SUMMARIES)
def test_summary_rows_are_refused(saved, message):
    with pytest.raises(si.InputError, match=message):
        si.read_table(saved(SUMMARIES[message]))


def test_an_unlabelled_mean_is_pointed_out_and_look_alikes_are_not(saved):
    assert codes_of(si.read_table(saved(with_rows(["mean"], [""])), drop="name")) == ["summary_row"]
    fine = DATA.assign(arm=np.resize(["Subtotal", "Total"], 80), state=[*["ND", "TX"] * 39, "TX", "SD"])
    assert_same_values(si.read_table(saved(csv_text(fine))), fine)


def test_variables_in_rows(command, saved):
    for label in "gene", "":
        text = csv_text(NUMBERS.T, index=True, index_label=label, sep="\t")
        assert "'y' is not a column, but names a row" in command(saved(text), "--response", "y").err


def test_a_zip_with_two_tables(saved):
    path = saved(zipped(a_dot_csv=csv_text(DATA.head()), b_dot_csv=CLEAN))
    with pytest.raises(si.InputError, match=r"'a.csv', 'b.csv'; name one with sheet="):
        si.read_table(path)
    assert len(si.read_table(path, sheet="b.csv")) == 80


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lambda data: zipped(data=data)], ids=["gz", "bz2", "zip"]
)
@pytest.mark.parametrize(("limit", "unit"), [("MOST_BYTES", b"aaaa"), ("MOST_CELLS", b"1,1\n")])
def test_too_much_is_refused_without_being_held(saved, monkeypatch, pack, limit, unit):
    path = saved(pack(unit * 5_000_000))
    monkeypatch.setattr(limits, limit, 9_000_000)
    monkeypatch.setattr(compressed, "_PIECE", 100_000)
    monkeypatch.setattr(compressed, "_HELD_UNMEASURED", 100_000)
    tracemalloc.start()
    with pytest.raises(si.InputError, match=r"more than 9,000,000 .* which is the limit"):
        si.read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


@pytest.fixture
def in_chunks(monkeypatch):
    """As a large file is read."""
    for name, value in {"_CELLS_AT_ONCE": 1, "_LEAST_ROWS_AT_ONCE": 7, "_MOST_ROUNDED_EXACTLY": 0}.items():
        monkeypatch.setattr(delimited, name, value)
    monkeypatch.setattr(compressed, "_HELD_UNMEASURED", 10)


def test_chunks_change_nothing(saved, in_chunks):
    frame = DATA.assign(late=[None] * 70 + ["a", "b"] * 5, flag=[True, False, None, True] * 20)
    assert_same_values(si.read_table(saved(gzip.compress(csv_text(frame).encode()))), frame)
    tiny = si.read_table(saved(csv_text(DATA.assign(bmi=(DATA.bmi * 1e-20).map("{:.24f}".format)))))
    assert_allclose(tiny.bmi, DATA.bmi * 1e-20, rtol=1e-14)
    mixed = si.read_table(saved(CLEAN + "50,high,5,low,9\n"))
    assert list(mixed.bmi) == [*DATA.bmi, "high"] and "'high' at line 82" in mixed.attrs["diagnostics"][0]["message"]


def test_a_long_read_shows_progress(saved, in_chunks, monkeypatch, capsys):
    monkeypatch.setattr(runtime_progress, "_PATIENCE", 0)
    monkeypatch.setattr(runtime_progress, "_on_terminal", lambda: True)
    si.read_table(saved(CLEAN))
    assert "reading:" in capsys.readouterr().err


def test_decimal_commas_that_show_late(saved):
    frame = pd.DataFrame({"a": [*range(300), 0.5], "b": [1.234, 2.5, 7.0] * 100 + [3.0]}).iloc[:, ::-1]
    for columns in ["a"], ["b", "a"]:
        text = csv_text(frame.assign(c="x"), sep=";", decimal=",", float_format="%g")
        assert_same_values(si.read_table(saved(text), columns=columns), frame[columns])


@given(st.lists(st.text('ab ,;"\n\t5', max_size=8), min_size=6, max_size=6), st.sampled_from(",;\t|\u00a7"))
def test_whatever_is_quoted_properly_is_read_whole(tmp_path_factory, remarks, separator):
    path, frame = tmp_path_factory.mktemp("quoted") / "a.csv", DATA.head(6).assign(remark=remarks)
    path.write_text(csv_text(frame[["age", "remark", "bmi", "y"]], sep=separator), encoding="utf-8")
    assert_same_values(si.read_table(path, drop="remark", separator=separator), frame[["age", "bmi", "y"]])
