"""Which of many correlated variables matter, with a guarantee on the whole list."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._covariances import COVARIANCES
from .._discovery.candidates import Candidates, are_neighbours, largest
from .._discovery.cautions import check_discovery
from .._discovery.growth import TestedSet
from .._discovery.sets import find_sets
from .._discovery.whole_lasso import whole_lasso
from .._inputs import scalars
from .._inputs.arrays import labels
from .._inputs.options import Options
from .._messages.diagnostics import InputError
from .._results.assembly import data_facts, data_fields
from .._results.discoveries import Discoveries
from .._runtime.deferred import Array
from .._runtime.progress import Watch
from .._study.repeats import with_repeats_written_out
from .._study.run import Run
from .._study.study import Study
from .._version import VERSION
from .analysis import study_of_table
from .pairings import require_design_options
from .record import call_text

ERRORS = ("fwer", "fdr")
ALPHA = 0.05
_OF_THE_STUDY = (
    *("family", "status", "intercept", "unpenalized", "weights", "offset", "strata", "ties", "sigma", "covariance"),
    *(
        "missing",
        "trials",
        "event",
        "cluster",
        "sampling_weights",
        "start",
        "theta",
        "sampling_strata",
        "second_cluster",
    ),
)
_WITHOUT_EFFECT = ("seed", "n_jobs", "standardize")
"""These options of `infer` are accepted, so that one set of options serves both. No result depends on them."""


def discover(x: Any, y: Any, *, error: str = "fwer", alpha: float = ALPHA, **options: Any) -> Discoveries:
    """Find sets of correlated variables that each hold at least one with an effect.

    A selected variable may only stand in for a neighbour, so its p-value cannot say that it matters. Here the claim is
    about a set, which is a single variable wherever the data can tell, and the guarantee is about the whole list. An
    effect is a non-zero coefficient in the model with every column. There may be far more columns than rows, but few of
    them must matter. The list is the same on every run, and for any order of the rows or columns.

    Parameters
    ----------
    x, y : data frame, array or str
        The data, as for `infer`. A factor or spline is one member of a set.
    error : str, default "fwer"
        "fwer" holds the chance of any false set at `alpha`. "fdr" holds the expected share of false sets there, and
        finds more if there are several effects.
    alpha : float, default 0.05
        The level of that error rate.
    **options : dict
        Those of `infer` that describe the study: `family`, `status`, `start`, `strata`, `ties`, `trials`, `event`,
        `theta`, `sigma`, `intercept`, `offset`, `weights`, `sampling_weights`, `sampling_strata`, `cluster`,
        `second_cluster`, `covariance` and `missing`. `unpenalized` columns are always in the model, and are not
        searched. `seed`, `n_jobs` and `standardize` are accepted, and change nothing.

    Returns
    -------
    Discoveries
        Its main fields are:

        - `members`: the names in each set, with the leading one first.
        - `sets`: the positions of each set's columns.
        - `adjusted_p_value`: each set's p-value, adjusted for the whole search.

    References
    ----------
    Meinshausen N (2008). Hierarchical testing of variable importance. Biometrika 95, 265-278.

    Genovese CR, Roeder K, Wasserman L (2006). False discovery control with p-value weighting. Biometrika 93, 509-524.

    Examples
    --------
    >>> import selectiveinference as si
    >>> found = si.discover("sbp ~ . - chd", si.load_heart())
    >>> found.members
    [['age'], ['adiposity', 'obesity']]
    """
    return discoveries_of_table(x, y, Options.from_call("discover", options | {"alpha": alpha}), error)


def require_discovery_options(options: Options) -> None:
    """Refuse an option of `infer` that has no meaning for `discover`."""
    for name in options.changed():
        if name.startswith("imputation"):
            continue  # refused with missing="impute", for the same reason
        if name == "treatment":
            raise InputError("treatment does not apply to discover; to adjust for a column, list it as unpenalized")
        if name not in (*_OF_THE_STUDY, *_WITHOUT_EFFECT, "alpha"):
            raise InputError(f"{name} does not apply to discover, which has its own selection and tests")
    require_design_options(options)
    covariance = COVARIANCES.pick(options.covariance)
    if covariance.is_random:
        raise InputError(f"{covariance.spelling()} is random, and discover is not; use covariance='sandwich'")


def _started(study: Study, options: Options) -> Run:
    """Return a run that needs no folds, with any shape of its family estimated."""
    if study.penalty.free.all():
        raise InputError("every column is unpenalized, so there is nothing to discover")
    run = Run.start(with_repeats_written_out(study, needs_folds=False), options, avoids_folds=True)
    run.covariance.check(run.study.sampling, options, run.notes)
    if not run.covariance.model_based:
        run = replace(run, options=replace(options, sigma=None))
    return run.with_estimated_shape()


class _Ordered(NamedTuple):
    """A set's `terms` from the leading one, their `correlations` with it, and the `sign` of its score."""

    terms: Array
    correlations: Array
    sign: int


