"""Columns in matched sets. A conditional likelihood sees only how a column differs from its mean in each set."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.base import Family
from .._families.interfaces import HasMatchedSets
from .._fitting.clusters import Clusters
from .._fitting.penalty import Penalty
from .._fitting.regression import Regression
from .._inputs.arrays import labels
from .._inputs.predictors import Predictors
from .._messages.diagnostics import InputError, Notes, listing
from .._numerics.design import Design
from .._runtime.deferred import Array
from .study import Study

_ROUNDING = 1e-13
"""A column is constant within the sets if it differs from their means by less than this share of its size."""


def _less_set_means(design: Design, sets: Array) -> Array:
    """Return the columns of x, as a dense array, less their mean in each set."""
    groups = Clusters(sets)
    columns = Design(design.x).array()
    return columns - (groups.totals(columns) / np.bincount(groups.codes)[:, None])[groups.codes]


def without_matched_columns(columns: Predictors, family: Family, penalty: Penalty, notes: Notes) -> Penalty:
    """Return the penalty that leaves out the columns that never vary within a set, with notes on what plays no part."""
    if not isinstance(family, HasMatchedSets) or family.matched_sets is None:
        return penalty
    has_weight = family.counts > 0
    if idle := len(np.unique(family.matched_sets[has_weight & ~family.is_informative])):
        message = f"{idle} of the sets lack either a case or a control, and so say nothing about the coefficients."
        notes.note("uninformative_sets", message, value=idle)
    rows = np.flatnonzero(has_weight & family.is_informative)
    used = Design(columns.x[rows])
    spread = np.abs(_less_set_means(used, family.matched_sets[rows])).max(axis=0)
    is_matched = (spread <= _ROUNDING * np.abs(used.array()).max(axis=0)) & ~penalty.excluded
    is_needed = is_matched if (is_matched | penalty.excluded).all() else is_matched & penalty.free
    if is_needed.any():
        culprits = listing(labels(columns.names, np.flatnonzero(is_needed)))
        raise InputError(f"x column {culprits} is constant within every set of strata, so it has no estimate")
    if is_matched.any():
        left_out = labels(columns.names, np.flatnonzero(is_matched))
        message = f"Columns that are constant within every set were left out: {listing(left_out)}."
        notes.note("constant_columns", message, left_out)
    return penalty.without(is_matched)


def centred_within_sets(study: Study) -> Study:
    """Return the study with each column less its mean in each matched set, if its family has those.

    That changes no likelihood. But lambda, added noise and the solvers all take a column's spread as its information.
    """
    design = study.model.design
    family = study.model.family
    if not isinstance(family, HasMatchedSets) or family.matched_sets is None:
        return study
    centred = Design(_less_set_means(design, family.matched_sets), center=np.zeros(design.p), factor=design.factor)
    return replace(study, model=Regression(centred, family))
