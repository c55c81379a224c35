"""Run the command: read a table, analyse it, and write the results."""

from __future__ import annotations

import io
import os
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._deferred import pd
from .._diagnostics import InputError, Notes, SelectiveInferenceError, quietly
from .._families import FAMILIES
from .._files import export
from .._inputs import frames
from .._inputs.arrays import labels
from .._inputs.options import Options
from .._r.graphical_lasso import GraphicalLassoInference, graphicalLassoInf
from .._results.inference import Inference, table_text
from .._results.result import families_with_ratios
from .._workflow.analysis import analyse_table, chosen_method
from .._workflow.described import REGISTRIES
from .columns import Columns
from .options import GRAPHICAL, flag_of, parser
from .own_selector import load_selector

_FOR_GRAPHS = {
    *("file", "family", "rho", "alpha", "alternative", "standardize", "missing", "predictors", "drop"),
    *("encoding", "separator", "decimal", "sheet", "format", "output", "plot"),
}
_OF_THE_DESIGN = ("formula", "n_clusters", "sampling_weights", "start_times", "theta")


def _given(options: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(options).items() if value is not None}


def _check_ratios(options: Namespace, family: str) -> None:
    if options.exponentiate and FAMILIES[family].ratio is None:
        raise InputError(f"--exponentiate needs --family {families_with_ratios()}")


def _regression(options: Namespace, notes: Notes) -> Inference:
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
    chosen_method(settings)  # a pairing is refused before the file is read
    data = Columns(options, notes).arguments(settings.family)
    return analyse_table(data.pop("x"), data.pop("y"), replace(settings, **data))


def _graph(options: Namespace, notes: Notes) -> GraphicalLassoInference:
    given = _given(options)
    for name in given.keys() - _FOR_GRAPHS:
        advice = ", which takes --rho" * (name == "lambda_")
        raise InputError(f"{flag_of(name)} does not apply to --family graphical{advice}")
    if options.rho is None:
        raise InputError("--rho is required for --family graphical")
    x = Columns(options, notes).x
    x = pd.DataFrame({name: frames.as_numbers(x[name], f"column {name!r}", required=True) for name in x})
    complete = frames.complete_rows(x, list(x.columns), {}, given.get("missing", "raise"), notes)
    settings = {name: given[name] for name in ("rho", "alpha", "alternative", "standardize") if name in given}
    return graphicalLassoInf(x[complete], interval="exact", **settings)


def _check_destinations(options: Namespace) -> None:
    paths = [os.path.realpath(path) for path in (options.file, options.output, options.plot) if path]
    if len(set(paths)) < len(paths):
        raise InputError("the data file, --output and --plot must be different files")
    if options.plot is not None and not options.plot.lower().endswith((".png", ".svg", ".pdf")):
        raise InputError(f"--plot must end in .png, .svg or .pdf; got {options.plot!r}")
    for path in filter(None, (options.output, options.plot)):
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")


def _picture(result: Inference | GraphicalLassoInference, options: Namespace) -> bytes:
    import matplotlib

    matplotlib.use("agg")
    ax = result.plot(exponentiate=bool(options.exponentiate)) if isinstance(result, Inference) else result.plot()
    picture, figure = io.BytesIO(), ax.figure
    assert isinstance(figure, matplotlib.figure.Figure)
    figure.savefig(picture, format=options.plot.lower()[-3:], dpi=150)
    matplotlib.pyplot.close(figure)
    return picture.getvalue()


def _for_terminal(text: str) -> str:
    """Without the control characters that a column name could hold."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def _tell(kind: str, message: object) -> None:
    """One line on standard error, with Python's arguments spelt as the command's options."""
    names = "|".join(["missing", "event", "lambda_", "select", "estimate", "treatment", "cluster", *REGISTRIES])
    text = re.sub(
        rf"\b({names})=(?:'([\w.-]+)')?", lambda m: f"--{m[1].rstrip('_')} {m[2] or ''}".strip(), str(message)
    )
    for python, command in {
        "use infer with": "use",
        "declare the column categorical": "list it under --categorical",
        "x column": "column",
        "lambda_": "--lambda",
        "penalty_factor": "--penalty-factor",
        "sampling_weights": "--sampling-weights",
    }.items():
        text = text.replace(python, command)
    print(_for_terminal(f"{kind}: {text}"), file=sys.stderr)


def _run(options: Namespace) -> None:
    _check_destinations(options)
    notes = Notes()
    result = _graph(options, notes) if options.family == GRAPHICAL else _regression(options, notes)
    result.diagnostics = (*notes, *result.diagnostics)
    heading = result._heading()
    settings: dict[str, Any]
    terms = None
    if isinstance(result, Inference):
        _check_ratios(options, result.family)
        table, terms = result.summary(bool(options.exponentiate)), result.terms()
        treatment = None if result.treatment is None else labels(result.names, result.treatment)
        settings = {"exponentiate": bool(options.exponentiate), "treatment": treatment}
        settings |= {name: result[name] for name in _OF_THE_DESIGN}
        if options.exponentiate:
            heading.append(
                f"Estimates and intervals are {FAMILIES[result.family].ratio}s; std_error is on the log scale."
            )
    else:
        table, settings = result.summary(), {"family": GRAPHICAL}
    kind = options.format or {".csv": "csv", ".json": "json"}.get(os.path.splitext(options.output or "")[1].lower())
    shown = terms if options.terms else table
    if kind in ("csv", "json"):
        text = export.as_csv(shown) if kind == "csv" else export.as_json(result, table, terms, **settings)
    else:
        text = _for_terminal(table_text(shown)) + "\n"
    files = {} if options.plot is None else {options.plot: _picture(result, options)}
    export.write_files(files | ({} if options.output is None else {options.output: text.encode()}))
    for line in heading:
        print(line, file=sys.stderr)
    for item in result.diagnostics:
        _tell("warning" if item.warned else "note", item)
    if options.output is None:
        sys.stdout.write(text)
        sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit status: 0 on success, and 2 for input that cannot be used."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with quietly():  # warnings are printed from the diagnostics
            _run(parser().parse_args(arguments))
    except SelectiveInferenceError as error:
        _tell("selectiveinference: error", error)
        return 2
    except MemoryError:
        _tell("selectiveinference: error", "there is not enough memory for this table")
        return 2
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return 0
