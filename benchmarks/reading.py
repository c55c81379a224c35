"""The whole command on a large file, beside a script that calls pandas.read_csv and infer."""

from timing import timed  # isort: skip

import io
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import selectiveinference as si
from common import Table, design, duration
from selectiveinference._cli.main import main

SCRIPT = "import pandas as pd, selectiveinference as si, sys; print(si.infer(pd.read_csv(sys.argv[1]), 'y', sigma=1))"


def simulated(n, p):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(design(rng, n, p)).add_prefix("x")
    return frame.assign(y=frame.x0 + frame.x1 + rng.standard_normal(n))


def files():
    """Each one's description, table and options for to_csv."""
    for n, p in (100_000, 50), (200, 20_000):
        frame = simulated(n, p)
        arm = np.resize(["control", "low dose", "high dose, daily"], n)
        yield f"{n:,} by {p:,}, 17 digits", frame, {}
        yield f"{n:,} by {p:,}, 3 places", frame.round(3), {}
        yield f"{n:,} by {p:,}, 3 places and a quoted factor", frame.round(3).assign(arm=arm), {"quoting": 2}


def in_this_process(arguments):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        assert main(arguments) == 0


def beside(pandas, ours):
    return f"{duration(pandas)} | {duration(ours)} ({ours / pandas:.2f})"


if __name__ == "__main__":
    table = Table("File", "Script", "Command", "Script, after start-up", "Command, after start-up")
    run = partial(subprocess.run, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "table.csv")
        arguments = [path, "--response", "y", "--sigma", "1"]
        for name, frame, options in files():
            frame.to_csv(path, index=False, **options)
            script, command = [sys.executable, "-c", SCRIPT, path], [sys.executable, "-m", "selectiveinference"]
            whole = timed(partial(run, script), partial(run, command + arguments))
            warm = timed(lambda: str(si.infer(pd.read_csv(path), "y", sigma=1)), partial(in_this_process, arguments))
            table.row(name, beside(*whole), beside(*warm))
