"""Frequency weights as the repeats that they count, so that a table of counts gives what its rows give.

A likelihood cannot tell a weight from repeated rows, but folds, splits and added noise can: they must part the repeats
of one row. So a table of moderate size is written out, with a row for each observation, and then gives exactly the
numbers of those rows. A larger one is written out only if it must be cross-validated or split, and only into one row
for each fold, with the number of its repeats that fell there.

The trials of a binomial row are repeats too. A row stays whole if the weights are not whole numbers.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._families.base import Family
from .._families.sample import SampleSize, are_whole_numbers, single_outcomes, weights_are_repeats
from .._fitting.sampling_design import FOLDS
from .._numerics.linalg import divide_or_zero
from .._runtime.deferred import Array
from .._runtime.parallel import generator
from .study import Study

_MOST_ROWS = 20_000
_MOST_CELLS = 20_000_000
"""Up to both of these, a table is written out in full."""


def with_repeats_written_out(study: Study, needs_folds: bool) -> Study:
    """Return the study with its repeats in rows of their own. It `needs_folds` if it is cross-validated or split."""
    design = study.model.design
    family = study.model.family
    if not weights_are_repeats(family):
        return study
    source, family = _with_single_outcomes(family)
    is_written_out = (SampleSize(family).repeats == 1).all() and np.array_equal(source, np.arange(design.n))
    if is_written_out or not are_whole_numbers(SampleSize(family).repeats):
        return study
    repeats = np.round(SampleSize(family).repeats).astype(np.int64)
    observations = int(repeats.sum())

    is_moderate = observations <= _MOST_ROWS and observations * design.p <= _MOST_CELLS
    needs_parting = needs_folds and study.sampling.clusters is None
    fold = None
    if is_moderate or (needs_parting and observations <= FOLDS * len(repeats)):
        parents = np.repeat(np.arange(len(repeats)), repeats)
        sizes: Array = np.ones(observations)
    elif needs_parting:
        # The seed may yet be derived from the response, so these folds cannot depend on it.
        by_fold = generator(0, "repeats").multinomial(repeats, np.full(FOLDS, 1 / FOLDS))
        parents, folds = np.nonzero(by_fold)
        sizes = by_fold[parents, folds]
        fold = folds + 1
    else:
        return study

    weights = sizes * divide_or_zero(family.counts, SampleSize(family).repeats)[parents]
    family = replace(family.rows(parents), weights=None if (weights == 1).all() else weights)
    table_rows = source[parents]
    written_out = study.on_rows(table_rows, family)
    sampling = replace(written_out.sampling, fold=fold, table_row=table_rows)
    return replace(written_out, sampling=sampling, as_given=study.model)


def _with_single_outcomes(family: Family) -> tuple[Array, Family]:
    """Return the row that each new one came from, and the data with whole successes and failures in separate rows."""
    rows, single = single_outcomes(family)
    if rows is None or not are_whole_numbers(single.counts):
        return np.arange(len(family.y)), family
    return rows, replace(single, weights=np.round(single.counts))


def share_of_table_rows(study: Study, shares: Array | None) -> Array | None:
    """Return a share of each row of the user's table, from a share of each row of the study."""
    if shares is None or study.as_given is None or study.sampling.table_row is None:
        return shares
    counts = study.as_given.family.counts
    family = study.model.family
    totals = np.bincount(study.sampling.table_row, shares * family.counts, len(counts))
    return divide_or_zero(totals / family.rows_per_observation, counts)
