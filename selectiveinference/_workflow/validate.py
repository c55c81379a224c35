"""How well the selected model predicts rows that played no part in making it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._families.classes import HasClasses
from .._families.interfaces import HasSurvivalTimes
from .._inputs import scalars
from .._inputs.levels import OF_INTEREST
from .._inputs.options import Options
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import InputError, Notes, SelectiveInferenceError, listing, quietly
from .._numerics.thresholds import LEAST_EVENTS_FOR_VALIDATION
from .._prediction.intervals import estimates, jackknifed
from .._prediction.measures import Outcomes, Predicted
from .._results.performance import Performance
from .._runtime.deferred import Array
from .._runtime.parallel import generator, in_batches
from .._study.repeats import with_repeats_written_out
from .._study.study import Study
from .._version import VERSION
from .analysis import chosen_method, started, study_of_table
from .imputed import has_imputation
from .record import call_text
from .refusals import report_refusals
from .training import COPIES_FOR_TRAINING, OnCompleteRows, Training, WithImputation

FOLDS = 10
REPEATS = 5


def validate(
    x: Any, y: Any, *, n_folds: int = FOLDS, n_repeats: int = REPEATS, time: float | None = None, **options: Any
) -> Performance:
    """Estimate how well the selected model predicts new rows, by repeated cross-validation of the whole analysis.

    Any imputation, the choice of lambda, the selection and the refit that `Inference.predict` uses are all done again
    without each fold. Clusters and matched sets stay whole, and events are divided evenly. Each fit has a little less
    data than the final one, so the estimates err on the modest side.

    Parameters
    ----------
    x, y : data frame, array or str
        The data, as for `infer`.
    n_folds : int, default 10
        The number of folds. With fewer clusters than this, each is a fold.
    n_repeats : int, default 5
        The number of times that the folds are drawn.
    time : float, optional
        For survival times, the time of the Brier score and the calibration plot. By default it is the median time of
        the events.
    **options : dict
        Those of `infer`. The folds are drawn from `seed`, which by default is 0. The intervals have the level
        1 - `alpha`.

    Returns
    -------
    Performance
        Its main fields are:

        - `measure`: the names, from "auc", "c_index", "r2", "brier" and "calibration_slope".
        - `estimate`: each one's value in rows that were left out.
        - `lower`, `upper`: the ends of its interval.
        - `apparent`: its value in the rows that made the model, which flatters.

    References
    ----------
    Steyerberg EW, Vickers AJ, Cook NR, and others (2010). Assessing the performance of prediction models. Epidemiology
    21, 128-138.

    Nadeau C, Bengio Y (2003). Inference for the generalization error. Machine Learning 52, 239-281.

    Examples
    --------
    >>> import selectiveinference as si
    >>> found = si.validate("chd ~ .", si.load_heart(), family="binomial", lambda_="aicc")
    >>> found.summary().loc["auc", ["apparent", "estimate"]].round(2).tolist()
    [0.79, 0.78]
    """
    return performance_of_table(x, y, Options.from_call("validate", options), n_folds, n_repeats, time)


def _training(x: Any, y: Any, options: Options) -> tuple[Training, Options]:
    """Return the means to repeat the analysis of a user's table, and the options with any that a formula sets."""
    if has_imputation(x, y, options):
        return WithImputation.of(x, y, options, "validate")
    study, in_full = study_of_table(x, y, options, check=chosen_method)
    return OnCompleteRows(with_repeats_written_out(study, needs_folds=True), *chosen_method(in_full)), in_full


def _time_of_risk(study: Study, time: float | None) -> float | None:
    """Return the time by which risks are predicted, if the family has times."""
    family = study.model.family
    if not isinstance(family, HasSurvivalTimes):
        if time is not None:
            raise InputError(f"time belongs to survival times, and does not apply to {family.spelling()}")
        return None
    if "start" in family.settings():
        raise InputError("validate does not take start times, since its measures follow each patient from time zero")
    stop, cause = family.response_columns().T
    order = np.argsort(stop)
    events = np.cumsum((family.counts * (cause == OF_INTEREST))[order])
    if time is None:
        return float(stop[order][np.searchsorted(events, events[-1] / 2)])
    time = scalars.number(time, "time", 0)
    first = stop[order][np.argmax(events > 0)]
    last = stop[family.counts > 0].max()
    if not first <= time < last:
        raise InputError(f"time must be from the first event, at {first:g}, to before the last time, {last:g}")
    return time


