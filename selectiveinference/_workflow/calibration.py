"""Simulation: how often `infer` rejects and covers, or `discover` errs, on a given design."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from .._inputs import arrays, scalars
from .._inputs.options import Options
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, Notes
from .._results.calibration import Calibration
from .._results.discovery_calibration import DiscoveryCalibration
from .._runtime.deferred import pd
from .._runtime.parallel import in_batches
from .._study.rows import take_named_columns
from .analysis import chosen_method
from .discover import ALPHA, ERRORS, require_discovery_options
from .scenario import DiscoveryScenario, Scenario, Scored


def check_calibration(
    x: Any,
    beta: Any = None,
    *,
    family: str = "gaussian",
    baseline: Any = 0.0,
    noise: Any = 1.0,
    censoring: float = 0.5,
    n_draws: int = 1000,
    seed: int = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    correlation: float = 0.3,
    method: str = "infer",
    cases_per_set: int | None = None,
    **options: Any,
) -> Any:
    """Simulate responses on your own design, analyse each with `infer` or `discover`, and score it against the truth.

    Parameters
    ----------
    x : data frame, array or callable
        The design, as for `infer`, or a function that draws one from a numpy generator.
    beta : array_like or dict, optional
        The true coefficients in the units of x, for every column or by name. By default they are zero. For the
        multinomial family a column may have one for each class after the first.
    family : str, default "gaussian"
        One of `infer`'s.
    baseline : float or array_like, default 0.0
        The true intercept. A list holds the cutpoints of ordered grades, or the intercept of each class after the
        first. With one number there are four grades or three classes. For those grades, and for Fine-Gray, it is the
        linear predictor of an average row: at zero, each grade and each cause is equally likely there.
    noise : float or callable, default 1.0
        Sigma, for the gaussian family or a quasi-likelihood, or a function of x that gives one for each row. For
        gamma it is the coefficient of variation. `infer` estimates it, unless `sigma` is among the options. For the
        negative binomial, theta is 1 / noise^2.
    censoring : float, default 0.5
        For Cox and Fine-Gray, the chance that an exponential time at the average risk is censored.
    n_draws : int, default 1000
        The number of responses.
    seed : int, default 0
        The seed, on which alone the numbers depend.
    n_jobs : int, optional
        The number of joblib workers, or -1 for every core.
    progress : bool, default True
        Show a bar once a run has lasted a few seconds.
    correlation : float, default 0.3
        With `cluster`, that of the normal variables behind one cluster's responses. Each response keeps its own
        distribution, so `beta` holds the population-averaged coefficients. With `second_cluster`, each grouping gives
        half.
    method : str, default "infer"
        Or "discover", to measure the error rate and the power of its list of sets.
    cases_per_set : int, optional
        For "binomial" with `strata`, the number of cases in each matched set. By default each row is drawn on its own.
    **options : dict
        Those of `infer` or of `discover`.

    Returns
    -------
    Calibration
        For `discover` it is a `DiscoveryCalibration`. Otherwise its fields are:

        - `draws`: a row for each variable tested in each draw, with the columns of `Inference.summary` and the
          `truth`. `signal` marks a non-zero true coefficient, and `null` a zero one in a tested model that holds
          every signal.
        - `n_draws`: the number of draws that could be analysed.
        - `n_signals`: the number of non-zero true coefficients.
        - `alpha`: the nominal error rate.

    References
    ----------
    Morris TP, White IR, Crowther MJ (2019). Using simulation studies to evaluate statistical methods. Statistics in
    Medicine 38, 2074-2102.

    Examples
    --------
    >>> import selectiveinference as si
    >>> x = si.load_heart()[["age", "ldl", "typea", "obesity"]]
    >>> found = si.check_calibration(x, lambda_=25, n_draws=200, progress=False)
    >>> found.summary().loc["coverage"].round(2)
    selective       0.93
    selective_se    0.02
    naive           0.57
    naive_se        0.04
    Name: coverage, dtype: float64
    """
    is_discovery = scalars.choice(method, "method", ("infer", "discover")) == "discover"
    error = scalars.choice(options.pop("error", "fwer"), "error", ERRORS) if is_discovery else None
    defaults = {"alpha": ALPHA} if is_discovery else {}
    checked = Options.from_call("check_calibration", {"family": family, **defaults, **options})
    (require_discovery_options if is_discovery else chosen_method)(checked)  # options are refused before any draw
    noise = noise if callable(noise) else scalars.positive(noise, "noise")
    censoring = scalars.number(censoring, "censoring", 0, 0.99)
    count = scalars.integer(n_draws, "n_draws", 2)
    if not callable(x):
        x, named, _ = take_named_columns(as_pandas(x), checked.per_row())
        checked = replace(checked, **named)
    baseline = arrays.vector(baseline, "baseline") if np.ndim(baseline) else scalars.number(baseline, "baseline")
    cases = None if cases_per_set is None else scalars.integer(cases_per_set, "cases_per_set")
    correlation = scalars.number(correlation, "correlation", 0, 1)
    model = (x, beta, baseline, noise, censoring, checked, correlation)
    seed = scalars.seed_value(seed)
    if error is None:
        return simulate(Scenario(*model, cases_per_set=cases), count, seed, n_jobs, progress)
    return _simulate_discovery(DiscoveryScenario(*model, error, cases_per_set=cases), count, seed, n_jobs, progress)


def _stacked(tables: dict[int, Scored]) -> pd.DataFrame:
    """Return one table of every draw's rows, with the number of the draw."""
    variables = [table.pop("variable") for table in tables.values()]
    numbers = next(iter(tables.values()))
    columns = {name: np.concatenate([table[name] for table in tables.values()]) for name in numbers}
    draw = np.repeat(list(tables), list(map(len, variables)))
    return pd.DataFrame({"draw": draw, "variable": [name for names in variables for name in names], **columns})


