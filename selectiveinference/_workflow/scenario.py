"""A true model: data drawn from it, and each analysis set against its truth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._families import FAMILIES, family_class
from .._families.base import Family
from .._families.interfaces import HasCompetingEvents, HasLongForm, HasMatchedSets
from .._families.simulation import simulator
from .._fitting.clusters import Clusters
from .._fitting.newton import Problem
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._inputs import arrays, by_column, frames
from .._inputs.copies import rows_of
from .._inputs.levels import OF_INTEREST
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, Notes, SelectiveInferenceError, quietly
from .._numerics.design import Design
from .._results.contrasts import TestedContrasts
from .._results.inference import Inference
from .._runtime.deferred import Array
from .._study.from_table import predictors, typed_table
from .copula import Copula
from .discover import discoveries_of_table
from .infer import analyse_table

Scored = dict[str, Any]
"""The columns of one analysis, with the truth."""


def _checked_repeats(weights: Array) -> Array:
    """Return weights that count repeats, or refuse them unless they are positive whole numbers."""
    if weights.min() <= 0 or (weights % 1).any():
        raise InputError("weights in a simulation must be positive whole numbers")
    return weights


@dataclass(eq=False)
class Scenario:
    """A true model from which to draw data, and the options with which to analyse each draw."""

    x: Any
    beta: Any
    baseline: Any
    noise: Any
    censoring: float
    options: Options
    correlation: float = 0.0
    cases_per_set: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        """Write out gaussian repeats, to be drawn one by one. `infer` cannot tell their mean from equal values."""
        self._repeats: Array | None = None
        if self.options.weights is not None and FAMILIES[self.options.family].quadratic:
            self._repeats = _checked_repeats(arrays.vector(self.options.weights, "weights"))
            per_row = {name: self._repeated(value, name) for name, value in self.options.per_row().items()}
            per_row["weights"] = None
            self.options = replace(self.options, **per_row)

    def _repeated(self, value: Any, name: str) -> Any:
        """Return each row of x, or each value of a per-row option, as often as the weights say."""
        if self._repeats is None:
            return value
        value = as_pandas(value)
        row_count = arrays.shape_of(value, name)[0]
        if row_count != len(self._repeats):
            raise InputError(f"weights has length {len(self._repeats)}, but {name} has {row_count} rows")
        return rows_of(value, np.repeat(np.arange(row_count), self._repeats.astype(int)))

    def design(self, rng: np.random.Generator) -> tuple[Any, Any, Array]:
        """Return x as it was given, x as numbers, and the true coefficients."""
        x = self._repeated(self.x(rng) if callable(self.x) else self.x, "x")
        columns = predictors(*typed_table(x, Notes()), self.options, Notes())
        matrix = columns.x
        names = columns.names
        arrays.require_finite(matrix, "x", names)
        return x, matrix, self._coefficients(matrix.shape[1], names).ravel()

    def _coefficients(self, count: int, names: arrays.Names) -> Array:
        """Return a row of true coefficients for each column. It has one for each class after the first, or else one."""
        kind = family_class(self.options)
        has_classes = issubclass(kind, HasLongForm)
        beta: Array
        if by_column.is_mapping(self.beta, names):
            given = [arrays.vector(value, "beta") for value in dict(self.beta).values()]
            beta = np.zeros((count, max(map(len, given), default=1)))
            if any(len(values) not in (1, beta.shape[1] * has_classes) for values in given):
                raise InputError("beta must give a column one number, or for multinomial one for each later class")
            for column, values in zip(
                by_column.positions(list(dict(self.beta)), "beta", count, names), given, strict=True
            ):
                beta[column] = values
        elif has_classes and arrays.shape_of(self.beta, "beta")[:-1] == (count,):
            beta = arrays.matrix(self.beta, "beta")[0]
        else:
            beta = np.zeros(count) if self.beta is None else by_column.column_vector(self.beta, "beta", count, names)
            beta = beta[:, None]
        if has_classes:
            return beta + np.zeros(simulator(kind).true_predictors(beta, np.atleast_1d(self.baseline)).shape[1])
        return beta

    def _per_row(self, name: str, n: int) -> Array | None:
        value = getattr(self.options, name)
        return None if value is None else arrays.vector(value, name, n)

    def _link(self, matrix: Any, beta: Array) -> Array:
        """Return the true linear predictor, which has a column for each of several cutpoints or classes."""
        offset = self._per_row("offset", matrix.shape[0])
        effects = np.asarray(matrix @ beta.reshape(matrix.shape[1], -1))
        eta = simulator(family_class(self.options)).true_predictors(effects, np.atleast_1d(self.baseline))
        return eta if offset is None else (eta.T + offset).T

    def _groupings(self, n: int) -> list[Clusters]:
        """Return the groups of rows whose responses are dependent."""
        codes = {
            name: frames.label_codes(labels, name, n)
            for name in ("cluster", "second_cluster", "sampling_strata")
            if (labels := getattr(self.options, name)) is not None
        }
        groupings = [Clusters(codes[name]) for name in ("cluster", "second_cluster") if name in codes]
        if "sampling_strata" in codes:
            return [clusters.crossed_with(codes["sampling_strata"]) for clusters in groupings]
        return groupings

    def _matched_cases(self, rng: np.random.Generator, eta: Array) -> Array:
        """Return a draw of y that has `cases_per_set` cases in each matched set."""
        kind = family_class(self.options)
        if not issubclass(kind, HasMatchedSets) or self.options.cluster is not None:
            raise InputError("cases_per_set belongs to family='binomial' with strata, and without cluster")
        assert self.cases_per_set is not None
        sets = arrays.vector(frames.label_codes(self.options.strata, "strata", len(eta)), "strata").astype(int)
        return kind.draw_cases(rng, eta, sets, self.cases_per_set)

    def response(self, rng: np.random.Generator, x: Any, matrix: Any, beta: Array) -> dict[str, Any]:
        """Return a draw of y, with any other argument that the family's response needs."""
        kind = family_class(self.options)
        eta = self._link(matrix, beta)
        if self.cases_per_set is not None:
            return {"y": self._matched_cases(rng, eta)}
        weights = self._per_row("weights", len(eta))
        weights = None if weights is None else _checked_repeats(weights)
        sigma = self.noise(x) if callable(self.noise) and kind.has_dispersion else self.noise
        groupings = self._groupings(len(eta))
        source: Any = Copula(rng, groupings, self.correlation) if groupings else rng
        drawn: dict[str, Any] = simulator(kind).draw(source, eta, weights, sigma, self.censoring)
        if issubclass(kind, HasCompetingEvents):
            drawn["event"] = OF_INTEREST
        start = self._per_row("start", len(eta))
        return drawn if start is None else drawn | {"y": start + drawn["y"]}  # an exponential time has no memory

    def truth(self, matrix: Any, beta: Array, tested: Array, used: Array | None = None) -> Array:
        """Return the true coefficients of the model on `tested`: its best fit to the mean. NaN if that is unknown.

        If only a share of each row was `used`, the fit is to those.
        """
        if not np.delete(beta, tested).any() and (self.options.intercept or not np.any(self.baseline)):
            return beta[tested]
        kind = family_class(self.options)
        n = matrix.shape[0]
        weights = self._per_row("weights" if self.options.sampling_weights is None else "sampling_weights", n)
        weights = weights if used is None else used * (1.0 if weights is None else weights)
        family = simulator(kind).expected(self._link(matrix, beta), weights, self._per_row("offset", n))
        if not isinstance(family, Family):
            return np.full(len(tested), np.nan)
        block = Design(matrix[:, tested], self.options.intercept)
        model = Regression(replace(block, center=np.ravel(block.x.mean(axis=0)) * block.intercept), family)
        try:
            return Problem(model, Penalty.lasso(np.zeros(model.size))).solve(model.null_coefficients())[: len(tested)]
        except SelectiveInferenceError:
            return np.full(len(tested), np.nan)

    def table(self, result: Inference, matrix: Any, beta: Array) -> Scored:
        """Return a result's columns, with each variable's truth and whether it is a signal or a true null."""
        full = result.target == "full"
        signal = beta[result.vars] != 0
        truth = beta[result.vars]
        if result.vars.size and not full:
            truth = self.truth(matrix, beta, result.vars, result.held_out)
        screened = signal.sum() == np.count_nonzero(beta)
        if result.contrasts is not None:
            coefficients = beta.copy() if full else np.zeros(len(beta))
            coefficients[result.vars] = truth
            return _contrasts_table(result, beta, coefficients, may_be_null=full or screened)
        known = {"truth": truth, "signal": signal, "null": ~signal & (full or screened)}
        return {"variable": result.selected, **result._columns(), **known}

    def analyse(self, x: Any, data: dict[str, Any], seed: int) -> Inference:
        """Return the analysis of one draw, without raising its warnings."""
        with quietly():
            return analyse_table(x, data["y"], self.options_for(data, seed))

    def options_for(self, data: dict[str, Any], seed: int) -> Options:
        """Return the options, with the rest of one draw's response beside y."""
        per_row = {name: values for name, values in data.items() if name != "y"}
        return replace(self.options, seed=seed, **per_row)

    def scored(self, x: Any, matrix: Any, beta: Array, data: dict[str, Any], seed: int) -> Scored:
        """Return the table of one draw, set against the truth."""
        return self.table(self.analyse(x, data, seed), matrix, beta)

    def run(self, generators: Iterator[np.random.Generator]) -> list[Scored | str]:
        """Return the scored table of each draw, or the message with which it was refused."""
        outcomes: list[Scored | str] = []
        for rng in generators:
            x, matrix, beta = self.design(rng)
            try:
                data = self.response(rng, x, matrix, beta)
                outcomes.append(self.scored(x, matrix, beta, data, int(rng.integers(2**31))))
            except SelectiveInferenceError as error:
                outcomes.append(str(error))
        return outcomes


