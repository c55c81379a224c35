"""The compiled losses against the families' own, the kernels under bounds checks, and their cache."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from selectiveinference._families import make_family
from selectiveinference._kernels import cache, elementary
from selectiveinference._kernels.layout import Predictors
from selectiveinference._kernels.losses import losses_at
from support import FAMILIES, ROOT, sample


def test_the_polynomials_match_the_library():
    wide, unit = np.linspace(-700, 300, 2001), np.linspace(0, 1, 501)
    assert_allclose([elementary.exponential(value) for value in wide], np.exp(wide), rtol=1e-13)
    assert_allclose([elementary.log_one_plus(value) for value in unit], np.log1p(unit), atol=1e-15, rtol=0)


@pytest.mark.parametrize(
    ("name", "own"),
    [(name, {}) for name in FAMILIES]
    + [("cox", {"ties": t, "strata": np.arange(120) % 3}) for t in ("efron", "breslow")],
)
@pytest.mark.parametrize("weights", [None, np.arange(120) % 4, 0.5 + np.arange(120) % 3], ids=["none", "whole", "any"])
def test_a_compiled_loss_is_its_familys(name, own, weights):
    x, response = sample(name)
    y = np.ceil(3 * response["y"]) if own else response["y"]
    family = make_family(name, 120, y, weights=weights, offset=x[:, 7] / 3, status=response.get("status"), **own)
    order, eta, spare = slice(None) if family.row_order is None else family.row_order, x[:, 0] - 1, np.zeros(360)
    given = Predictors(count=2, etas=np.array([0 * eta, eta[order]]), losses=np.zeros(2), spare=spare)
    losses_at(family.compiled(family.counts), given)
    assert_allclose(given.losses, [family.loss(0 * eta), family.loss(eta)], rtol=1e-11)
    assert_allclose(spare[120:240], family.at(eta).residual[order], atol=1e-11)


def python(code, folder=ROOT, **environment):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


SMALL_PATHS = """
import sys; sys.path.append("tests")
import numpy as np, selectiveinference as si
from scipy import sparse
from support import FAMILIES, glmnet_y, sample
for family in FAMILIES:
    for (n, p), form in ((21, 5), np.asarray), ((13, 18), np.asarray), ((21, 5), sparse.csc_matrix):
        x, response = sample(family, 0, n, p)
        options = {"nlambda": 5, "lambda_min_ratio": 0.1, "nfolds": 3, "seed": 1}
        print(*si.cv_glmnet(form(x * (x > -0.5)), glmnet_y(response), family=family, **options).cvm)
"""


def test_uncompiled_kernels_stay_in_bounds_and_agree(capsys):
    """Compiled code checks no index, but numpy does."""
    interpreted = python(SMALL_PATHS, NUMBA_DISABLE_JIT="1")
    exec(SMALL_PATHS.replace('sys.path.append("tests")', "pass"), {})
    assert_allclose(np.array(interpreted.split(), float), np.array(capsys.readouterr().out.split(), float), rtol=1e-4)


@pytest.mark.parametrize("is_blocked", [False, True])
@pytest.mark.slow
def test_the_cache_stays_out_of_the_package_and_works_where_home_cannot_be_written(tmp_path, is_blocked):
    """A file in the place of each folder stops even the superuser."""
    package = shutil.copytree(
        ROOT / "selectiveinference", tmp_path / "selectiveinference", ignore=lambda *_: ["__pycache__"]
    )
    blocked, temporary = package / "_kernels/__pycache__", tmp_path / "temporary"
    if is_blocked:
        blocked.touch()
    temporary.mkdir()
    code = "from selectiveinference._kernels import losses; "
    code += "print(losses.__file__, losses.logistic.machine_code().cache_hits)"
    home = str(blocked if is_blocked else temporary)
    places = {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": "", "TMPDIR": str(temporary)}
    runs = [python(code, tmp_path, **places).split() for _ in range(2)]
    assert runs == [[str(package / "_kernels/losses.py"), hits] for hits in "01"] and list(temporary.rglob("*.nbc"))
    assert not list(package.rglob("*.nbc"))


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="permissions are POSIX's")
def test_a_temporary_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(cache.tempfile, "gettempdir", lambda: str(tmp_path))
    os.chmod(cache._private_temporary_folder(), 0o777)
    assert cache._private_temporary_folder() is None


@pytest.mark.parametrize(("ending", "share"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0.5)])
@pytest.mark.slow
def test_a_damaged_cache_is_made_again(tmp_path, ending, share):
    code = "from selectiveinference._kernels import losses; print(losses.logistic.machine_code().cache_hits)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}

    def cache_hits():
        return int(subprocess.check_output([sys.executable, "-c", code], env=environment))

    assert cache_hits() == 0
    for file in tmp_path.rglob(f"*.{ending}"):
        os.truncate(file, int(share * file.stat().st_size))
    assert [cache_hits(), cache_hits()] == [0, 1]
