"""The command's options, output formats and failures."""

import io
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import ROOT, assert_same_table

HEART = [ROOT / "data/heart.csv", "--response", "chd", "--family", "binomial"]
PBC = [ROOT / "data/pbc.csv", "--family", "cox", "--response", "time", "--status", "status", "--drop", "id"]
PROTEIN = [ROOT / "data/protein.csv", "--family", "graphical"]


def heart(**options):
    return si.infer(si.load_heart(), "chd", family="binomial", **options)


def test_results_go_to_standard_output_and_notes_to_standard_error(command):
    done = command(*HEART, "--lambda", 5)
    assert done.status == 0 and done.out.strip() in str(heart(lambda_=5))
    assert "The event is chd = 1" in done.err and "famhist = Absent" in done.err and "event" not in done.out


def test_it_runs_as_a_module_on_standard_input():
    arguments = [sys.executable, "-m", "selectiveinference", "-", *HEART[1:], "--format", "csv"]
    done = subprocess.run(arguments, input=HEART[0].read_bytes(), capture_output=True, check=True)
    assert_same_table(pd.read_csv(io.BytesIO(done.stdout), index_col=0), heart(), 1e-12)


def test_the_pbc_command(command):
    frame = si.load_pbc().drop(columns="id")
    expected = si.infer(
        frame, "time", family="cox", status="status", event=2, missing="drop", strata="sex", ties="breslow"
    )
    done = command.csv(
        *PBC, "--event", 2, "--missing", "drop", "--strata", "sex", "--ties", "breslow", "--exponentiate"
    )
    assert_same_table(done.table, expected.summary(exponentiate=True))
    assert "142 of 418 rows" in done.err and "hazard ratios" in done.err


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--lambda cv.1se --seed 3", {"lambda_": "cv.1se", "seed": 3}),
        ("--lambda cv --condition tuning", {"lambda_": "cv", "condition": "tuning"}),
        ("--lambda cv --condition carved --holdout 0.3", {"lambda_": "cv", "condition": "carved", "holdout": 0.3}),
        ("--select adaptive --condition split", {"select": "adaptive", "condition": "split"}),
        ("--condition randomized --seed 1 --alpha 0.05", {"condition": "randomized", "seed": 1, "alpha": 0.05}),
        ("--unpenalized sbp,famhist --positive", {"unpenalized": ["sbp", "famhist"], "positive": True}),
        ("--penalty-factor age=2 ldl=0.5 --l1-ratio 0.8", {"penalty_factor": {"age": 2, "ldl": 0.5}, "l1_ratio": 0.8}),
        ("--no-standardize --no-intercept --lambda 30", {"standardize": False, "intercept": False, "lambda_": 30}),
        ("--covariance bootstrap --n-boot 60 --n-jobs 1", {"covariance": "bootstrap", "n_boot": 60}),
        ("--weights age --offset ldl --alternative less", {"weights": "age", "offset": "ldl", "alternative": "less"}),
    ],
)
def test_options_reach_infer(command, flags, options):
    assert_same_table(command.csv(*HEART, *flags.split()).table, heart(**options), 1e-10)


def test_sigma_trials_and_chosen_predictors(command, tmp_path):
    frame = si.load_heart()
    done = command.csv(HEART[0], "--response", "sbp", "--sigma", 19, "--predictors", "age", "ldl")
    assert_same_table(done.table, si.infer(frame[["age", "ldl"]], frame.sbp, sigma=19))
    counts = frame.groupby("age").chd.agg(cases="sum", men="size").reset_index()
    counts.to_csv(tmp_path / "counts.csv", index=False)
    done = command.csv(tmp_path / "counts.csv", "--response", "cases", "--trials", "men", "--family", "binomial")
    assert_same_table(done.table, si.infer(frame[["age"]], frame.chd, family="binomial"))


