"""Without a numba that works, the plain solver gives the same answers, with a note."""

import pickle
import re
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from support import ROOT

BREAKAGES = {
    "absent": "sys.modules['numba'] = None",
    "private part gone": "import numba.core.typing.templates as templates; del templates.AttributeTemplate",
    "only some kernels compile": "import numba; numba.njit = lambda *arguments, **options: 1 / 0",
}

ANALYSES = """
import pickle, sys, warnings
warnings.simplefilter("ignore")
{breakage}
import selectiveinference as si
from support import sample

results = {{}}
for family in "gaussian", "binomial", "cox":
    x, response = sample(family, n=60, p=4, signal=(1.2, -1))
    results[family] = si.infer(x, **response, lambda_="cv")
x, response = sample("gaussian", n=60, p=4, signal=(1.2, -1))
results["carved"] = si.infer(x, **response, condition="carved")
results["group"] = si.infer(x, **response, select="group", condition="split")
results["path"] = si.cv_glmnet(x, response["y"], nlambda=10, foldid=[1, 2, 3] * 20)
sys.stdout.buffer.write(pickle.dumps(results))
"""


def analyses(breakage):
    command = [sys.executable, "-c", ANALYSES.format(breakage=breakage)]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)


@pytest.fixture(scope="module")
def compiled():
    return analyses("")


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_the_answers_are_the_same_with_a_note(breakage, compiled):
    for name, result in analyses(BREAKAGES[breakage]).items():
        notes = [item for item in result.diagnostics if item.code == "not_compiled"]
        assert len(notes) == 1 and not notes[0].warned, name
        assert "not_compiled" not in {item.code for item in compiled[name].diagnostics}
        assert_allclose(result.summary().astype(float), compiled[name].summary().astype(float), rtol=1e-3, atol=1e-6)


def test_one_file_imports_numba_and_none_imports_coxdev():
    def importers(library):
        statement = re.compile(rf"^\s*(import|from) {library}\b", re.MULTILINE)
        sources = (ROOT / "selectiveinference").rglob("*.py")
        return [path.name for path in sources if statement.search(path.read_text(encoding="utf-8"))]

    assert importers("numba") == ["numba_backend.py"] and not importers("coxdev")
