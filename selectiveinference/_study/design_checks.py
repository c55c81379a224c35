"""Checks and notes on a sampling design: clusters, sampling weights and start times."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._families.base import Family
from .._fitting.sampling_design import SamplingDesign
from .._inputs import arrays
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, Notes, listing
from .._runtime.deferred import Array, is_pandas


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


def check_design(sampling: SamplingDesign, options: Options, notes: Notes) -> None:
    """Refuse or remark on clusters, strata and start times that cannot mean what was intended."""
    if sampling.cluster_count == 1:
        raise InputError("cluster has a single label, but the variation between clusters takes at least two")
    _warn_of_single_row_clusters(sampling, options.cluster, notes)
    _refuse_single_row_strata(sampling.family)
    if sampling.family.settings().get("start") is not None and sampling.cluster is None:
        message = (
            "Rows are taken as independent, which is right unless a subject has several events. If so, give cluster=."
        )
        notes.note("independent_rows", message)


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
        advice = "Several columns make a cluster of each combination, which is not two-way clustering. Give the widest."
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
