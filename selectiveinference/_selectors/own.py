"""The user's own selector: a function of (x, y) that returns positions, names or a mask.

It gets every column in its own units, with an indicator for each level of a factor, and as a data frame if the
columns have names. Each call has a copy of its own. A gaussian y has any noise added and any offset taken away.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._families.sample import response_with_noise
from .._fitting.noisy_paths import working_response
from .._inputs import arrays, by_column
from .._messages.diagnostics import InputError, listing
from .._runtime.deferred import Array, is_pandas, pd
from .._study.run import Run
from .base import Procedure, Selection, Selector, SelectorFailed, Share
from .scikit_learn import EstimatorAsFunction, is_estimator

_FOR_THE_LASSO = ("lambda_", "penalty_factor", "l1_ratio", "positive")


class _OwnProcedure(Procedure):
    """A user's function, called on the data with noise added to y."""

    def __init__(self, function: Callable[[Any, Any], Any], run: Run) -> None:
        self._function = function
        self._model = run.study.model
        self._layout = run.study.layout
        self._x = run.study.x
        self._free = np.flatnonzero(run.study.penalty.free[self._model.parameters.slopes])

    def _columns(self, noise: Array) -> Array:
        """Return the function's choice as positions among the fitted columns, with any unpenalised ones."""
        family = self._model.family
        names = self._layout.names
        rows = self._model.family.counts > 0
        x = self._x[np.flatnonzero(rows)]
        y = response_with_noise(family, noise)[rows]
        if names is not None:
            x = pd.DataFrame(x, columns=names, copy=False)
            y = pd.Series(y) if y.ndim == 1 else y
        try:
            answer = self._function(x, y)
        except InputError:
            raise
        except Exception as error:
            raise SelectorFailed(f"select raised {type(error).__name__}: {error}") from error
        chosen = _positions(answer, self._x.shape[1], names)
        return np.union1d(np.flatnonzero(np.isin(self._layout.kept, chosen)), self._free)

    def selects(self, noise: Array, columns: Array) -> bool:
        return np.array_equal(self._columns(noise), columns)

    def selects_any(self, noise: Array, columns: Array) -> bool:
        return bool(np.isin(columns, self._columns(noise)).any())

    def select(self, noise: Array) -> Selection:
        """Return the function's choice, with the signs of one Newton step from the null fit."""
        columns = self._columns(noise)
        working = working_response(self._model)
        block = self._model.design.only(columns)
        step = np.linalg.lstsq(block.gram(working.counts), block.scores(working.counts * working.y + noise), None)[0]
        sign = np.sign(step[: len(columns)]).astype(int) * ~np.isin(columns, self._free)
        return Selection(columns, sign, None, np.nan, "not used", np.nan)


def _positions(answer: Any, p: int, names: arrays.Names) -> Array:
    """Return the positions of the columns in a selector's answer, whatever form that takes."""
    if answer is None:
        raise InputError("select returned None; it must return positions, names or a mask, or [] for no column")
    if isinstance(answer, tuple) and len(answer) == 1 and np.ndim(answer[0]):  # from np.nonzero
        answer = answer[0]
    if is_pandas(answer) and answer.ndim == 2:
        answer = answer.columns
    elif is_pandas(answer) and answer.dtype.kind == "b":
        answer = answer.index[answer.to_numpy(bool)]
    items = by_column.as_list(answer)
    if items and len(items) != p and all(isinstance(item, bool | np.bool_) for item in items):
        raise InputError(f"select returned a mask of length {len(items)}, but x has {p} columns")
    chosen = by_column.positions(items, "the answer of select", p, names)
    if len(chosen) == p > len(set(chosen)) and set(chosen) <= {0, 1}:
        raise InputError("select returned 0 or 1 for each column; a mask must hold True and False")
    return chosen


class OwnSelector(Selector):
    """A function or a scikit-learn selector that the user gave as `select`."""

    name = "own"
    method = "a procedure that the analyst supplied"
    title = "model with your own selector"
    has_name = False
    sees_only_scores = False
    is_deterministic = False

    def __init__(self, given: Any) -> None:
        if not (is_estimator(given) or callable(given)) or isinstance(given, type):
            raise InputError(
                "select must be 'lasso', 'adaptive', 'group', a function of (x, y), or an instance of a scikit-learn "
                f"selector; got {given!r}"
            )
        self._given = EstimatorAsFunction(given) if is_estimator(given) else given

    @classmethod
    def spelling(cls) -> str:
        return "your own selector"

    def procedure(self, run: Run, share: Share) -> Procedure:
        unused = [name for name in _FOR_THE_LASSO if name in run.options.changed()]
        if unused:
            run.notes.warn("options_unused", f"Your own selector makes no use of {listing(unused)}.")
        if run.study.model.family.weights is not None:
            run.notes.note("selector_unweighted", "Your selector was not given the weights. The inference uses them.")
        is_function = not isinstance(self._given, EstimatorAsFunction)
        return _OwnProcedure(self._given if is_function else self._given.seeded(run.seed), run)
