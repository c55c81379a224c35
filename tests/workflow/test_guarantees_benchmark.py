"""The long benchmark runs, and an interrupted run ends with the same figures as a whole one."""

import subprocess
import sys

import pandas as pd

from support import ROOT


def run(folder):
    options = ["--folder", folder, "--only", "heart/normal/signs", "--times", "0.2", "--jobs", "1"]
    subprocess.run([sys.executable, ROOT / "benchmarks/guarantees.py", *options], check=True, capture_output=True)
    return pd.read_csv(folder / "cells.csv")


def test_a_run_that_was_cut_off_resumes(tmp_path):
    whole, batches = run(tmp_path), tmp_path / "seed-1.jsonl"
    assert whole.draws[0] >= 30 and whole.intervals[0] > 0 and whole.crashed[0] == 0
    stored = batches.read_text()
    batches.write_text(stored[: len(stored) // 2])
    pd.testing.assert_frame_equal(run(tmp_path), whole)
    assert batches.read_text() == stored
