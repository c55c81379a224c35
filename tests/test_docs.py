"""Every example in the docs runs, every link leads somewhere, and the vignettes run at a small size."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from unittest.mock import patch

import pytest

from selectiveinference._conditions import CONDITIONS
from selectiveinference._covariances import COVARIANCES
from selectiveinference._families import FAMILIES
from selectiveinference._selectors import SELECTORS
from support import ROOT

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
VIGNETTES = {"heart": 3, "pbc": 2, "protein": 1, "simulations": 4, "random_x": 1, "from_r": 0}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [p for p in MANUAL if blocks(p, "python") or blocks(p, "sh")], ids=lambda p: p.name)
def test_examples_run_and_print_what_is_shown(page, command, capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    with patch.dict(FAMILIES), patch.dict(COVARIANCES), patch.dict(SELECTORS), patch.dict(CONDITIONS):
        exec("\n".join(blocks(page, "python")), {})  # the recipes add parts
    printed = capsys.readouterr().out
    for arguments in re.findall(r"(?:^|&& )selectiveinference (.*)", "".join(blocks(page, "sh")), re.MULTILINE):
        done = command(*shlex.split(arguments))
        assert done.status == 0, done.err
        printed += done.out
    assert all(text in printed for text in blocks(page, "text"))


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
def test_vignettes_build_and_their_pages_are_current(name, tmp_path):
    run("vignettes/build.py", name, "--into", tmp_path, VIGNETTE_DRAWS="6", VIGNETTE_JOBS="1")
    assert len(list(tmp_path.glob("figures/*.png"))) == VIGNETTES[name]
    assert blocks(tmp_path / f"{name}.md", "python") == blocks(ROOT / f"vignettes/{name}.md", "python")


def test_the_r_script_is_the_one_that_the_vignette_shows():
    shown = re.findall(r"^# R> (.*)", (ROOT / "vignettes/from_r.py").read_text(), re.MULTILINE)
    assert shown == (ROOT / "vignettes/from_r.R").read_text().splitlines()
