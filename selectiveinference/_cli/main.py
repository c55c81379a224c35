"""Run the command: read a table, analyse it, and write the results."""

from __future__ import annotations

import io
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from .._families import FAMILIES
from .._inputs import frames, scalars
from .._inputs.missing import complete_rows
from .._inputs.options import Options
from .._messages.diagnostics import InputError, Notes, SelectiveInferenceError, quietly
from .._r.graphical_lasso import GraphicalLassoInference, graphicalLassoInf
from .._results.discoveries import Discoveries
from .._results.inference import Inference
from .._results.result import families_with_ratios
from .._runtime.deferred import pd
from .._workflow.analysis import chosen_method
from .._workflow.discover import ALPHA, discoveries_of_table, require_discovery_options
from .._workflow.imputed_fits import require_imputation_options
from .._workflow.infer import analyse_table
from .._workflow.stability import stability_of_table
from .._workflow.validate import performance_of_table
from .columns import Columns
from .messages import as_options, tell
from .options import flag_of, parser
from .output import GRAPHICAL, Analysis, Output, check_destinations
from .own_selector import load_selector

_FOR_GRAPHS = {
    *("file", "family", "rho", "alpha", "alternative", "standardize", "missing", "predictors", "drop", "numeric"),
    *("encoding", "separator", "decimal", "sheet", "missing_codes"),
    *("format", "output", "plot", "report", "adjust", "corrected"),
}
_FOR_COEFFICIENTS = ("exponentiate", "corrected", "adjust", "terms", "all")


def _given(options: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(options).items() if value is not None}


def _check_ratios(options: Namespace, family: str) -> None:
    if options.exponentiate and FAMILIES[family].ratio is None:
        raise InputError(f"--exponentiate needs --family {families_with_ratios()}")


def _refuse_any(options: Namespace, names: Sequence[str], method: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise InputError(f"{flag_of(name)} does not apply to {method}")


def _check_method(options: Namespace, settings: Options) -> None:
    """Refuse options that do not go together."""
    if options.risk_time is not None and options.validate is None:
        raise InputError("--risk-time belongs to --validate")
    if options.all:
        _refuse_any(options, ["terms"], "--all")
    if options.discover is not None:
        _refuse_any(options, (*_FOR_COEFFICIENTS, "stability", "validate"), "--discover")
        require_discovery_options(settings)
    elif options.stability is not None and options.report is None:
        _refuse_any(options, (*_FOR_COEFFICIENTS, "contrasts", "validate"), "--stability without --report")
    elif options.validate is not None and options.report is None:
        _refuse_any(options, (*_FOR_COEFFICIENTS, "contrasts"), "--validate without --report")
    elif settings.imputes:
        require_imputation_options(settings)
    else:
        chosen_method(settings)


def _regression(options: Namespace, columns: Callable[[], Columns]) -> tuple[Analysis, dict[str, Any]]:
    """Return the result that the options ask for, and any others that its report is to hold."""
    if options.formula is not None and not (options.response is None and options.predictors is None):
        raise InputError("--formula names the response and the predictors, so leave out --response and --predictors")
    if options.response is None and options.formula is None:
        raise InputError("--response is required: name the column that holds the outcome, or give --formula")
    if options.rho is not None:
        raise InputError("--rho belongs to --family graphical; other families take --lambda")
    settings = Options(**{name: value for name, value in _given(options).items() if name in Options.declarations()})
    settings = replace(settings, select=load_selector(settings.select))
    if options.formula is None:  # a formula may imply the family
        _check_ratios(options, settings.family)
    _check_method(options, settings)  # before the file is read
    data = columns().arguments(settings.family)
    x = data.pop("x")
    y = data.pop("y")
    settings = replace(settings, **data)
    if options.discover is not None:
        settings = replace(settings, alpha=ALPHA if options.alpha is None else options.alpha)
        return discoveries_of_table(x, y, settings, options.discover), {}
    others: dict[str, Any] = {}
    if options.stability is not None:
        others["stability"] = stability_of_table(x, y, settings, scalars.integer(options.stability, "--stability", 4))
    if options.validate is not None:
        repeats = scalars.integer(options.validate, "--validate", 1)
        others["validation"] = performance_of_table(x, y, settings, n_repeats=repeats, time=options.risk_time)
    if others and options.report is None:
        return others.popitem()[1], {}
    return analyse_table(x, y, settings), others


def _graph(options: Namespace, columns: Callable[[], Columns], notes: Notes) -> GraphicalLassoInference:
    given = _given(options)
    for name in given.keys() - _FOR_GRAPHS:
        advice = ", which takes --rho" if name == "lambda_" else ""
        raise InputError(f"{flag_of(name)} does not apply to --family graphical{advice}")
    if options.rho is None:
        raise InputError("--rho is required for --family graphical")
    x = columns().x
    x = pd.DataFrame({name: frames.as_numbers(x[name], f"column {name!r}", required=True) for name in x})
    complete = complete_rows(x, list(x.columns), {}, given.get("missing", "raise"), notes)
    settings = {name: given[name] for name in ("rho", "alpha", "alternative", "standardize") if name in given}
    return graphicalLassoInf(x[complete], interval="exact", **settings)


class _Run:
    """One run of the command. `notes` are those from reading the file, and `names` its columns once they are known."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._arguments = arguments
        self.notes = Notes()
        self.names: Sequence[str] = ()

    def _columns(self) -> Columns:
        columns = Columns(self._options, self.notes)
        self.names = columns.names
        return columns

    def _regression(self) -> tuple[Analysis, dict[str, Any]]:
        try:
            return _regression(self._options, self._columns)
        except SelectiveInferenceError:
            for item in self.notes:  # a doubt about the file may be the cause
                if item.warned:
                    tell(f"warning: {as_options(item.message, self.names)}")
            raise

    def __call__(self) -> None:
        self._options = options = parser().parse_args(self._arguments)
        check_destinations(options)
        result: Analysis | GraphicalLassoInference
        reported_too: dict[str, Any] = {}
        if options.family == GRAPHICAL:
            result = _graph(options, self._columns, self.notes)
            seed = []
        else:
            result, reported_too = self._regression()
            if isinstance(result, Inference):
                _check_ratios(options, result.family)
            drawn_seed = None if isinstance(result, Discoveries) or options.seed is not None else result.seed
            seed = [] if drawn_seed is None else ["--seed", str(drawn_seed)]
        result.call = shlex.join(["selectiveinference", *self._arguments, *seed])
        found = (*self.notes, *result.diagnostics)
        result.diagnostics = tuple(replace(item, message=as_options(item.message, self.names)) for item in found)
        for other in reported_too.values():
            other.call = result.call
        output = Output(result, options, reported_too)
        for line in output.heading:
            tell(line)
        for item in result.diagnostics:
            tell(f"{'warning' if item.warned else 'note'}: {item}")
        output.write()
        for line in result._closing():
            tell(as_options(line))


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit status: 0 on success, and 2 for input that cannot be used."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    run = _Run(sys.argv[1:] if arguments is None else arguments)
    try:
        with quietly():  # warnings are printed from the diagnostics
            run()
    except SelectiveInferenceError as error:
        tell(f"selectiveinference: error: {as_options(str(error), run.names)}")
        return 2
    except MemoryError:
        tell("selectiveinference: error: this table needs more memory than the machine has, or than its limit allows")
        return 2
    except BrokenPipeError:
        return 141
    except KeyboardInterrupt:
        return 130
    return 0
