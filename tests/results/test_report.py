"""Reports: what they say is true of the analysis, and users' text stays text."""

import base64
import html
import os
import pickle
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from numpy.testing import assert_allclose
from sklearn.linear_model import LassoCV

import selectiveinference as si
from selectiveinference._results.references import REFERENCES
from support import ROOT

HEART, QUINE = si.load_heart(), pd.read_csv(ROOT / "data/quine.csv")
NUMBERS = si.scale(HEART[["age", "ldl", "typea", "obesity"]])
EYES = pd.read_csv(ROOT / "data/retinopathy.csv")
NAMES = ["=SUM(A1)", "<script>alert(1)</script>", "[a](b) *c* `d` | _e_ &amp;", r"\input{x} $y^2$ % #~--", "年龄 β≤5"]
pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def heart(**options):
    return si.infer(HEART, "chd", family="binomial", **options)


def odd():
    frame = HEART.rename(columns=dict(zip(["age", "ldl", "tobacco", "typea", "sbp"], NAMES, strict=True)))
    return si.infer(frame.rename(columns={"alcohol": "a\nb\x1b"}), "chd", family="binomial", lambda_=3)


@pytest.fixture
def written(tmp_path):
    def write(result, ending="md", **options):
        result.report(path := tmp_path / f"report.{ending}", **options)
        return path if ending == "xlsx" else path.read_text(encoding="utf-8")

    return write


def strongest(x, y):
    return ["age"]


CASES = {
    "default": (
        heart,
        "462 rows with 160 events|logistic|expected largest|their signs",
        "cross-val|Firth|sandwich|split",
    ),
    "cv": (lambda: heart(lambda_="cv.1se"), "one standard error|does not allow for its choice", "carving"),
    "carved": (
        lambda: heart(lambda_="cv", condition="carved", holdout=0.3),
        "carving|30% of|Firth|median-unbiased",
        "does not allow|not corrected|Newton",
    ),
    "split": (
        lambda: heart(select=strongest, condition="split"),
        "analyst supplied|Cox, 1975",
        "lambda|lasso|standardised",
    ),
    "tuning": (
        lambda: heart(lambda_="cv", condition="tuning"),
        "choice of the penalty|randomised copy",
        "does not allow",
    ),
    "full": (
        lambda: heart(condition="variable", estimate="one-step"),
        "all the candidate|one Newton step",
        "selected model",
    ),
    "net": (
        lambda: heart(
            l1_ratio=0.5, standardize=False, intercept=False, unpenalized="ldl", alpha=0.05, alternative="less"
        ),
        "elastic net|was 0.5|not standardised|no intercept|always included 'ldl'|95% level|negative coefficient",
        "by the lasso|two-sided|weighted",
    ),
    "bootstrap": (
        lambda: heart(covariance="bootstrap", n_boot=60),
        "60 bootstrap resamples of the rows",
        "model-based",
    ),
    "sigma": (
        lambda: si.infer(HEART, "sbp", sigma=19, select="adaptive"),
        "linear|Zou, 2006|19, was set",
        "approximation",
    ),
    "clusters": (
        lambda: si.infer("Surv(futime, status) ~ . + cluster(id)", EYES, ties="breslow", condition="split"),
        "197 clusters|Breslow|CR2|empirical factor",
        "Efron|CR3|independent",
    ),
    "counts": (
        lambda: si.infer(QUINE, "Days", family="negbin", theta=2),
        "negative binomial|2, was set|Rate ratios",
        "pilot",
    ),
    "treatment": (lambda: heart(treatment="famhist"), "'famhist_Present'|double selection", "always included"),
    "no choice": (
        lambda: si.infer(HEART[["age", "sbp"]], "sbp", treatment="age"),
        "ordinary fit",
        "were selected|lambda",
    ),
    "fitted": (
        lambda: si.infer_from(LassoCV().fit(NUMBERS, HEART.sbp), NUMBERS, HEART.sbp),
        "from the LassoCV|does not allow",
        "standardised|ten-fold",
    ),
    "graph": (
        lambda: si.graphicalLassoInf(si.load_protein(), 45000),
        "7,466 rows|covariance matrix|one-sided",
        "lambda",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_methods_paragraph_is_true_and_cites_what_it_lists(written, case):
    analyse, said, unsaid = CASES[case]
    methods, references = re.search(
        r"## Methods\n(.*?)(?:## References\n(.*))?## To repeat", written(analyse()), re.S
    ).groups()
    assert [phrase for phrase in said.split("|") if phrase not in methods] == [] and not re.search(unsaid, methods)
    cited = set(re.findall(r"[(;] ?([A-Z]\w+)[^;()]*, (\d{4})", methods))
    assert cited == set(re.findall(r"^- (\w+)[^(]*\((\d{4})\)", references or "", re.M)) and "{" not in methods


def test_every_reference_is_used():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "selectiveinference").rglob("*.py"))
    assert [key for key in REFERENCES if source.count(key) < 2] == []


