import os

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run on every core

import io
from types import SimpleNamespace

import matplotlib
import pandas as pd
import pytest
from hypothesis import settings

from selectiveinference._cli.main import main

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def command(capsys):
    """Runs the command line in this process. `command.csv` also requires success and reads the table."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    def csv(*arguments):
        done = run(*arguments, "--format", "csv")
        assert done.status == 0, done.err
        done.table = pd.read_csv(io.StringIO(done.out), index_col=0)
        return done

    run.csv = csv
    return run


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file whose name says nothing of its format."""

    def save(content):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table"

    return save


@pytest.fixture
def glmstar():
    """A peer that does not build for the newest Python."""
    return pytest.importorskip("glmnet")
