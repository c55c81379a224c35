"""Running compiled work on threads, so that the main one can show progress and answer Ctrl-C."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

import numpy as np

_T = TypeVar("_T")
_PATIENCE = 2.0
_this_thread = threading.local()


class Interrupted(Exception):
    """The error that is raised in a task that has been told to stop."""


class Task:
    """What a running task shares with the main thread: the flag that stops it, and the share that it has done."""

    def __init__(self, stop: Any = None) -> None:
        self.stop = np.zeros(1, dtype=np.int8) if stop is None else stop
        self.share: Callable[[], float] = lambda: 0.0

    def check(self) -> None:
        """Raise `Interrupted` if the task has been told to stop."""
        if self.stop[0]:
            raise Interrupted


class Progress:
    """A bar that appears on a terminal once the work has taken two seconds, and leaves no trace."""

    def __init__(self, total: int, purpose: str) -> None:
        self._total = total
        self._purpose = purpose
        self._started = time.monotonic()
        self._bar: Any = None

    def show(self, done: float) -> None:
        """Show that this many tasks are done, once the work has lasted long enough."""
        if self._bar is None and time.monotonic() - self._started >= _PATIENCE and _on_terminal():
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}|"
            self._bar = tqdm(total=self._total, desc=self._purpose, bar_format=layout, leave=False, file=sys.stderr)
        if self._bar is not None:
            self._bar.update(max(done - self._bar.n, 0.0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class Watch:
    """A pool of threads that runs `total` tasks, in one or more rounds, and shows their progress."""

    def __init__(self, total: int, purpose: str, n_jobs: int | None = None) -> None:
        from concurrent.futures import ThreadPoolExecutor

        self._progress = Progress(total, purpose)
        self._stop = np.zeros(1, dtype=np.int8)
        self._tasks: list[Task] = []
        self._errands: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._pool = ThreadPoolExecutor(_workers(n_jobs))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop[0] = 1
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._progress.close()

    def run(self, works: Sequence[Callable[[Task], _T]]) -> list[_T]:
        """Return the results of these tasks in order, or raise the first error in that order."""
        futures = [self._pool.submit(self._one, work) for work in works]
        results = []
        for future in futures:
            future.add_done_callback(lambda _: self._errands.put(self._show))
            while not future.done():
                try:
                    errand = self._errands.get(timeout=0.1)
                except Empty:
                    errand = self._show
                errand()
            results.append(future.result())
        self._show()
        return results

    def hand_over(self, work: Callable[[], None]) -> None:
        """Have the main thread do this work for a task, and wait. An error in the work is raised there."""
        done = threading.Event()

        def errand() -> None:
            self._show()
            work()
            done.set()

        self._errands.put(errand)
        while not done.wait(0.1):
            Task(self._stop).check()

    def _one(self, work: Callable[[Task], _T]) -> _T:
        task = Task(self._stop)
        _this_thread.watch = self
        self._tasks.append(task)
        result = work(task)
        task.share = lambda: 1.0
        return result

    def _show(self) -> None:
        self._progress.show(sum(task.share() for task in list(self._tasks)))


def on_main_thread(work: Callable[[], None]) -> None:
    """Do work that no flag can stop, such as compiling, on the thread that Ctrl-C reaches."""
    watch = getattr(_this_thread, "watch", None)
    if watch is None:
        work()
    else:
        watch.hand_over(work)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _workers(n_jobs: int | None) -> int:
    """Return the number of threads, by joblib's convention that -1 is every core."""
    if n_jobs is None or n_jobs > 0:
        return n_jobs or 1
    from joblib import cpu_count

    return max(int(cpu_count()) + 1 + n_jobs, 1)