@pytest.mark.parametrize(
    "options",
    [
        {"condition": "randomized"},
        {"lambda_": "cv", "condition": "carved", "penalty_factor": {"age": 2, "ldl": np.inf}},
        {"weights": np.resize([1, 2], 462), "unpenalized": np.array(["sbp"]), "lambda_": np.float64(7.123456789)},
        {"select": strongest, "condition": "split"},
        {"cluster": np.arange(462) // 3, "covariance": "model"},
    ],
    ids=lambda options: "-".join(options),
)
def test_the_call_repeats_the_analysis(written, options):
    out = pickle.loads(pickle.dumps(heart(**options)))
    call = re.search("```\n(.*)\n```", written(out))[1]
    assert eval(call, vars(si) | options | {"x": HEART, "strongest": strongest}).summary().equals(out.summary())


def test_the_commands_report_repeats_and_says_what_was_dropped(command, tmp_path):
    flags = "--family cox --response time --status status --event 2 --drop id --missing drop --condition randomized"
    first = command(ROOT / "data/pbc.csv", *flags.split(), "--adjust", "bh", "--report", tmp_path / "a b.md")
    text = (tmp_path / "a b.md").read_text()
    assert all(part in text for part in ("Hazard ratio", "142 of 418 rows", "request: 'id'", "positively dependent"))
    assert "adjusted_p_value" in first.out and "positively dependent" in first.err
    assert command(*shlex.split(re.search("```\n(.*)\n```", text)[1])[1:]).out == first.out


def test_the_numbers(written):
    out = heart(lambda_=5)
    wanted = out.summary(True, adjust="holm", corrected=True)
    found = pd.read_excel(written(out, "xlsx", adjust="holm", corrected=True), index_col=0)
    assert_allclose(found, wanted, rtol=1e-14)
    assert list(found.index) == out.selected and found.columns[0] == "Odds ratio"
    rows = re.findall(r"^\| \w+ \| (\S+) \| (\S+) to (\S+) \|", written(out, corrected=True), re.M)
    assert_allclose(np.array(rows, float), wanted[["estimate", "lower", "upper"]], rtol=0.01, atol=0.005)
    assert "| Coefficient |" in written(out, exponentiate=False)


def pictures(page):
    return [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]*)"', page)]


@pytest.mark.parametrize(
    ("case", "count"), [("default", 1), ("cv", 2), ("carved", 2), ("tuning", 2), ("fitted", 2), ("graph", 1)]
)
def test_the_page_holds_its_figures(written, case, count):
    out = CASES[case][0]()
    page = written(out, "html")
    assert len(pictures(page)) == count and not re.search(r"https?:|<script|<link|url\(", page)
    if count == 2 and case != "cv":
        assert out.cv_curve["lambda"][out.cv_curve["cvm"].argmin()] == pytest.approx(out.lambda_)


@pytest.mark.parametrize("ending", ["html", "md", "tex"])
def test_an_empty_selection(written, ending):
    assert "No variables were selected from 9" in written(heart(lambda_=1e4), ending)


def test_names_stay_text(written):
    out = odd()
    page, book = written(out, "html", title="<b>"), openpyxl.load_workbook(written(out, "xlsx", title="=1+1"))
    rendered = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(written(out))
    for name in NAMES:
        assert html.escape(name) in page and f">{html.escape(name)}</td>" in rendered
    assert not re.search("<script|<b>|\x1b", page) and NAMES[0] in "".join(pictures(page)[0].itertext())
    assert {*NAMES} < {cell.value for cell in book["Results"]["A"]}
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert r"\input" not in written(out, "tex")


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and poppler")
def test_latex_compiles(written, tmp_path):
    written(odd(), "tex", adjust="by")
    subprocess.run(["pdflatex", "-halt-on-error", "report.tex"], cwd=tmp_path, check=True, capture_output=True)
    text = subprocess.run(["pdftotext", "report.pdf", "-"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert "=SUM(A1)" in text and r"\input{x}" in text


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_fits_a_phone(written, tmp_path):
    written(odd(), "html")
    (tmp_path / "phone.html").write_text(
        '<iframe src="report.html" width="340" onload="const page = this.contentDocument; document.title = '
        '[page.documentElement.scrollWidth <= 340, page.images[0].naturalWidth > 0]"></iframe>'
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    arguments = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run(
        [*arguments, (tmp_path / "phone.html").as_uri()], capture_output=True, text=True, timeout=100
    )
    assert "<title>true,true</title>" in shown.stdout


def test_a_failure_leaves_an_existing_report(tmp_path):
    out, path = heart(), tmp_path / "r.html"
    path.write_text("precious")
    for target, options, message in (
        (tmp_path / "r.pdf", {}, "must end in .docx, .html"),
        (tmp_path / "no/r.md", {}, "cannot write"),
        (path, {"adjust": "none"}, "adjust must be"),
    ):
        with pytest.raises(si.InputError, match=message):
            out.report(target, **options)
    assert path.read_text() == "precious" and os.listdir(tmp_path) == ["r.html"]


def test_a_factors_joint_test_is_in_the_report(written):
    out = si.infer("Days ~ .", QUINE, family="quasipoisson", condition="carved", unpenalized="Age")
    assert f"| Age | 3 | {out.terms().p_value['Age']:.3f}" in written(out)
