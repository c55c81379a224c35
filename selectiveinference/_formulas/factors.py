"""The functions that make a factor: `factor`, `relevel` and `cut`, with R's arguments and labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._inputs.frames import MOST_LEVELS, sorted_levels
from .._inputs.predictors import require_known_levels
from .._messages.diagnostics import listing
from .._runtime.deferred import Array, pd
from .rows import Rows
from .values import (
    LOGICAL_LEVELS,
    Character,
    EvaluationError,
    Factor,
    Logical,
    Numeric,
    Value,
    as_numbers,
    as_text,
    flag,
    missing,
    whole_number,
)


def factor(
    x: Value, levels: Value | None = None, labels: Value | None = None, ordered: Value | None = None, *, rows: Rows
) -> Factor:
    """Return x as a factor, as R's function does. A value that is not among the `levels` is missing."""
    if levels is None:
        wanted = rows.learn(lambda: _levels_present(x))
        require_known_levels(as_text(x), wanted, "a factor in the new rows")
    else:
        wanted = list(as_text(levels)[~missing(levels)])
        if len(set(wanted)) < len(wanted):
            raise EvaluationError("a level is listed twice")
    unlabelled = with_levels(x, wanted)
    codes = unlabelled.values
    is_ordered = flag(ordered, "ordered", default=isinstance(x, Factor) and x.ordered)
    if labels is None:
        return replace(unlabelled, ordered=is_ordered)
    if len(labels.values) == 1 and len(wanted) > 1:
        stem = as_text(labels)[0]
        return _labelled(codes, [f"{stem}{number}" for number in range(1, len(wanted) + 1)], is_ordered)
    return _labelled(codes, _given_labels(labels, len(wanted)), is_ordered)


def with_levels(x: Value, levels: Sequence[str] | None = None) -> Factor:
    """Return x as a factor with these levels, which by default are those that it has."""
    levels = _levels_present(x) if levels is None else levels
    return Factor(pd.Index(levels, dtype=object).get_indexer(as_text(x)), levels, _names_of(levels, x))


def _levels_present(x: Value) -> list[str]:
    """Return the distinct values of x as text, in the order of its type."""
    if isinstance(x, Numeric):
        distinct = np.unique(x.values[~missing(x)])
        return list(dict.fromkeys(as_text(type(x)(distinct))))
    present = set(as_text(x)) - {None}
    if isinstance(x, Factor):
        return [level for level in dict.fromkeys(x.levels) if level in present]
    return sorted_levels(present)


def _names_of(levels: Sequence[str], x: Value) -> list[str]:
    """Return what these levels of x are called in the names of indicators."""
    names = {}
    if isinstance(x, Factor | Logical):
        own_levels = x.levels if isinstance(x, Factor) else LOGICAL_LEVELS
        names = dict(zip(own_levels, x.level_names, strict=True))
    return [names.get(level, level) for level in levels]


def _given_labels(labels: Value, count: int) -> list[str]:
    if len(labels.values) != count or missing(labels).any():
        raise EvaluationError(f"labels must have one label for each of the {count} levels")
    return list(as_text(labels))


def _labelled(codes: Array, labels: list[str], ordered: bool) -> Factor:
    """Return a factor with these labels for its levels. Levels that are given the same label are merged."""
    merged, levels = pd.factorize(np.array(labels, dtype=object))
    return Factor(np.append(merged, -1)[codes], list(levels), list(levels), ordered)


def relevel(x: Value, ref: Value, *, rows: Rows) -> Factor:
    """Return the same factor with `ref` as its first level. As in R, text is a label and a number is a position."""
    levels = rows.learn(lambda: _with_reference_first(x, ref))
    require_known_levels(as_text(x), levels, "a factor in the new rows")
    return with_levels(x, levels)


