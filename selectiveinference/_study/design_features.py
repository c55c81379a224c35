"""Checks and notes for what a study's design brings: clusters, sampling weights and start times."""

from __future__ import annotations

from .._deferred import Array
from .._diagnostics import InputError
from .._inputs import arrays
from .study import Study


def scaled_sampling_weights(rows: dict[str, Array]) -> dict[str, Array]:
    """The same rows, with any sampling weights scaled to average 1 among those that are not zero."""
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


def count_clusters(study: Study) -> int | None:
    if study.clusters is None or "cluster" not in study.rows:
        return None
    return study.clusters.count_present(study.model.family.counts)


def check_design(study: Study) -> None:
    if count_clusters(study) == 1:
        raise InputError("cluster has a single label, but the variation between clusters takes at least two")
    if study.model.family.settings().get("start") is not None and "cluster" not in study.rows:
        message = (
            "Rows are taken as independent, which is right unless a subject has several events. If so, give cluster=."
        )
        study.notes.note("independent_rows", message)