@dataclass(frozen=True, eq=False)
class _Repeats:
    """Whole cross-validations, as a task that a worker can be given."""

    training: Training
    options: Options
    outcomes: Outcomes
    fold_count: int

    def __call__(self, generators: Iterator[np.random.Generator]) -> list[list[Predicted | str]]:
        """Return, for each generator, each fold's predictions or the message with which its fit was refused."""
        sampling = self.training.study.sampling
        with quietly():
            return [
                [self._fold(at, held, rng) for at, held in enumerate(sampling.stratified_folds(self.fold_count, rng))]
                for rng in generators
            ]

    def _fold(self, number: int, held: Array, rng: np.random.Generator) -> Predicted | str:
        if not held.any():
            return "a fold had no rows"
        options = replace(self.training.for_share(self.options, 1 - 1 / self.fold_count), seed=int(rng.integers(2**31)))
        kept = (self.outcomes.family.counts - held).round(12)
        try:
            return self.predicted(kept, held, options, rng)._replace(fold=np.full(np.count_nonzero(held), number))
        except SelectiveInferenceError as error:
            return str(error)

    def predicted(self, kept: Array, held: Array, options: Options, rng: np.random.Generator) -> Predicted:
        """Return the predictions for the rows with the weights `held`, from the analysis of those with `kept`."""
        model, copies = self.training.trained(kept, options, rng)
        by_copy = np.array([model.linear_predictors(x) for x in copies])
        rows = np.flatnonzero(held)
        response = np.mean([self.outcomes.response(model, rows, own[rows]) for own in by_copy], axis=0)
        linear_predictors = by_copy.mean(axis=0)
        centred = linear_predictors[rows] - np.average(linear_predictors, axis=0, weights=kept)
        return Predicted(rows, held[rows], 0 * rows, model.link(linear_predictors[rows]), centred, response)


def _joined(parts: list[Predicted]) -> Predicted:
    return Predicted(*map(np.concatenate, zip(*parts, strict=True)))


def _usable(repeats: list[list[Predicted | str]], notes: Notes) -> list[Predicted]:
    """Return each repeat's predictions, without the folds whose fit was refused."""
    reasons = [fold for folds in repeats for fold in folds if isinstance(fold, str)]
    by_repeat = [[fold for fold in folds if not isinstance(fold, str)] for folds in repeats]
    usable = [folds for folds in by_repeat if len(folds) > 1]
    total = sum(map(len, repeats))
    report_refusals(reasons, total - sum(map(len, usable)), total, notes)
    return list(map(_joined, usable))


def performance_of_table(
    x: Any, y: Any, options: Options, n_folds: int = FOLDS, n_repeats: int = REPEATS, time: float | None = None
) -> Performance:
    """Return the performance of the analysis of a user's table. If x is a formula, y is the data frame."""
    n_folds = scalars.integer(n_folds, "n_folds", 3, 100)
    n_repeats = scalars.integer(n_repeats, "n_repeats", 1, 1000)
    if options.second_cluster is not None:
        raise InputError("with second_cluster no rows are independent of the others, as validate needs")
    training, in_full = _training(x, y, options)
    study = training.study
    notes = Notes(study.diagnostics)
    fold_count = min(n_folds, int(study.sampling.unit_count))
    if fold_count < 3:
        raise InputError(f"validate needs at least 3 clusters, and there are {fold_count}")

    family = study.model.family
    if "theta" in family.settings():  # every fold is scored by the same likelihood
        family = replace(family, **started(study, in_full).study.model.family.settings())
    outcomes = Outcomes.of(family, _time_of_risk(study, time))
    work = _Repeats(training, replace(in_full, n_jobs=None), outcomes, fold_count)
    seed = in_full.seed or 0
    with noting_fallback(notes), quietly():  # the selection's own notes are about inference
        apparent = outcomes.measures(work.predicted(family.counts, family.counts, in_full, generator(seed, "apparent")))
    batches = in_batches(work, n_repeats, batch=1, seed=seed, purpose="validation", n_jobs=in_full.n_jobs)
    held_out = _usable([repeat for batch in batches for repeat in batch], notes)
    scores = [jackknifed(outcomes, predicted, study.sampling.clusters) for predicted in held_out]
    found = estimates(list(apparent), scores, fold_count, in_full.alpha)
    _check_measures(study, list(apparent), found["estimate"], notes)

    not_default = {
        "n_folds": None if n_folds == FOLDS else n_folds,
        "n_repeats": None if n_repeats == REPEATS else n_repeats,
        "time": time,
    }
    data = {"x": x, "frame" if isinstance(x, str) else "y": y}
    return Performance(
        measure=list(apparent),
        apparent=np.array(list(apparent.values())),
        **found,
        calibration=outcomes.calibration_curve(_joined(held_out)),
        family=family.name,
        classes=list(family.levels) if isinstance(family, HasClasses) else None,
        time=outcomes.time,
        alpha=in_full.alpha,
        nobs=study.table_model.design.n,
        n_folds=fold_count,
        n_repeats=len(held_out),
        n_imputations=(in_full.imputations or COPIES_FOR_TRAINING) if options.missing == "impute" else None,
        seed=in_full.seed,
        call=call_text("validate", data, options, in_full.seed, **not_default),
        version=VERSION,
        diagnostics=tuple(notes),
    )


def _check_measures(study: Study, names: list[str], values: Array, notes: Notes) -> None:
    """Say which measures have no value, and warn if there are too few events for the intervals."""
    if unknown := [name for name, value in zip(names, values, strict=True) if np.isnan(value)]:
        message = (
            f"There is no estimate of {listing(unknown)}. A slope needs predictions that vary and do not separate the "
            "outcomes. A rank measure needs rows with different outcomes in one fold, and a risk needs its stratum's "
            "baseline hazard, which a small stratum that is left out whole does not have."
        )
        notes.note("measure_unknown", message, unknown)
    events = study.sampling.size.events
    if events < LEAST_EVENTS_FOR_VALIDATION:
        message = f"The rarest outcome occurs {events:g} times, so these measures and their intervals are unreliable."
        notes.warn("few_events", message, value=events)
