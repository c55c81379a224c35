"""Coverage and error rates on real designs, for every family and condition.

Every cell is screened. Any that then looks short of the goal is measured again, on more draws from the next seed, and
only that second figure is reported. Finished batches are kept in the folder, so a run that was stopped goes on from
there. After a change to the package, delete the folder.
"""

import argparse
import json
import os
import re
from contextlib import ExitStack
from pathlib import Path

import joblib
from tqdm import tqdm

from real_designs import tables
from real_designs.cells import OUTCOMES, Cell, analysed, cells

BATCH = 10


def draws_for(cell):
    """Fewer for the slow cells, whose draws mostly have many intervals each."""
    is_slowest = cell.method == "tuning" and OUTCOMES[cell.outcome].family == "gaussian"
    if cell.design == "riboflavin":
        return 10 if is_slowest or cell.method == "aicc" else 40
    return 30 if is_slowest else 80 if cell.method in ("tuning", "carved", "split") else 150


def batch(cell, seed, first):
    return [*cell, first], [analysed(cell, seed, draw) for draw in range(first, first + BATCH)]


def stored(path):
    """An interruption may have cut the last line short."""
    text = path.read_text() if path.exists() else ""
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        os.truncate(path, len(whole))
    return {tuple(key): runs for key, runs in map(json.loads, whole.splitlines())}


def measured(chosen, seed, times, folder, jobs):
    """For each cell, the counts of each of its draws."""
    done = stored(path := folder / f"seed-{seed}.jsonl")
    wanted = [(*cell, first) for cell in chosen for first in range(0, round(times * draws_for(cell)), BATCH)]
    tasks = [joblib.delayed(batch)(Cell(*key[:3]), seed, key[3]) for key in wanted if key not in done]
    with path.open("a") as file, joblib.Parallel(jobs) as workers:
        step = 25 * joblib.effective_n_jobs(jobs)
        for start in tqdm(range(0, len(tasks), step), f"seed {seed}"):
            for key, runs in workers(tasks[start : start + step]):
                done[tuple(key)] = runs
                print(json.dumps([key, runs]), file=file, flush=True)
    found = {cell: [] for cell in chosen}
    for key in wanted:
        found[key[:3]] += done[key]
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("build/guarantees"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--times", type=float, default=1, help="multiply the number of draws")
    parser.add_argument("--only", default="", help="a pattern for design/outcome/method, such as pbc/.*/carved")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--dask", metavar="ADDRESS", help="a scheduler whose workers can import this folder")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    chosen = [cell for cell in cells() if re.search(options.only, "/".join(cell))]
    with ExitStack() as stack:
        if options.dask:
            from distributed import Client

            stack.enter_context(Client(options.dask))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        screened = measured(chosen, options.seed, options.times, options.folder, options.jobs)
        doubtful = [cell for cell in chosen if tables.is_doubtful(screened[cell])]
        again = measured(doubtful, options.seed + 1, 4 * options.times, options.folder, options.jobs)
    tables.publish(screened, again, options.folder)


if __name__ == "__main__":
    main()
