"""From the counts of each draw to rates with their Monte Carlo errors, a picture and tables."""

import numpy as np
import pandas as pd

from common import Table
from real_designs.cells import METHODS, OUTCOMES, PUBLISHED

GOAL = 0.87


def rate(runs, hits, among):
    """A ratio of totals and its standard error, which allows for dependence within a draw."""
    top, bottom = np.array([(run[hits], run[among]) for run in runs if among in run], float).reshape(-1, 2).T
    if not bottom.sum():
        return np.nan, np.nan
    ratio = top.sum() / bottom.sum()
    return ratio, np.linalg.norm(top - ratio * bottom) / bottom.sum()


def silent(runs):
    return [run for run in runs if run.get("warnings") == []]


def is_doubtful(runs):
    return rate(silent(runs), "covered", "intervals")[0] < GOAL


def summary(runs):
    """Coverage and null rejection are of the draws that gave no warning, but `coverage_all` is of every draw."""
    found = {"draws": len(runs), "intervals": sum(run["intervals"] for run in silent(runs))}
    found["coverage"], found["coverage_se"] = rate(silent(runs), "covered", "intervals")
    found["coverage_all"], found["coverage_all_se"] = rate(runs, "covered", "intervals")
    found["rejection"], found["rejection_se"] = rate(silent(runs), "rejected", "nulls")
    found["power"], found["power_se"] = rate(runs, "found", "signals")
    lengths = [length for run in runs for length in run.get("lengths", ())]
    found["length"] = np.quantile(lengths, 0.5, method="lower") if lengths else np.nan
    for name in "warnings", "refused", "crashed":
        share = np.mean([bool(run.get(name)) for run in runs])
        found[name], found[f"{name}_se"] = share, np.sqrt(share * (1 - share) / len(runs))
    return found


def _shown(found, name):
    return f"{found[name]:.3f} ± {found[name + '_se']:.3f}"


def _print(title, groups):
    table = Table(title, "Coverage", "Nulls below 0.05", "Power", "Length / naive", "Warned", "Refused")
    for name, runs in groups.items():
        found = summary(runs)
        rates = [_shown(found, key) for key in ("coverage", "rejection", "power")]
        table.row(name, *rates, f"{found['length']:.2f}", f"{found['warnings']:.1%}", f"{found['refused']:.1%}")


def _by_method(results, is_published):
    kept = {cell: runs for cell, runs in results.items() if (cell.design in PUBLISHED) == is_published}
    groups = {name: [run for cell, runs in kept.items() if cell.method == name for run in runs] for name in METHODS}
    return {name: runs for name, runs in groups.items() if runs}


def _draw(cells, path):
    from matplotlib.figure import Figure

    figure, rng = Figure((9, 3.8), layout="constrained"), np.random.default_rng(0)
    axes = figure.subplots(1, 2, sharex=True)
    for ax, name, levels in zip(axes, ("method", "outcome"), (list(METHODS), list(OUTCOMES)), strict=True):
        heights = cells[name].map(levels.index) + rng.uniform(-0.25, 0.25, len(cells))
        for is_again, colour, label in ((False, "#0072B2", "Screened"), (True, "#D55E00", "Measured again")):
            kept = cells.again == is_again
            ax.plot(cells.coverage[kept], heights[kept], "o", color=colour, markersize=3, alpha=0.7, label=label)
        ax.axvline(0.9, color="black", linewidth=0.8)
        ax.axvline(GOAL, color="grey", linewidth=0.8, linestyle="--")
        ax.set_yticks(range(len(levels)), levels)
        ax.set(ylim=(len(levels) - 0.4, -0.6), xlabel="Coverage of 90% intervals")
        ax.locator_params("x", nbins=5)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path, dpi=120)


def publish(screened, again, folder):
    """The pooled tables use the screening alone, in which no cell was picked for its result."""
    final = screened | again
    cells = pd.DataFrame([cell._asdict() | {"again": cell in again} | summary(runs) for cell, runs in final.items()])
    cells.round(4).to_csv(folder / "cells.csv", index=False)
    _draw(cells, folder / "coverage.png")
    _print("Real designs", _by_method(screened, False))
    _print("Kammer and others' designs", _by_method(screened, True))
    worst = cells.nsmallest(10, "coverage")
    _print("Worst cells", {", ".join(key): final[key] for key in worst.iloc[:, :3].itertuples(False, None)})
    crashes = sum("crashed" in run for results in (screened, again) for runs in results.values() for run in runs)
    print(
        f"\nOf {len(cells)} cells, {len(again)} were measured again. Below {GOAL} are {(cells.coverage < GOAL).sum()}."
    )
    print(f"{crashes} runs crashed. Every cell is in {folder / 'cells.csv'}.")
