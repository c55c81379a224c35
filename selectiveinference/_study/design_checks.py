"""Checks and notes on a sampling design: clusters, sampling weights and start times."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families.base import Family
from .._fitting.sampling_design import SamplingDesign
from .._inputs import arrays, frames
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, is_pandas, pd


def scaled_sampling_weights(rows: dict[str, Array]) -> dict[str, Array]:
    """Return the same rows, with any sampling weights scaled to average 1 among those that are not zero."""
    if "sampling_weights" not in rows:
        return rows
    if "weights" in rows:
        raise InputError("weights count repeats of a row and sampling_weights do not, so give only one of them")
    weights = arrays.vector(rows["sampling_weights"], "sampling_weights")
    arrays.require(weights >= 0, weights, "sampling_weights", "zero or more")
    if not weights.any():
        raise InputError("sampling_weights are all zero")
    weights = weights / weights.max()
    return rows | {"sampling_weights": weights / weights[weights > 0].mean()}


def with_sampling_units(rows: dict[str, Array], strata_labels: Any) -> dict[str, Array]:
    """Return the same rows, with any clusters nested in the sampling strata. Refuse a stratum with a single unit."""
    if "sampling_strata" not in rows:
        return rows
    strata = rows["sampling_strata"]
    units = rows.get("cluster", np.arange(len(strata)))
    nested = frames.label_codes(np.column_stack([strata, units]), "cluster", len(strata))
    known = np.flatnonzero(~np.isnan(nested))
    first_rows = known[np.unique(nested[known], return_index=True)[1]]
    stratum_of_unit = strata[first_rows].astype(int)
    lonely = first_rows[np.bincount(stratum_of_unit)[stratum_of_unit] == 1]
    if lonely.size:
        names = [", ".join(map(str, row)) for row in pd.DataFrame(strata_labels).iloc[lonely].itertuples(index=False)]
        raise InputError(
            f"sampling_strata has a single primary sampling unit in stratum {listing(names)}, so the variance there "
            "cannot be estimated. Merge it with a similar stratum. For a subpopulation, keep every row of the survey, "
            "and give the others a sampling weight of zero"
        )
    return rows | ({"cluster": nested} if "cluster" in rows else {})


def sampling_design(
    family: Family, table: dict[str, Array], notes: Notes, complete: Array | slice = slice(None)
) -> SamplingDesign:
    """Return the design of the `complete` rows, whose data are `family`, from the labels of all the `table`'s rows."""
    cluster, second, strata = (
        table[name][complete] if name in table else None for name in ("cluster", "second_cluster", "sampling_strata")
    )
    if cluster is None and second is not None:
        raise InputError("second_cluster is the second of two crossed groupings, so give the first as cluster")
    if cluster is not None and second is not None:
        cell_count = len(np.unique(np.column_stack([cluster, second]), axis=0))
        wider, narrower = sorted((cluster, second), key=lambda labels: len(np.unique(labels)))
        if cell_count == len(np.unique(narrower)):
            message = "One of cluster and second_cluster is nested in the other, so only the wider one is used."
            notes.note("nested_clusters", message)
            return SamplingDesign(family, wider)
    if strata is None or len(np.unique(table["sampling_strata"])) == 1:
        return SamplingDesign(family, cluster, second_cluster=second)
    # A unit that has lost all its rows was still drawn, and counts as one whose influence is zero.
    units = np.column_stack([table["sampling_strata"], table.get("cluster", np.arange(len(table["sampling_strata"])))])
    drawn, kept = (
        np.bincount(np.unique(some[~np.isnan(some).any(axis=1)], axis=0)[:, 0].astype(int))
        for some in (units, units[complete])
    )
    strata = strata.astype(int)
    return SamplingDesign(family, cluster, stratum=strata, share_of_units_kept=kept[strata] / drawn[strata])


def check_design(sampling: SamplingDesign, options: Options, notes: Notes) -> None:
    """Refuse or remark on clusters, strata and start times that cannot mean what was intended."""
    if sampling.cluster_count == 1:
        raise InputError("cluster has a single label, but the variation between clusters takes at least two")
    if sampling.second_cluster is not None and sampling.unit_count == 1:
        raise InputError("second_cluster has a single label, but the variation between clusters takes at least two")
    _require_whole_sets(sampling)
    if sampling.stratum is not None and sampling.cluster is None and options.weights is not None:
        raise InputError("without cluster each row is a sampling unit, so sampling_strata does not go with weights")
    if sampling.stratum is None:
        _warn_of_single_row_clusters(sampling, options.cluster, notes)
    _refuse_single_row_strata(sampling.family)
    if sampling.family.settings().get("start") is not None and sampling.cluster is None:
        message = (
            "Rows are taken as independent, which is right unless a subject has several events. If so, give cluster=."
        )
        notes.note("independent_rows", message)


def _require_whole_sets(sampling: SamplingDesign) -> None:
    """Refuse clusters or sampling strata that part a matched set."""
    sets = sampling.family.matched_sets
    given = {
        "cluster": sampling.cluster,
        "second_cluster": sampling.second_cluster,
        "sampling_strata": sampling.stratum,
    }
    for name, labels in given.items():
        if sets is None or labels is None:
            continue
        if len(np.unique(np.column_stack([sets, labels]), axis=0)) > len(np.unique(sets)):
            raise InputError(
                f"{name} must be the same for all the rows of a matched set, but it parts some set of strata"
            )


def _warn_of_single_row_clusters(sampling: SamplingDesign, labels: Any, notes: Notes) -> None:
    """Warn if most clusters are single rows. Several columns of labels are often mistaken for two-way clustering."""
    if sampling.clusters is None or sampling.cluster is None:
        return
    sizes = sampling.clusters.totals(sampling.size.frequencies)
    members = sampling.clusters.totals(1.0 * (sampling.family.counts > 0))
    single = int(((members == 1) & (np.round(sizes) <= 1)).sum())
    names = _cluster_names(labels)
    if single < (0.5 if len(names) > 1 else 0.95) * members.sum():
        return
    given = f"cluster ({listing(names)})" if names else "cluster"
    advice = "If rows belong together, give the labels that they share."
    if len(names) > 1:
        advice = "Several columns make a cluster of each combination, which is not two-way clustering. "
        advice += "For that, give one as second_cluster."
    message = (
        f"With {given}, {single} of the {members.sum():.0f} rows are each a cluster of a single row, and so are taken "
        f"as independent. {advice}"
    )
    notes.warn("single_row_clusters", message, names, single)


def _cluster_names(labels: Any) -> list[object]:
    """Return the names of the columns that were given as `cluster`."""
    labels = as_pandas(labels)
    if isinstance(labels, str):
        return [labels]
    if is_pandas(labels):
        return list(labels.columns) if labels.ndim == 2 else ([labels.name] if labels.name is not None else [])
    shape = arrays.shape_of(labels, "cluster")
    return list(range(shape[1])) if len(shape) == 2 and shape[1] > 1 else []


def _refuse_single_row_strata(family: Family) -> None:
    """Refuse strata that leave no event with another row to be compared with."""
    if family.baseline_groups is None:
        return
    members = np.bincount(family.baseline_groups, family.counts > 0)
    events = np.bincount(family.baseline_groups, family.counts * family.outcomes()[0])
    if (members[events > 0] == 1).all():
        raise InputError(
            "strata puts each event in a stratum of its own, where it has no other row to be compared with; "
            "give wider groups, and not an identifier"
        )
