"""Each recipe of docs/architecture.md needs only the one file that it shows."""

import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^```python\n# (\S+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))

# For each file: the argument that asks for the new part, and something that must then be true of the result `out`.
CHECKS = {
    "_families/geometric.py": (
        "family",
        "geometric",
        "np.allclose(out.summary(), infer(family='negbin', theta=1).summary(), rtol=1e-4)",
    ),
    "_covariances/hc0.py": ("covariance", "hc0", "(out.std_error < infer(covariance='sandwich').std_error).all()"),
    "_conditions/naive.py": ("condition", "naive", "np.allclose(out.lower, out.summary().naive_lower)"),
    "_selectors/screening.py": ("select", "screening", "out.condition == 'carved' and list(out.vars) == [0, 1]"),
}

PROGRAM = """
import os
import numpy as np, pandas as pd, selectiveinference as si
from selectiveinference._cli.main import main

assert si.__file__.startswith(os.getcwd())
rng = np.random.default_rng(0)
x = pd.DataFrame(rng.normal(size=(300, 5)), columns=list("abcde"))
y = np.floor(rng.exponential(np.exp(1 + 0.6 * x.a - 0.6 * x.b)))

def infer(**options):
    return si.infer(x, y, **options)

out = infer({argument}={name!r})
assert 0 in out.vars and {check}
assert {name!r} in si.infer.__doc__
out.report("report.md")
assert len(si.check_calibration(x, {argument}={name!r}, n_draws=3, progress=False, lambda_=5, seed=1).draws)
x.assign(y=y).to_csv("data.csv", index=False)
assert not main(["data.csv", "--response", "y", "--{argument}", {name!r}])
"""


def test_every_recipe_is_checked():
    assert RECIPES.keys() == CHECKS.keys() and len(RECIPES) == PAGE.count("```python")


@pytest.mark.parametrize("path", CHECKS)
def test_a_recipe_needs_only_its_file(path, tmp_path):
    package = shutil.copytree(ROOT / "selectiveinference", tmp_path / "selectiveinference")
    assert not (package / path).exists()
    (package / path).write_text(RECIPES[path], encoding="utf-8")
    argument, name, check = CHECKS[path]
    program = PROGRAM.format(argument=argument, name=name, check=check)
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