def _ordered(test: TestedSet, candidates: Candidates, names: list[Any]) -> _Ordered:
    """Return a set with its leading term first. That is the most significant of those that are close to all the others.

    Exact copies go in the order of their `names`, so that the order of the columns does not matter.
    """
    correlations = candidates.among(test.terms)
    neighbour_counts = are_neighbours(correlations).sum(axis=0)
    central = largest(neighbour_counts, 1)
    strongest = central[largest(-np.log(np.maximum(test.own_p_values[central], 1e-300)), 1)]
    leading = min(strongest, key=lambda place: names[place])
    closeness = np.abs(correlations[leading]).round(9)
    order = sorted(range(len(names)), key=lambda place: (place != leading, -closeness[place], names[place]))
    return _Ordered(test.terms[order], np.clip(correlations[leading, order], -1, 1), int(test.signs[leading]))


def discoveries_of_table(x: Any, y: Any, options: Options, error: str) -> Discoveries:
    """Return the discoveries in a user's table. If x is a formula, y is the data frame."""
    error = scalars.choice(error, "error", ERRORS)
    study, in_full = study_of_table(
        x, y, replace(options, standardize=True), check=require_discovery_options, keeps_aliased=True
    )
    run = _started(study, in_full)
    study = run.study
    candidates = Candidates(study)
    whole = whole_lasso(run)
    with Watch(1, "discovering") as watch:
        (tests,) = watch.run([partial(find_sets, run, candidates, whole, error == "fdr")])
    check_discovery(run, whole)

    layout = study.layout
    term_names = layout.term_names

    def named(terms: Array) -> list[Any]:
        return labels(term_names, candidates.source[terms])

    def columns_of_x(slopes: Array) -> Array:
        return np.array(list(dict.fromkeys(layout.column_of(study.candidates_of(slopes)))), dtype=int)

    def sortable(terms: Array) -> list[Any]:
        return named(terms) if term_names is None else list(map(str, named(terms)))

    found = [_ordered(test, candidates, sortable(test.terms)) for test in tests]
    columns = [np.concatenate([candidates.columns([term]) for term in item.terms]) for item in found]
    data = {"x": x, "frame" if isinstance(x, str) else "y": y}
    shown_options = replace(options, alpha=Options.alpha)
    own_arguments = {"error": error, "alpha": options.alpha}
    about_data = data_fields(study)
    about_data["names"] = None if layout.encoder.names is None else list(layout.encoder.names)
    return Discoveries(
        sets=[columns_of_x(own) for own in columns],
        members=[named(item.terms) for item in found],
        correlations=[item.correlations for item in found],
        sign=np.array([item.sign for item in found], dtype=int),
        adjusted_p_value=np.array([test.p_value for test in tests]),
        error=error,
        alpha=options.alpha,
        n_candidates=candidates.count,
        unpenalized=labels(
            layout.encoder.names, columns_of_x(np.flatnonzero(study.penalty.free[: study.model.design.p]))
        ),
        covariance=run.covariance.name,
        **about_data,
        method=data_facts(run),
        call=call_text("discover", data, shown_options, None, **own_arguments),
        version=VERSION,
        diagnostics=tuple(run.notes),
    )
