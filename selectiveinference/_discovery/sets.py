"""Disjoint sets of terms, each of which holds at least one effect.

If a set holds no effect, the true model lies outside it. A test of the true model against all the other terms rejects
with probability at most alpha. So a set is reported only if the best models that can be found without it are rejected.
That one event covers every set at once, which is why the sets may be chosen from the data.

1. Each term that the lasso selects starts a set.
2. The response is fitted without the set (`controls.py`), and the set's terms are tested against that fit
   (`score_tests.py`), each at its share of alpha (`weights.py`).
3. If none is rejected, the control that stands in most for the first term joins the set, and step 2 is repeated. The
   set is given up once no control is that term's neighbour, or once it is too large (`growth.py`).
4. A rejection must hold for the next larger set too, since a model without that one is also a model without this one.
5. The smallest sets are reported first, and their terms join no others.

For the false discovery rate, alpha is multiplied by the largest k that gives k sets (Benjamini and Hochberg, 1995).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._runtime.deferred import Array
from .._runtime.progress import Task
from .._study.run import Run
from .candidates import Candidates, are_neighbours, in_passes
from .controls import ControlSearch
from .growth import FirstTerm, Growth, TestedSet
from .whole_lasso import WholeLasso


def _first_terms(candidates: Candidates, whole: WholeLasso) -> Iterator[FirstTerm]:
    """Return the terms that start a set."""
    for terms in in_passes(candidates.terms_among(whole.columns)):
        for term, correlations in zip(terms, candidates.correlations(terms).T, strict=True):
            yield FirstTerm(term, candidates.effect_of(term, whole.beta), are_neighbours(correlations))


def _sets_at(level: float, growths: list[Growth], candidates: Candidates, task: Task) -> list[TestedSet]:
    """Return the disjoint sets that are rejected at this level."""
    growing = {growth: candidates.with_copies([growth.first.term]) for growth in growths}
    task.share = lambda: 1 - len(growing) / len(growths)
    is_reported = np.zeros(candidates.count, dtype=bool)
    found = []
    while growing:
        least_size = min(map(len, growing.values()))
        tests = {}
        for growth, terms in growing.items():
            if len(terms) == least_size:
                task.check()
                tests[growth] = growth.confirmed(terms, level, is_reported)
        for test in sorted(tests.values(), key=lambda test: test.p_value):
            if test.p_value <= level and not is_reported[test.terms].any():
                found.append(test)
                is_reported[test.terms] = True

        next_sets: dict[Growth, Array | None] = dict(growing)
        for growth, test in tests.items():
            next_sets[growth] = None if is_reported[test.terms].any() else growth.larger(test, is_reported)
        growing = {
            growth: terms for growth, terms in next_sets.items() if terms is not None and not is_reported[terms].any()
        }
    return found


def find_sets(run: Run, candidates: Candidates, whole: WholeLasso, is_fdr: bool, task: Task) -> list[TestedSet]:
    """Return the sets from the most significant, each with its adjusted p-value.

    The error that is held at alpha is the family-wise one, or if `is_fdr` the false discovery rate.
    """
    alpha = run.options.alpha
    first_terms = list(_first_terms(candidates, whole))
    if not first_terms:
        return []
    multiple = len(first_terms) if is_fdr else 1
    search = ControlSearch(whole, candidates)
    growths = [Growth(run, candidates, search, first, alpha * multiple) for first in first_terms]
    found = _sets_at(alpha * multiple, growths, candidates, task)
    while 0 < len(found) < multiple:
        multiple = len(found)
        found = _sets_at(alpha * multiple, growths, candidates, task)

    found.sort(key=lambda test: test.p_value)
    if not is_fdr:
        return found
    over_rank = np.array([test.p_value / rank for rank, test in enumerate(found, 1)])
    adjusted = np.minimum.accumulate(over_rank[::-1])[::-1]
    return [test._replace(p_value=float(p_value)) for test, p_value in zip(found, adjusted, strict=True)]
