"""Imputation by chained equations (van Buuren, 2007): each incomplete column is drawn in turn, given all the others.

Draws must carry the uncertainty of the equations themselves. So each copy weights the independent units by a Bayesian
bootstrap (Rubin, 1981), and keeps those weights through its rounds.

Every equation includes the outcome, as each row's residual and information when no column is fitted. For a generalised
linear model those amount to y. For Cox's they are the event indicator and the Nelson-Aalen hazard (White and Royston,
2009), with competing risks also the indicator of those, and for classes an indicator of each. Any offset, strata and
sampling weights are predictors too.

With clusters, an equation also has the mean of every variable over the other rows of the cluster, its own included
(Resche-Rigon and White, 2018). A column that never varies within a cluster gets one value for each.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._families.base import Family
from .._fitting.clusters import Clusters
from .._fitting.null_fit import null_level
from .._numerics.design import column_moments
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .._study.study import Study
from .variables import Variable, variable_of

ROUNDS = 10
MOST_STRATA = 30
"""More strata than this are treated as clusters, and not by an indicator each."""
_LEAST_ROWS_PER_GROUP = 1.2
"""With fewer observed rows than this in the average group, a column can be constant within groups by chance."""

Draws = list[Array]
"""One copy: the codes of each variable's missing rows."""


def _outcome_and_design(study: Study) -> Array:
    """Return the predictors that every equation has, beside the other variables and the intercept."""
    family = study.model.family
    columns = [
        *family.summaries(null_level(study.model)),
        family.offset,
        None if family.sampling_weights is None else np.log(family.sampling_weights + 1e-3),
    ]
    present = np.column_stack([values for values in columns if values is not None])
    _, sd = column_moments(present)
    varying = present.T[sd > 0]
    variables = [variable_of(values.round(12), is_factor=False) for values in varying]
    if family.baseline_groups is not None and not _has_many_strata(family):
        variables.append(variable_of(1.0 * family.baseline_groups, is_factor=True))
    strata = study.sampling.stratum
    if strata is not None and study.sampling.cluster is None and len(np.unique(strata)) <= MOST_STRATA:
        variables.append(variable_of(1.0 * strata, is_factor=True))
    return np.hstack([np.zeros((len(family.y), 0)), *(variable.features[variable.codes] for variable in variables)])


def _has_many_strata(family: Family) -> bool:
    return family.baseline_groups is not None and len(np.unique(family.baseline_groups)) > MOST_STRATA


def groups_of(study: Study) -> Clusters | None:
    """Return the groups of rows that resemble each other: the clusters, or else many small strata."""
    family = study.model.family
    if study.sampling.cluster is not None:
        return study.sampling.clusters
    return Clusters(np.asarray(family.baseline_groups)) if _has_many_strata(family) else None


def _group_codes(variable: Variable, groups: Clusters) -> Array | None:
    """Return each group's code for a variable that never varies within a group, and None for any other variable.

    A group in which the variable was never observed has the code -1.
    """
    members = groups.codes[variable.observed]
    codes = np.full(groups.count, -1)
    codes[members] = variable.codes[variable.observed]
    has_repeats = len(members) > _LEAST_ROWS_PER_GROUP * len(np.unique(members))
    return codes if has_repeats and np.array_equal(codes[members], variable.codes[variable.observed]) else None


@dataclass(frozen=True, eq=False)
class Chains:
    """The imputation model of some `variables`, as a task that a worker can be given.

    `fixed` has the predictors that are no variable's, and `frequencies` the repeats of each row.
    """

    variables: list[Variable]
    fixed: Array
    frequencies: Array
    groups: Clusters | None

    @classmethod
    def of(cls, variables: list[Variable], study: Study) -> Chains:
        """Return the model for these columns of a study's rows."""
        frequencies = study.sampling.size.repeats * (study.model.family.counts > 0)
        return cls(variables, _outcome_and_design(study), frequencies, groups_of(study))

    @property
    def predictor_count(self) -> int:
        """The number of coefficients in an equation, at most."""
        own = self.fixed.shape[1] + sum(variable.features.shape[1] for variable in self.variables)
        return own * (1 if self.groups is None else 2) + 1

    def __call__(self, generators: Iterator[np.random.Generator]) -> list[Draws]:
        return [_Chain(self, rng).run() for rng in generators]


class _Chain:
    """One copy while it is being drawn."""

    def __init__(self, model: Chains, rng: np.random.Generator) -> None:
        self._model = model
        self._rng = rng
        groups = model.groups
        if groups is None:
            self._weights = rng.gamma(model.frequencies)
        else:
            self._weights = rng.exponential(size=groups.count)[groups.codes] * model.frequencies
        self._codes = [variable.codes.copy() for variable in model.variables]
        for variable, codes in zip(model.variables, self._codes, strict=True):
            codes[variable.missing] = rng.choice(variable.codes[variable.observed], len(variable.missing))
        blocks = [variable.features[codes] for variable, codes in zip(model.variables, self._codes, strict=True)]
        self._ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self._features = np.hstack([*blocks, model.fixed])
        self._starts: list[dict[int, Array]] = [{} for _ in blocks]

    def run(self) -> Draws:
        """Return the draws of the last round. With one incomplete column of independent rows, one round is enough."""
        variables = self._model.variables
        incomplete = [at for at, variable in enumerate(variables) if variable.missing.size]
        for _ in range(1 if len(incomplete) == 1 and self._model.groups is None else ROUNDS):
            for at in incomplete:
                self._redraw(at)
        return [codes[variable.missing] for variable, codes in zip(variables, self._codes, strict=True)]

    def _redraw(self, at: int) -> None:
        """Draw the missing values of one variable again, given the present values of all the others."""
        variable = self._model.variables[at]
        groups = self._model.groups
        own = slice(self._ends[at], self._ends[at + 1])
        others = np.delete(self._features, own, axis=1)
        if groups is None:
            drawn = self._draw(at, others, variable.codes, self._weights)
        elif (group_codes := _group_codes(variable, groups)) is not None:
            sizes = groups.totals(np.ones(len(others)))
            means = groups.totals(others) / sizes[:, None]
            group_codes[group_codes < 0] = self._draw(at, means, group_codes, groups.totals(self._weights) / sizes)
            drawn = group_codes[groups.codes[variable.missing]]
        else:
            drawn = self._draw(
                at, np.hstack([others, self._means_of_other_rows(groups)]), variable.codes, self._weights
            )
        self._codes[at][variable.missing] = drawn
        self._features[variable.missing, own] = variable.features[drawn]

    def _means_of_other_rows(self, groups: Clusters) -> Array:
        """Return each feature's mean over the other rows of a row's group. A row that is alone gets the overall one."""
        other_counts = groups.totals(np.ones(len(self._features)))[groups.codes] - 1
        return divide_or_zero(groups.totals(self._features)[groups.codes] - self._features, other_counts[:, None])

    def _draw(self, at: int, predictors: Array, codes: Array, weights: Array) -> Array:
        """Return a draw for each negative code, from the regression of the others on these predictors."""
        predictors = np.column_stack([predictors, np.ones(len(predictors))])
        is_known = (codes >= 0) & (weights > 0)
        known = predictors[is_known]
        variable = self._model.variables[at]
        return variable.draw(
            known, codes[is_known], weights[is_known], predictors[codes < 0], self._starts[at], self._rng
        )