def _contrasts_table(result: Inference, beta: Array, coefficients: Array, may_be_null: bool) -> Scored:
    """Return the columns of the tested contrasts, whose truth comes from the `coefficients` of the target model."""
    assert result._kept is not None and result.contrasts is not None
    contrasts = TestedContrasts(**result._kept["contrasts"])
    weights = contrasts.weights[:, contrasts.is_tested]
    truth = coefficients[contrasts.candidates] @ weights
    is_zero = np.abs(truth) <= 1e-12 * (np.abs(beta[contrasts.candidates]) @ np.abs(weights))
    table = result.contrasts[contrasts.is_tested]
    columns = {str(name): values.to_numpy() for name, values in table.items()}
    known = {"truth": truth, "signal": ~is_zero & may_be_null, "null": is_zero & may_be_null}
    return {"variable": list(table.index), **columns, **known}


@dataclass(eq=False)
class DiscoveryScenario(Scenario):
    """A true model whose draws go to `discover`, which is to hold this `error` rate."""

    error: str = "fwer"

    def scored(self, x: Any, matrix: Any, beta: Array, data: dict[str, Any], seed: int) -> Scored:
        with quietly():
            found = discoveries_of_table(x, data["y"], self.options_for(data, seed), self.error)
        table = found.summary()
        holds_effect = np.array(
            [beta.reshape(matrix.shape[1], -1)[columns].any() for columns in found.sets], dtype=bool
        )
        columns = {str(name): values.to_numpy() for name, values in table.items()}
        return {"variable": list(table.index), **columns, "holds_effect": holds_effect}

    def signal_count(self, rng: np.random.Generator) -> int:
        """Return the number of the searched columns, factors and splines that have an effect."""
        x, _, beta = self.design(rng)
        columns = predictors(*typed_table(x, Notes()), self.options, Notes())
        has_effect = beta.reshape(len(columns.source), -1).any(axis=1)
        with_effect = np.setdiff1d(np.flatnonzero(has_effect), columns.columns(self.options.unpenalized, "unpenalized"))
        return len(np.unique(columns.source[with_effect]))
