"""Designs and tables that the benchmarks share."""

import numpy as np


def design(rng, n, p, rho=0.2):
    """Standard normal columns, each pair correlated at `rho`."""
    x = rng.standard_normal((n, p))
    x *= np.sqrt(1 - rho)
    x += np.sqrt(rho) * rng.standard_normal((n, 1))
    return x


class Table:
    """Prints a Markdown table a row at a time, so that a long run shows its results as they come."""

    def __init__(self, *columns):
        print()
        self.row(*columns)
        print("|---" * len(columns) + "|")

    def row(self, *cells):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(seconds):
    if seconds is None:
        return ""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def with_error(summary, name, column="selective"):
    """A rate from `Calibration.summary`, with its standard error."""
    return f"{summary[column][name]:.3f} ± {summary[column + '_se'][name]:.3f}"
