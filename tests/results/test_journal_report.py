"""What a journal asks for: every candidate, the counts, stability and validation, in Word."""

import docx
import numpy as np
import pytest

import selectiveinference as si
from support import ROOT, real

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def rows_of(path):
    return [[cell.text for cell in row.cells] for table in docx.Document(path).tables for row in table.rows]


@pytest.mark.parametrize("by_formula", [True, False])
def test_all_lists_every_candidate_and_reference_level_in_order(by_formula):
    heart = si.load_heart()
    out = si.infer(*(("chd ~ .", heart) if by_formula else (heart, "chd")), family="binomial")
    table = out.summary(exponentiate=True, adjust="holm", all=True)
    assert list(table.index[3:7]) == ["adiposity", "famhist_Absent", "famhist_Present", "typea"]
    assert table[table.selected].drop(columns=["selected", "reference"]).equals(out.summary(True, adjust="holm"))
    assert table.p_value[~table.selected].isna().all() and table.estimate[table.reference].tolist() == [1.0]


def test_each_class_has_its_reference_level():
    out = si.infer("status ~ bili + sex", real("pbc"), family="multinomial", lambda_=1)
    assert list(out.summary(all=True).query("reference").index) == ["1:sex_f", "2:sex_f"]


def test_a_word_report_has_the_tables_the_figures_and_the_users_text_as_text(tmp_path):
    name = "<w:p>&\x0b\ufffe"
    data = real("pbc")[["time", "status", "age", "bili", "copper", "sex", "trt"]].rename(columns={"age": name})
    arguments = {"x": data, "y": "time", "status": "status", "event": 2, "family": "cox", "missing": "drop"}
    out = si.infer(**arguments, contrasts={"both": {"bili": 1, "copper": 1}, "none": {"trt": 1}})
    more = {"stability": si.stability(**arguments, n_resamples=4), "validation": si.validate(**arguments, n_repeats=1)}
    out.report(tmp_path / "report.docx", **more)
    rows = rows_of(tmp_path / "report.docx")
    for row in (["Rows left out for missing values", "108"], ["Events", "124"], ["sex_f", "reference level"]):
        assert row in rows
    assert ["trt", "not selected"] in rows and rows[1][0].startswith("<w:p>&")
    assert {"both", "none", "GLOBAL", "C-index"} <= {row[0] for row in rows}
    document = docx.Document(tmp_path / "report.docx")
    assert len(document.inline_shapes) == 3
    assert any("Nadeau and Bengio, 2003" in paragraph.text for paragraph in document.paragraphs)
    for ending in "html", "md", "tex", "xlsx":
        out.report(tmp_path / f"report.{ending}", **more)
    assert "| C-index |" in (tmp_path / "report.md").read_text()


def test_a_validation_of_other_data_is_refused_and_nothing_is_written(tmp_path):
    heart = si.load_heart()
    out = si.infer(heart, "sbp")
    for more, message in [
        ({"validation": si.validate(heart.head(200), "sbp", n_repeats=1)}, "same data"),
        ({"stability": out}, "stability must be"),
    ]:
        with pytest.raises(si.InputError, match=message):
            out.report(tmp_path / "report.docx", **more)
    assert not list(tmp_path.iterdir())


def test_the_command_validates_alone_or_for_a_report(command, tmp_path):
    arguments = [ROOT / "data/heart.csv", "--response", "chd", "--family", "binomial"]
    wanted = si.validate(si.load_heart(), "chd", family="binomial", n_repeats=1).estimate
    assert np.allclose(command.csv(*arguments, "--validate", 1).table.estimate, wanted)
    done = command.csv(*arguments, "--all", "--validate", 1, "--stability", 4, "--report", tmp_path / "r.docx")
    assert not done.table.selected["alcohol"]
    assert {"Brier score", "Term"} <= {row[0] for row in rows_of(tmp_path / "r.docx")}
    assert "--risk-time belongs" in command(*arguments, "--risk-time", 3).err
