"""Seeded repetitions and other independent tasks through joblib, with the same numbers for any number of workers."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from copy import copy
from typing import Any, TypeVar

import numpy as np

from .._messages.diagnostics import InputError
from .progress import Progress

_S = TypeVar("_S")
_T = TypeVar("_T")
_PATIENCE = 5.0
"""The number of seconds before a progress bar appears."""


def check_jobs(n_jobs: Any) -> int | None:
    """Return `n_jobs` as joblib takes it, or refuse it."""
    if n_jobs is not None and (not isinstance(n_jobs, int | np.integer) or n_jobs == 0):
        raise InputError(f"n_jobs must be None, a number of workers, or -1 for every core; got {n_jobs!r}")
    return None if n_jobs is None else int(n_jobs)


def generator(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """Return a stream of its own for each purpose, unrelated to the `default_rng(seed)` that made a user's data."""
    key = int.from_bytes(purpose.encode(), "big")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key, index)))


def _in_order(tasks: Iterable[Any], n_jobs: int | None) -> Iterable[Any]:
    """Return each result as it comes, unless joblib's backend can only give them all at the end."""
    from joblib import Parallel

    try:
        workers = Parallel(n_jobs, return_as="generator")
    except ValueError:
        workers = Parallel(n_jobs)
    return workers(tasks)


def _run(work: Callable[[Iterator[np.random.Generator]], _T], seed: int, purpose: str, draws: range) -> _T:
    return work(generator(seed, purpose, index) for index in draws)


def in_batches(
    work: Callable[[Iterator[np.random.Generator]], _T],
    count: int,
    *,
    batch: int,
    seed: int,
    purpose: str,
    n_jobs: int | None,
    progress: bool = True,
) -> Iterator[_T]:
    """Yield the result of `work` on each batch of `count` draws, in order. Every draw has its own generator.

    A progress bar appears on standard error once the run has lasted a few seconds.
    """
    from joblib import delayed
    from tqdm import tqdm

    batches = [range(start, min(start + batch, count)) for start in range(0, count, batch)]
    results = _in_order((delayed(_run)(work, seed, purpose, draws) for draws in batches), check_jobs(n_jobs))
    with tqdm(total=count, desc=purpose, delay=_PATIENCE, mininterval=1, disable=not progress, file=sys.stderr) as bar:
        for result, draws in zip(results, batches, strict=True):
            bar.update(len(draws))
            yield result


def _each(work: Callable[[_S], _T], items: Sequence[_S]) -> list[_T]:
    return list(map(copy(work), items))


def in_groups(work: Callable[[_S], _T], items: Sequence[_S], *, purpose: str, n_jobs: int | None) -> list[_T]:
    """Return the result of `work` on each item, in order. A worker takes several, with its own copy of `work`."""
    from joblib import delayed, effective_n_jobs

    workers = effective_n_jobs(n_jobs) if len(items) > 1 else 1
    groups: Iterable[list[_T]] = ([work(item)] for item in items)
    if workers > 1:
        size = -(-len(items) // (3 * workers))
        tasks = (delayed(_each)(work, items[start : start + size]) for start in range(0, len(items), size))
        groups = _in_order(tasks, n_jobs)
    results: list[_T] = []
    with closing(Progress(len(items), purpose)) as progress:
        for group in groups:
            results += group
            progress.show(len(results))
    return results