def _drawn(
    scenario: Scenario, count: int, seed: int, n_jobs: int | None, progress: bool
) -> tuple[pd.DataFrame, int, Notes]:
    """Return the rows of `count` draws, the number of those that were not refused, and a warning of any that were."""
    batches = in_batches(
        scenario.run, count, batch=20, seed=seed, purpose="simulation", n_jobs=n_jobs, progress=progress
    )
    outcomes = [outcome for batch in batches for outcome in batch]
    refusals = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    notes = Notes()
    if refusals:
        reason = refusals.most_common(1)[0][0]
        if refusals.total() == count:
            raise InputError(reason)
        message = f"The analysis refused {refusals.total()} of {count} draws, most often because {reason}."
        notes.warn("draws_refused", message, value=refusals.total())
    draws = _stacked({draw: table for draw, table in enumerate(outcomes) if not isinstance(table, str)})
    return draws, count - refusals.total(), notes


def _simulate_discovery(
    scenario: DiscoveryScenario, count: int, seed: int, n_jobs: int | None, progress: bool
) -> DiscoveryCalibration:
    """Return the sets that `discover` finds in `count` draws from a scenario, each set against the truth."""
    signals = scenario.signal_count(np.random.default_rng(seed))
    draws, analysed, notes = _drawn(scenario, count, seed, n_jobs, progress)
    return DiscoveryCalibration(
        draws=draws,
        n_draws=analysed,
        n_signals=signals,
        error=scenario.error,
        alpha=scenario.options.alpha,
        diagnostics=tuple(notes),
    )


def simulate(scenario: Scenario, count: int, seed: int, n_jobs: int | None, progress: bool) -> Calibration:
    """Return the scores of `count` analyses of data drawn from a scenario."""
    signals = np.count_nonzero(scenario.design(np.random.default_rng(seed))[2])
    draws, analysed, notes = _drawn(scenario, count, seed, n_jobs, progress)
    if scenario.options.contrasts is not None:
        signals = draws.loc[draws["signal"].astype(bool), "variable"].nunique()
        notes.note("contrasts_scored", "The rates are those of the contrasts, and not of the coefficients.")
    if draws["truth"].isna().any():
        message = "Coverage leaves out the draws that missed a signal, since their true coefficients are not known."
        notes.note("truth_unknown", message, value=float(draws["truth"].isna().mean()))
    if not draws["null"].any():
        notes.note("no_null_tests", "No true null was tested, so there is no rejection rate.")
    return Calibration(
        draws=draws,
        n_draws=analysed,
        n_signals=int(signals),
        alpha=scenario.options.alpha,
        diagnostics=tuple(notes),
    )
