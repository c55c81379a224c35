"""Timing beside R. Import this first: it puts every library on one thread."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from common import duration

PEERS = "--no-peers" not in sys.argv


def timed(*calls, budget=3.0):
    """Seconds for each call. They take turns, so that a change in the machine's speed reaches all alike."""
    times = [[] for _ in calls]
    while sum(map(sum, times)) < budget * len(calls) or (len(times[0]) < 3 and max(map(sum, times)) < 10 * budget):
        for call, taken in zip(calls, times, strict=True):
            spent = 0.0
            while spent < 0.05:
                start = time.perf_counter()
                call()
                taken.append(time.perf_counter() - start)
                spent += taken[-1]
    return [float(np.quantile(taken, 0.1)) for taken in times]


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def size_of(x):
    return x.data.nbytes + x.indices.nbytes + x.indptr.nbytes if sparse.issparse(x) else x.nbytes


@cache
def has_r(package, rscript="Rscript"):
    probe = [rscript, "-e", f"library({package})"]
    return PEERS and shutil.which(rscript) and not subprocess.run(probe, capture_output=True).returncode


def time_r(call, x, package="selectiveInference", rscript="Rscript", budget=6, **vectors):
    """Seconds for this R code, or None if R or its package is missing."""
    if not has_r(package, rscript):
        return None
    parts = {"x": x.data, "rows": x.indices, "starts": x.indptr} if sparse.issparse(x) else {"x": x.T}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (parts | vectors).items():
            np.asarray(values, dtype=float).tofile(Path(folder) / name)
        arguments = [rscript, Path(__file__).with_name("peer.R"), folder, str(x.shape[0]), package, str(budget), call]
        return float(subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.split()[-1])


def beside(peer, ours):
    return "" if peer is None else f"{duration(peer)} ({peer / ours:,.{int(peer < 10 * ours)}f}x)"


def run_parts(*parts):
    """Those that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    for name in [word for word in sys.argv[1:] if word != "--no-peers"] or by_name:
        by_name[name]()
