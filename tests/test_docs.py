"""Every example in the docs runs, every link leads somewhere, and the vignettes run at a small size."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import docx
import pytest

import selectiveinference as si
from support import ROOT

MANUAL = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
VIGNETTES = {"heart": 3, "pbc": 2, "protein": 1, "simulations": 4, "random_x": 1, "from_r": 0}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def words(text):
    return [line.split() for line in text.strip().splitlines()]


# The recipes of architecture.md are whole files of the package, and have a test of their own.
WITH_EXAMPLES = [p for p in MANUAL if (blocks(p, "python") or blocks(p, "sh")) and p.name != "architecture.md"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda p: p.name)
def test_examples_run_and_print_what_is_shown(page, command, capsys, tmp_path, monkeypatch):
    """All that Python prints is shown, in order. A page may also show what one of its commands prints."""
    for folder in "data", "benchmarks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    printed, shown = capsys.readouterr().out, blocks(page, "text")
    for arguments in re.findall(r"(?:^|&& )selectiveinference (.*)", "".join(blocks(page, "sh")), re.MULTILINE):
        done = command(*shlex.split(arguments))
        assert done.status == 0, done.err
        shown = [text for text in shown if text != done.out]
    assert words(printed) == words("".join(shown))
    if quoted := " ".join(re.findall(r"^> (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)):
        assert quoted in " ".join(paragraph.text for paragraph in docx.Document(tmp_path / "liver.docx").paragraphs)


def test_every_diagnostic_is_explained():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "selectiveinference").rglob("*.py"))
    codes = set(re.findall(r'(?:notes\.(?:warn|note)\)?\(\s*|Caveat\(\s*|  _code = )"(\w+)"', source))
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/diagnostics.md").read_text(encoding="utf-8"), re.MULTILINE)
    explained = set(re.findall(r"`(\w+)`", "".join(rows)))
    assert {code for code in explained if not code.startswith("kkt_")} == codes
    assert all(f'"{code.removeprefix("kkt_")}"' in source for code in explained - codes)


def test_the_reference_has_every_public_name():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/reference").glob("*.md"))
    shown = {getattr(si, name) for name in re.findall(r"^::: selectiveinference\.(\w+)", pages, re.MULTILINE)}
    assert shown == {getattr(si, name) for name in si.__all__}


def test_the_version_is_the_same_everywhere():
    assert f"\nversion: {si.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.search("## (.*)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"))[1] == si.__version__


def test_links_lead_somewhere():
    for page in [*MANUAL, *(ROOT / "vignettes").glob("*.md"), ROOT / "tests/parity/README.md"]:
        prose = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            text = target.read_text(encoding="utf-8").lower().replace("-", " ").replace(".", "") if anchor else ""
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text, (page, anchor)


def run(*arguments, **environment):
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.parametrize("name", VIGNETTES)
@pytest.mark.slow
def test_vignettes_build_and_their_pages_are_current(name, tmp_path):
    run("vignettes/build.py", name, "--into", tmp_path, VIGNETTE_DRAWS="6", VIGNETTE_JOBS="1")
    assert len(list(tmp_path.glob("figures/*.png"))) == VIGNETTES[name]
    assert blocks(tmp_path / f"{name}.md", "python") == blocks(ROOT / f"vignettes/{name}.md", "python")


def test_the_r_script_is_the_one_that_the_vignette_shows():
    shown = re.findall(r"^# R> (.*)", (ROOT / "vignettes/from_r.py").read_text(), re.MULTILINE)
    assert shown == (ROOT / "vignettes/from_r.R").read_text().splitlines()
