"""How often each term is selected when the sample, or the seed, is another one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._conditions.base import Condition
from .._conditions.variable.condition import GivenVariable
from .._families.base import Family
from .._inputs import scalars
from .._inputs.arrays import labels
from .._inputs.declarations import Unstated
from .._inputs.options import Options
from .._kernels.jit import noting_fallback
from .._messages.diagnostics import InputError, Notes, SelectiveInferenceError, quietly
from .._results.stability import Stability
from .._runtime.deferred import Array
from .._runtime.parallel import in_batches
from .._selectors.base import Selector
from .._study.repeats import with_repeats_written_out
from .._study.run import Run
from .._study.study import Study
from .._version import VERSION
from .analysis import chosen_method, selected, started, study_of_table
from .imputed import analyse_imputed, has_imputation
from .pairings import paired_selector
from .record import call_text
from .refusals import report_refusals
from .training import WithImputation, with_lambda_for_share

_MOST_RESAMPLES = 100_000

Outcome = Array | str
"""The candidate columns that one run selected, or the message with which it was refused."""


def stability(x: Any, y: Any, *, n_resamples: int = 100, **options: Any) -> Stability:
    """Give how often each term is selected from half of the sample.

    The selection is run again, with its choice of lambda, on complementary halves of the independent units: the
    clusters, or else the rows. Events are divided evenly. A number for `lambda_` is divided by the root of 2, as the
    noise in a half's scores is. This is a description, and not a test. Half of the data has less power than the whole,
    so even a true effect may be selected only now and then.

    With `condition="carved"`, "split" or "randomized", each run has all the data and another seed. The frequencies then
    show how much the seed matters. With `missing="impute"`, each half is imputed on its own.

    Parameters
    ----------
    x, y : data frame, array or str
        The data, as for `infer`.
    n_resamples : int, default 100
        The number of halves, which must be even, or of seeds.
    **options : dict
        Those of `infer`. The halves are drawn from `seed`, which by default is 0.

    Returns
    -------
    Stability
        Its main fields are:

        - `term`: the name of each factor, spline or column.
        - `frequency`: the share of the runs that selected any of its columns.
        - `n_models`: the number of different sets of terms that were selected.

    References
    ----------
    Shah RD, Samworth RJ (2013). Variable selection with error control: another look at stability selection. Journal of
    the Royal Statistical Society, Series B 75, 55-80.

    Examples
    --------
    >>> import selectiveinference as si
    >>> found = si.stability("chd ~ .", si.load_heart(), family="binomial", lambda_="aicc")
    >>> found.summary().frequency[["age", "alcohol"]].tolist()
    [1.0, 0.3]
    """
    return stability_of_table(x, y, Options.from_call("stability", options), n_resamples)


def _method(options: Options) -> tuple[Selector, Condition]:
    """Return the selector, and the condition under which it selects. It is a random one only if that was asked for."""
    selector = paired_selector(options)
    if isinstance(options.condition, Unstated) and not selector.polyhedral:
        return selector, GivenVariable()
    return chosen_method(options)


@dataclass(frozen=True, eq=False)
class _Reruns:
    """The selection on other halves or with other seeds, as a task that a worker can be given."""

    study: Study
    options: Options
    selector: Selector
    condition: Condition

    def __call__(self, generators: Iterator[np.random.Generator]) -> list[list[Outcome]]:
        """Return a group of outcomes for each generator: those of two complementary halves, or that of one seed."""
        with quietly():
            return [self._with_seed(rng) if self.condition.is_random else self._on_halves(rng) for rng in generators]

    def _with_seed(self, rng: np.random.Generator) -> list[Outcome]:
        return [self._outcome(self.study, replace(self.options, seed=int(rng.integers(2**31))))]

    def _on_halves(self, rng: np.random.Generator) -> list[Outcome]:
        halves = self.study.sampling.split(0.5, rng)
        options = replace(with_lambda_for_share(self.options, 0.5), seed=int(rng.integers(2**31)))
        return [self._on_half(half, options) for half in halves]

    def _on_half(self, half: Family, options: Options) -> Outcome:
        study = self.study.on_weighted_rows(half)
        if study.model.design.n < 3 or not study.sampling.size.events > 0:
            return "half of the sample has too few rows, events or non-events"
        return self._outcome(study, options)

    def _outcome(self, study: Study, options: Options) -> Outcome:
        try:
            run, _, _, selection = selected(started(study, options), self.selector, self.condition)
        except SelectiveInferenceError as error:
            return str(error)
        return run.study.candidates_of(selection.columns)


@dataclass(frozen=True, eq=False)
class _ImputedReruns:
    """The imputation and the selection on other halves, as a task that a worker can be given."""

    training: WithImputation
    options: Options

    def __call__(self, generators: Iterator[np.random.Generator]) -> list[list[Outcome]]:
        sampling = self.training.study.sampling
        with quietly():
            return [[self._on_half(half, rng) for half in sampling.split(0.5, rng)] for rng in generators]

    def _on_half(self, half: Family, rng: np.random.Generator) -> Outcome:
        try:  # a number for lambda is in standard errors here, and so is the same for a half
            copies, columns, _ = self.training.selection(half.counts, self.options, rng)
        except SelectiveInferenceError as error:
            return str(error)
        return copies[0].candidates_of(columns)


class _Prepared(NamedTuple):
    """A `run` on the whole sample, the `candidates` that it selects, and the task that `reruns` the selection."""

    run: Run
    candidates: Array
    reruns: _Reruns | _ImputedReruns
    varies_seed: bool


def _prepared(x: Any, y: Any, options: Options) -> _Prepared:
    """Return what it takes to repeat the selection from a user's table."""
    if has_imputation(x, y, options):
        training, in_full = WithImputation.of(x, y, options, "stability")
        with quietly():
            candidates = analyse_imputed(x, y, options).vars
        reruns = _ImputedReruns(training, replace(in_full, n_jobs=None))
        return _Prepared(Run.start(training.study, in_full), candidates, reruns, varies_seed=False)
    study, in_full = study_of_table(x, y, options, check=_method)
    selector, condition = _method(in_full)
    study = with_repeats_written_out(study, needs_folds=True)
    run = started(study, in_full)
    with noting_fallback(run.notes), quietly():  # the selection's own notes are about inference, and there is none here
        *_, selection = selected(replace(run, notes=Notes()), selector, condition)
    on_others = _Reruns(study, replace(in_full, n_jobs=None), selector, condition)
    return _Prepared(run, run.study.candidates_of(selection.columns), on_others, condition.is_random)


