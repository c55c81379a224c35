"""scikit-learn's searches and pipelines.

The inference is given x, so any step that never looks at y may come before the lasso. A column that was only shifted
and scaled is reported in its own units, with its penalty scaled to match.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._inputs import arrays, by_column
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, listing
from .._numerics.design import column_moments
from .._runtime.deferred import Array, is_pandas, is_sparse, pd
from .objective import OTHER_DATA, Objective, library_of, matched

_BLIND_TO_Y = ("preprocessing", "impute", "decomposition", "kernel_approximation", "random_projection")
"""The modules of scikit-learn whose transformers do not look at y, apart from TargetEncoder."""


class Unwrapped(NamedTuple):
    """The steps that prepare x, the model itself, and whether a search chose its settings."""

    steps: list[Any]
    last: Any
    is_tuned: bool


def unwrapped(model: Any) -> Unwrapped:
    """Return the model that lies inside any searches and pipelines, with the steps before it."""
    steps = []
    is_tuned = False
    while library_of(model) == "sklearn":
        if type(model).__name__ == "Pipeline":
            *before, model = (step for _, step in model.steps if step is not None and not isinstance(step, str))
            steps += before
        elif type(model).__name__.endswith("SearchCV"):
            if not hasattr(model, "best_estimator_"):
                raise InputError("model is a search that has not been fitted, or was fitted with refit=False")
            model = model.best_estimator_
            is_tuned = True
        else:
            break
    return Unwrapped(steps, model, is_tuned)


def _leaves(step: Any) -> Iterator[Any]:
    """Yield each transformer inside a step, however deeply pipelines and unions are nested."""
    parts = next(filter(None, (getattr(step, name, None) for name in ("steps", "transformer_list"))), None)
    parts = parts or getattr(step, "transformers_", getattr(step, "transformers", None))
    if parts is None and not (step is None or isinstance(step, str)):
        yield step
    for part in parts or ():
        yield from _leaves(part[1])


def _is_blind_to_y(step: Any) -> bool:
    """Return whether a transformer is known never to look at y."""
    library, _, module = type(step).__module__.partition(".")
    kind = type(step).__name__
    if library == "sksurv":
        return kind == "OneHotEncoder"
    is_listed = module.partition(".")[0] in _BLIND_TO_Y and kind != "TargetEncoder"
    return library == "sklearn" and (is_listed or kind == "VarianceThreshold")


def _is_imputer(step: Any) -> bool:
    return type(step).__name__.endswith("Imputer")


def scaling(scaler: Any, x: Any, weights: Array | None) -> tuple[Array | None, Array | None]:
    """Return what a StandardScaler subtracts and divides by, which must be the moments of x."""
    if not hasattr(scaler, "scale_"):
        raise InputError("model has not been fitted")
    mean, sd = column_moments(x, weights)
    center = scaler.mean_ if scaler.with_mean else None
    scale = scaler.scale_
    shifted = center is not None and (np.abs(center - mean) > 1e-5 * (sd + np.abs(mean))).any()
    if shifted or (scale is not None and not np.allclose(scale[sd > 0], sd[sd > 0], 1e-5, 0.0)):
        raise InputError(OTHER_DATA.format("its StandardScaler has other means or standard deviations"))
    return center, scale


def is_one_scaler(steps: list[Any]) -> bool:
    """Return whether the steps are a single StandardScaler."""
    return [type(step).__name__ for step in steps] == ["StandardScaler"]


class Preprocessed:
    """A pipeline's steps, with the columns that they `made` of x."""

    def __init__(self, steps: list[Any], x: Any) -> None:
        seeing = [type(leaf).__name__ for step in steps for leaf in _leaves(step) if not _is_blind_to_y(leaf)]
        if seeing:
            raise InputError(
                f"model is a pipeline with {listing(seeing)}, which may use y, and the inference cannot allow for "
                "that. Give infer a pipeline that ends in a selector as select"
            )
        self._steps = steps
        known = getattr(steps[0], "feature_names_in_", None)
        self._x = as_pandas(by_column.in_model_order(x, known))
        if is_one_scaler(steps):
            matched(self._x, known, getattr(steps[0], "n_features_in_", None))
        elif not is_pandas(self._x) and not is_sparse(self._x):
            arrays.shape_of(self._x, "x")
            self._x = np.asarray(self._x)
        self.made, self._made_names = self._transformed()

    def _transformed(self) -> tuple[Any, arrays.Names]:
        """Return the columns that the steps make of x, and their names if the steps can give any."""
        made = self._x.copy()  # a step with copy=False works in place
        names = None
        try:
            for step in self._steps:
                made = step.transform(made)
        except Exception as error:
            cause = "it has not been fitted" if type(error).__name__ == "NotFittedError" else str(error).strip()
            raise InputError(f"model could not transform x: {cause}") from error
        try:
            for step in self._steps:
                names = step.get_feature_names_out(names)
        except AttributeError:  # a function of the user's
            return made, arrays.column_names(made)
        return made, None if names is None else list(names)

    def in_units_of_x(self, found: Objective) -> Objective:
        """Return the objective for the columns that were made, with each restored to its own units if it can be."""
        found = replace(found, imputed_values=self._count_imputed())
        if is_one_scaler(self._steps) and not found.standardized and (scaled := self._standardized(found)):
            return scaled
        names, center, scale, made = self._sources(found.x)
        others = [name for name, is_indicator in made.items() if not is_indicator]
        found = replace(found, has_made_columns=bool(made))
        if (not (found.intercept and not found.intercept_l1) and found.family.has_intercept) or is_sparse(found.x):
            center = 0 * center  # nothing would absorb the shift
        x = found.x.multiply(scale).tocsc() if is_sparse(found.x) else found.x * scale + center
        slopes = found.slopes / scale
        remarks = [f"These columns are in the units that the pipeline gave them: {listing(others)}."] if others else []
        found = replace(found, x=x, names=names, slopes=slopes, level=found.level - float(center @ slopes))
        return replace(found, scale=None if found.standardized else scale, remarks=found.remarks + remarks)

    def _count_imputed(self) -> int:
        """Return the number of values in x that an imputer among the steps takes for missing."""
        markers = [leaf.missing_values for step in self._steps for leaf in _leaves(step) if _is_imputer(leaf)]
        if not markers:
            return 0
        values = pd.DataFrame(self._x.data if is_sparse(self._x) else self._x)
        return int((values.isna() | values.isin(markers)).sum().sum())

    def _standardized(self, found: Objective) -> Objective | None:
        """Return the objective with x standardised as by `infer`, or None if the scaler lacked the model's weights."""
        x, names = arrays.matrix(self._x, "x", keep_sparse=True)
        try:
            center, scale = scaling(self._steps[0], x, found.family.weights)
        except InputError:
            scaling(self._steps[0], x, None)
            return None
        slopes = found.slopes / (1.0 if scale is None else scale)
        level = found.level - (0.0 if center is None else float(center @ slopes))
        found = replace(found, x=x, names=names, slopes=slopes, level=level)
        return replace(found, standardized=scale is not None, centered=center is not None)

    def _sources(self, made: Any) -> tuple[arrays.Names, Array, Array, dict[Any, bool]]:
        """Return the made columns' names, centres and scales, and whether each not rescaled from x is an indicator."""
        count = made.shape[1]
        given = arrays.column_names(self._x)
        source = {f"x{j}": j for j in range(self._x.shape[1])}
        source |= {str(name): j for j, name in enumerate(given or ())}
        full = self._made_names or (given if given and len(given) == count else [f"x{j}" for j in range(count)])
        short = [str(name).rpartition("__")[2] if name not in source else name for name in full]
        names = list(short if len(set(short)) == count else full)
        center = np.zeros(count)
        scale = np.ones(count)
        others = {}
        for j, name in enumerate(short):
            line = _line(_column(self._x, source[name]), _column(made, j)) if name in source else None
            if line is not None:
                center[j], scale[j] = line
            else:
                values = _column(made, j)
                others[names[j]] = len(np.unique(values)) <= 2 and np.ptp(values) == 1
        is_unnamed = given is None and names == [f"x{j}" for j in range(self._x.shape[1])]
        return None if is_unnamed else names, center, scale, others


def _column(x: Any, j: int) -> Array:
    """Return column j as numbers, with NaN for text."""
    column = x.iloc[:, j] if is_pandas(x) else np.ravel(x.tocsc()[:, [j]].toarray() if is_sparse(x) else x[:, j])
    return np.asarray(pd.to_numeric(pd.Series(column).astype(object), errors="coerce"), dtype=float)


def _line(given: Array, made: Array) -> tuple[float, float] | None:
    """Return the center and the positive scale that turn `made` back into `given`, where that is not missing."""
    made = made[np.isfinite(given)]
    given = given[np.isfinite(given)]
    if not (given.size and given.std() and made.std()):
        return None
    scale = given.std() / made.std()
    center = given.mean() - scale * made.mean()
    return (center, scale) if np.abs(made * scale + center - given).max() < 1e-5 * given.std() else None