def _with_reference_first(x: Value, ref: Value) -> list[str]:
    """Return the levels of x, with `ref` moved to the front."""
    if isinstance(x, Character):
        x = with_levels(x)
    if not isinstance(x, Factor):
        raise EvaluationError('relevel needs a factor, as in relevel(factor(x), ref="2")')
    if len(ref.values) != 1:
        raise EvaluationError("ref must be a single level")
    if isinstance(ref, Numeric):
        position = whole_number(ref, "ref, which is a position unless it is in quotation marks,", 1, len(x.levels))
        reference = x.levels[position - 1]
    else:
        reference = as_text(ref)[0]
    if reference not in x.levels:
        raise EvaluationError(f"{reference!r} is not among the levels, which are {listing(x.levels)}")
    return [reference, *(level for level in x.levels if level != reference)]


def cut(
    x: Value,
    breaks: Value,
    labels: Value | None = None,
    include_lowest: Value | None = None,
    right: Value | None = None,
    dig_lab: Value | None = None,
    ordered_result: Value | None = None,
    *,
    rows: Rows,
) -> Factor | Numeric:
    """Return the interval in which each number lies. A number outside all of them is missing."""
    numbers = as_numbers(x)
    ends = rows.learn(lambda: _interval_ends(numbers, breaks))
    is_closed_on_right = flag(right, "right", default=True)
    closes_both_ends = flag(include_lowest, "include.lowest", default=False)
    count = len(ends) - 1

    codes = np.searchsorted(ends, numbers, side="left" if is_closed_on_right else "right") - 1
    if closes_both_ends:
        codes[numbers == ends[0]] = 0
        codes[numbers == ends[-1]] = count - 1
    codes[codes == count] = -1

    if isinstance(labels, Logical) and labels.values.tolist() == [0]:
        return Numeric(np.where(codes < 0, np.nan, codes + 1))
    if labels is None:
        digits = 3 if dig_lab is None else whole_number(dig_lab, "dig.lab", 1, 17)
        names = _interval_labels(ends, digits, is_closed_on_right, closes_both_ends)
    else:
        names = _given_labels(labels, count)
    return _labelled(codes, names, flag(ordered_result, "ordered_result", default=False))


def _interval_ends(numbers: Array, breaks: Value) -> Array:
    """Return the ends of the intervals. If `breaks` is their number, the outer ends move out by 0.1% of the range."""
    if len(breaks.values) != 1:
        given = as_numbers(breaks)
        ends = np.sort(given[~np.isnan(given)])
        if len(ends) < 2 or (ends[1:] == ends[:-1]).any():
            raise EvaluationError("breaks must be two or more different numbers")
        return ends
    count = whole_number(breaks, "the number of intervals", 2, MOST_LEVELS)
    known = numbers[~np.isnan(numbers)]
    if not len(known) or not 0 < np.ptp(known) < np.inf:
        raise EvaluationError("to be cut into equal intervals, a column must vary and be finite")
    ends = np.linspace(known.min(), known.max(), count + 1)
    ends[0] -= np.ptp(known) / 1000
    ends[-1] += np.ptp(known) / 1000
    return ends


def _interval_labels(ends: Array, digits: int, is_closed_on_right: bool, closes_both_ends: bool) -> list[str]:
    """Return labels such as (20,25], with as many digits as it takes to tell the ends apart."""
    for precision in range(digits, 18):
        shown = [f"{end + 0.0:.{precision}g}".replace("inf", "Inf") for end in ends]
        if len(set(shown)) == len(shown):
            break
    if shown[0] == "-Inf" and shown[-1] == "Inf":
        shown[-1] = " Inf"  # R pads it to the width of the other
    openings = ["(" if is_closed_on_right else "["] * (len(ends) - 1)
    closings = ["]" if is_closed_on_right else ")"] * (len(ends) - 1)
    if closes_both_ends:
        openings[0] = "["
        closings[-1] = "]"
    return [f"{openings[at]}{shown[at]},{shown[at + 1]}{closings[at]}" for at in range(len(ends) - 1)]
