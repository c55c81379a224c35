"""Where a list of sets may be wrong, or is bound to be short."""

from __future__ import annotations

from .._fitting.dispersion import check_dispersion
from .._lasso.cautions import check_events
from .._numerics import thresholds
from .._study.run import Run
from .whole_lasso import WholeLasso


def check_discovery(run: Run, whole: WholeLasso) -> None:
    """Add to the run's notes whatever the reader of the list must know."""
    study = run.study
    slopes = study.model.parameters.slopes_among(whole.columns)
    check_events(study.model.family, 1, run.notes)
    if run.covariance.trusts_variance(study.sampling):
        check_dispersion(study.table_model, slopes, run.notes)
    _check_sparsity(run, int((~whole.penalty.free[slopes]).sum()))
    _note_few_clusters(run)


def _check_sparsity(run: Run, selected_count: int) -> None:
    """Warn if the lasso of all the columns selected so many that it has probably missed others."""
    size = run.study.sampling.size
    is_wide = 2 * run.study.model.design.p > size.observations
    if not is_wide or size.observations >= thresholds.LEAST_ROWS_PER_CONTROL * selected_count:
        return
    message = (
        f"The lasso selects {selected_count} columns from only {size.observations:g} rows, so there may be too many "
        "effects for a sparse model to hold. A set can then stand in for effects that were missed, and the error rate "
        "may be higher than stated. Offer fewer candidates, chosen without looking at y, or confirm the sets on "
        "new data."
    )
    run.notes.warn("many_effects", message, value=selected_count)


def _note_few_clusters(run: Run) -> None:
    """Note that a test far in the tail has little power with few clusters."""
    count = run.study.sampling.cluster_count
    if count is not None and count < thresholds.LEAST_CLUSTERS_FOR_DISCOVERY and not run.covariance.model_based:
        message = f"With only {count} clusters, even a large effect can seldom be discovered."
        run.notes.note("few_clusters", message, value=count)
