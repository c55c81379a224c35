"""What the vignettes share. Set VIGNETTE_DRAWS for a quicker run, and VIGNETTE_JOBS for the number of workers."""

import builtins
import os
from pathlib import Path

HERE = Path(__file__).parent
DRAWS = int(os.environ.get("VIGNETTE_DRAWS", 1000))
JOBS = int(os.environ.get("VIGNETTE_JOBS", -1))


def show(table):
    """A table in a notebook or on a page, and text in a terminal."""
    getattr(builtins, "display", lambda frame: print(frame.to_string()))(table)


def with_error(value, error, digits=3):
    return f"{value:.{digits}f} ± {error:.{digits}f}"