def test_the_graphical_lasso(command, tmp_path):
    done = command.csv(*PROTEIN, "--rho", 45000, "--plot", tmp_path / "graph.svg")
    assert_same_table(done.table, si.graphicalLassoInf(si.load_protein(), 45000, interval="exact"))
    assert len(done.table) == 6 and "<svg" in (tmp_path / "graph.svg").read_text()


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_json_keeps_every_key_and_value_of_format_version_1(command):
    def assert_holds(found, stored):
        if isinstance(stored, dict):
            for key, value in stored.items():
                if key != "message":
                    assert_holds(found[key], value)
        elif isinstance(stored, list):
            for pair in zip(found, stored, strict=True):
                assert_holds(*pair)
        else:
            assert found == (pytest.approx(stored, rel=1e-6) if isinstance(stored, float) else stored)

    found = strict(command(*HEART, "--lambda", 5, "--format", "json").out)
    assert_holds(found, strict((ROOT / "tests/stored/heart-v1.json").read_text()))
    assert_same_table(pd.DataFrame(found["results"]).set_index("variable"), heart(lambda_=5), 1e-12)


def test_json_spells_infinity(command, tmp_path):
    frame = si.load_heart()
    frame.assign(age=frame.age / 1e6).to_csv(tmp_path / "tiny.csv", index=False)
    found = strict(command(tmp_path / "tiny.csv", *HEART[1:], "--exponentiate", "--format", "json").out)
    assert found["results"][-1]["upper"] == found["non_finite"]["infinity"] == "Infinity"


def test_an_empty_selection_keeps_its_format(command):
    assert "No variables" in command(*HEART, "--lambda", 1e4).out
    assert list(command.csv(*HEART, "--lambda", 1e4).table.columns) == list(heart().summary().columns)
    assert strict(command(*HEART, "--lambda", 1e4, "--format", "json").out)["results"] == []


def test_names_stay_text(command, tmp_path):
    frame = si.load_heart().rename(columns={"age": "=SUM(A1)", "ldl": "<b>", "tobacco": "\x1b[2J$x^$"})
    frame.to_csv(tmp_path / "names.csv", index=False)
    done = command.csv(tmp_path / "names.csv", *HEART[1:], "--plot", tmp_path / "plot.png")
    assert {"'=SUM(A1)", "<b>"} <= set(done.table.index)
    assert "\x1b" not in command(tmp_path / "names.csv", *HEART[1:]).out
    view = si.infer(frame, "chd", family="binomial")._repr_html_()
    assert "&lt;b&gt;" in view and "<b>" not in view