def _usable(groups: list[list[Outcome]], run: Run) -> list[list[Array]]:
    """Return the groups of which no run was refused, with a warning if any was, or an error if too few are left."""
    usable = [
        [outcome for outcome in group if not isinstance(outcome, str)]
        for group in groups
        if not any(isinstance(outcome, str) for outcome in group)
    ]
    reasons = [outcome for group in groups for outcome in group if isinstance(outcome, str)]
    total = sum(map(len, groups))
    report_refusals(reasons, total - sum(map(len, usable)), total, run.notes)
    return usable


def stability_of_table(x: Any, y: Any, options: Options, n_resamples: int) -> Stability:
    """Return the stability of the selection from a user's table. If x is a formula, y is the data frame."""
    count = scalars.integer(n_resamples, "n_resamples", 4, _MOST_RESAMPLES)
    run, candidates, reruns, varies_seed = _prepared(x, y, options)
    in_full = run.options
    runs_per_draw = 1 if varies_seed else 2
    if count % runs_per_draw:
        raise InputError(f"n_resamples must be even, since the halves come in pairs; got {count}")
    seed = in_full.seed or 0
    batches = in_batches(reruns, count // runs_per_draw, batch=5, seed=seed, purpose="stability", n_jobs=in_full.n_jobs)
    groups = _usable([group for batch in batches for group in batch], run)

    layout = run.study.layout
    source = layout.term_of_candidate
    terms = np.unique(source)
    is_selected = np.array([[np.isin(terms, source[columns]) for columns in group] for group in groups])
    by_draw = is_selected.mean(axis=1)
    return Stability(
        term=labels(layout.term_names, terms),
        frequency=by_draw.mean(axis=0),
        std_error=by_draw.std(axis=0, ddof=1) / np.sqrt(len(groups)),
        selected=np.isin(terms, source[candidates]),
        n_resamples=len(groups) * runs_per_draw,
        n_models=len(np.unique(is_selected.reshape(-1, len(terms)), axis=0)),
        varies="seed" if varies_seed else "sample",
        seed=in_full.seed,
        call=call_text(
            "stability",
            {"x": x, "frame" if isinstance(x, str) else "y": y},
            options,
            in_full.seed,
            n_resamples=None if count == 100 else count,
        ),
        version=VERSION,
        diagnostics=tuple(run.notes),
    )