def test_output_is_replaced_whole_or_not_at_all(command, tmp_path, monkeypatch):
    target = tmp_path / "out.csv"
    target.write_text("precious")
    assert command(*HEART, "--lambda", -1, "--output", target).status == 2

    def disk_full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", disk_full)
        assert "No space left" in command(*HEART, "--output", target).err
    assert target.read_text() == "precious" and os.listdir(tmp_path) == ["out.csv"]
    assert command(*HEART, "--output", target, "--plot", tmp_path / "forest.png").out == ""
    assert_allclose(pd.read_csv(target, index_col=0), heart().summary())
    assert (tmp_path / "forest.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "FILE"),
        (["absent.csv", "--response", "y"], "cannot read absent.csv"),
        ([ROOT / "data", "--response", "y"], "cannot read"),
        (HEART[:1], "--response is required"),
        ([*HEART, "--response", "heart"], "'heart' is not among the columns"),
        ([*HEART, "--lambda", "gcv"], "--lambda must be one of"),
        ([*HEART, "--alpha", "2"], "alpha must be"),
        ([*HEART, "--alpha", "low"], "--alpha"),
        ([*HEART, "--drop", "chd"], "two different parts"),
        ([*HEART, "--response", "age"], "which is the event with --event"),
        ([*HEART, "--penalty-factor", "age"], "COLUMN=VALUE"),
        ([*HEART, "--rho", "1"], "--rho belongs"),
        ([*HEART, "--output", HEART[0]], "must be different files"),
        ([*HEART, "--output", "absent/out.csv"], "folder does not exist"),
        ([*HEART, "--plot", "plot.gif"], "--plot must end"),
        ([*HEART, "--report", "r.pdf"], "--report must end"),
        ([*HEART, "--output", "r.doc"], "--output ends in '.doc'"),
        ([*HEART, "--output", "r.xlsx", "--format", "csv"], "cannot end in .xlsx"),
        ([*HEART, "--adjust", "sidak"], "adjust must be one of"),
        ([*PBC, "--missing", "drop"], "values '0', '1', '2'; say which is the event"),
        ([*PBC, "--event", "2"], "--missing drop"),
        ([*PBC[:-2], "--event", "2"], "'id' looks like identifiers"),
        (PROTEIN, "--rho is required"),
        ([*PROTEIN, "--lambda", "3"], "which takes --rho"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(command, arguments, message):
    done = command(*arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and message in done.err


def test_damaged_files_never_give_a_traceback(command, tmp_path):
    rng, clean, statuses = np.random.default_rng(0), HEART[0].read_bytes()[:2500].rpartition(b"\n")[0], set()
    for _ in range(80):
        data = bytearray(clean)
        for at in rng.integers(len(data), size=2):
            data[at : at + rng.integers(3)] = bytes([rng.choice(list(b'\0\n\r",;\t.e-9 x\xff'))])
        (tmp_path / "damaged.csv").write_bytes(data)
        statuses.add(command(tmp_path / "damaged.csv", *HEART[1:]).status)
    assert statuses == {0, 2}


def test_a_selector_from_a_file(command, tmp_path):
    code = "def strongest(x, y):\n    return x.corrwith(y).abs().nlargest(2).index\n"
    (tmp_path / "mine.py").write_text(code)
    exec(code, scope := {})
    expected = si.infer(si.load_heart(), "sbp", select=scope["strongest"])
    arguments = [HEART[0], "--response", "sbp", "--select", f"{tmp_path / 'mine.py'}:strongest"]
    assert_same_table(command.csv(*arguments, "--n-jobs", 2).table, expected)
    settings = json.loads(command(*arguments, "--format", "json").out)["settings"]
    assert [settings[name] for name in ("select", "holdout", "seed")] == ["own", 0.5, expected.seed]


@pytest.mark.parametrize(
    ("select", "message"),
    [("absent.py:f", "does not exist"), ("no_such_module:f", "could not load"), ("math:f", "does not define")],
)
def test_a_selector_that_cannot_be_loaded(command, select, message):
    done = command(HEART[0], "--response", "sbp", "--select", select)
    assert done.status == 2 and message in done.err


def test_an_outputs_ending_picks_its_format(command, tmp_path):
    wanted = heart().summary(adjust="holm", corrected=True)
    readers = {"XLSX": pd.read_excel, "csv": pd.read_csv, "tsv": pd.read_table}
    for ending in (*readers, "txt", "json", "html"):
        assert command(*HEART, "--adjust", "holm", "--corrected", "--output", tmp_path / f"r.{ending}").status == 0
    for ending, read in readers.items():
        assert_same_table(read(tmp_path / f"r.{ending}", index_col=0), wanted, 1e-12)
    assert [(tmp_path / f"r.{ending}").read_text()[0] for ending in ("txt", "json", "html")] == [" ", "{", "<"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [HEART, ["--help"]], ids=["results", "help"])
def test_a_full_disk_behind_standard_output(arguments, tmp_path):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "selectiveinference", *arguments, "--report", tmp_path / "r.md"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.endswith("cannot write to standard output: No space left on device\n")
    assert not os.listdir(tmp_path)


def test_wide_letters_line_up(command, saved):
    frame = si.load_heart().rename(columns={"age": "年龄", "ldl": "e\u0301\u0329"})
    lines = command(saved(frame.to_csv(index=False)), *HEART[1:]).out.splitlines()
    assert len({len(line) + 2 * ("年龄" in line) - ("\u0329" in line) for line in lines}) == 1
