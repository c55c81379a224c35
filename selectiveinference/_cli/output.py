"""Writing the results: to standard output, and to the files that the options name."""

from __future__ import annotations

import io
import os
import sys
from argparse import Namespace
from typing import Any

from .._documents import WRITERS, workbook, writer_for
from .._families import FAMILIES
from .._files import export
from .._inputs.arrays import labels
from .._messages.diagnostics import InputError, listing
from .._pivots.multiplicity import adjustment
from .._r.graphical_lasso import GraphicalLassoInference
from .._results.contrasts import contrasts_given
from .._results.discoveries import Discoveries
from .._results.inference import NAIVE_STD_ERROR, Inference
from .._results.performance import Performance
from .._results.report_tables import exact_rows
from .._results.result import table_text
from .._results.stability import Stability
from .._runtime.deferred import pd
from .._runtime.saving import write_files

GRAPHICAL = "graphical"
"""The --family that has no response, and goes to `graphicalLassoInf` instead of `infer`."""

Analysis = Inference | Stability | Performance | Discoveries

_OF_THE_DESIGN = (
    *("formula", "n_clusters", "sampling_weights", "start_times", "theta", "n_imputations"),
    *("n_second_clusters", "n_sampling_strata", "n_sets", "classes"),
)
_FORMATS = {".csv": "csv", ".tsv": "tsv", ".json": "json"} | dict.fromkeys(["", ".txt", ".out", ".log"], "table")
_NOT_TEXT = (
    *(".xlsx", ".xls", ".ods", ".doc", ".docx", ".pdf", ".png", ".svg", ".gz", ".zip"),
    *(".rds", ".rdata", ".dta", ".sav", ".parquet"),
)


def _format(options: Namespace) -> str:
    """Return one of --format's values, or else the ending of a workbook or a report."""
    ending = os.path.splitext(options.output or "")[1].lower()
    if options.format is not None and ending in _NOT_TEXT:
        raise InputError(f"--format {options.format} writes text, so --output cannot end in {ending}")
    if options.format is None and ending not in _FORMATS and ending not in WRITERS:
        known = listing([name for name in (*_FORMATS, *WRITERS) if name], 20)
        raise InputError(f"--output ends in {ending!r}, which is not one of {known}; rename it, or give --format")
    return str(options.format or _FORMATS.get(ending, ending))


def check_destinations(options: Namespace) -> None:
    """Refuse output files that could not be written, before any work is done."""
    written = [path for path in (options.output, options.plot, options.report) if path is not None]
    paths = [os.path.realpath(path) for path in (options.file, *written)]
    if len(set(paths)) < len(paths):
        raise InputError("the data file, --output, --plot and --report must be different files")
    if options.plot is not None and not options.plot.lower().endswith((".png", ".svg", ".pdf")):
        raise InputError(f"--plot must end in .png, .svg or .pdf; got {options.plot!r}")
    if _format(options) in WRITERS:
        writer_for(options.output, "--output")
    if options.report is not None:
        writer_for(options.report, "--report")
    if options.adjust is not None:
        adjustment(options.adjust)
    for path in written:
        if not path or os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")


def to_standard_output(text: str) -> None:
    """Write text to standard output, and raise a clear error if that fails."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


class Output:
    """A result, as the options ask for it. `heading` has the lines that say what the table is."""

    def __init__(
        self, result: Analysis | GraphicalLassoInference, options: Namespace, reported_too: dict[str, Any]
    ) -> None:
        self._result = result
        self._options = options
        self._reported_too = reported_too
        self._contrasts: pd.DataFrame | None = None
        self.heading = result._heading()
        self._shown: dict[str, Any] = {} if options.corrected is None else {"corrected": options.corrected}
        self._settings: dict[str, Any] = {"family": GRAPHICAL}
        self._terms: pd.DataFrame | None = None
        if isinstance(result, Stability):
            self._settings = {name: result[name] for name in ("n_resamples", "n_models", "varies", "version")}
            self._table = result.summary()
            return
        if isinstance(result, Performance):
            self._settings = {
                name: result[name] for name in ("n_folds", "n_repeats", "time", "n_imputations", "version")
            }
            self._table = result.summary()
            return
        if isinstance(result, Discoveries):
            self._settings = {name: result[name] for name in ("error", "n_candidates", "n_clusters", "version")}
            self._table = result.summary()
            return
        if isinstance(result, Inference):
            self._shown["exponentiate"] = bool(options.exponentiate)
            self._terms = result.terms(adjust=options.adjust)
            self._contrasts = result._contrast_table(**self._shown)
            self.heading += [] if self._contrasts is None else [contrasts_given(result)]
            treatment = None if result.treatment is None else labels(result.names, result.treatment)
            self._settings = {"exponentiate": bool(options.exponentiate), "treatment": treatment}
            self._settings |= {name: result[name] for name in _OF_THE_DESIGN}
            if options.exponentiate:
                ratio = FAMILIES[result.family].ratio
                self.heading.append(f"Estimates and intervals are {ratio}s; std_error is on the log scale.")
        self._settings |= {"adjust": options.adjust, "corrected": options.corrected, "version": result.version}
        if options.corrected is not None:
            self.heading = [line.removesuffix(" Estimates are median-unbiased.") for line in self.heading]
            self.heading.append(f"Estimates are {'median-unbiased' if options.corrected else 'not corrected'}.")
            if options.corrected and not any(line.startswith(NAIVE_STD_ERROR) for line in self.heading):
                self.heading.append(NAIVE_STD_ERROR)
        if options.adjust is not None:
            self.heading.append(str(adjustment(options.adjust)))
        every_candidate = {"all": True} if options.all else {}
        self._table = result.summary(adjust=options.adjust, **self._shown, **every_candidate)

    def _picture(self) -> bytes:
        """Return the bytes of the plot."""
        import matplotlib

        matplotlib.use("agg")
        result = self._result
        picture = io.BytesIO()
        figure = (result.plot(**self._shown) if isinstance(result, Inference) else result.plot()).figure
        assert isinstance(figure, matplotlib.figure.Figure)
        figure.savefig(picture, format=self._options.plot.lower()[-3:], dpi=150)
        matplotlib.pyplot.close(figure)
        return picture.getvalue()

    def _report(self, path: str) -> bytes:
        """Return the bytes of a report, in the format that the path's ending names."""
        if isinstance(self._result, Stability | Performance):
            raise InputError(
                "--output takes this table as .txt, .csv, .tsv, .json or .xlsx; for a report, give --report"
            )
        if isinstance(self._result, Discoveries):
            return writer_for(path, "--report")(self._result._document())
        corrected = {name: value for name, value in self._shown.items() if name == "corrected"}
        return writer_for(path, "--report")(
            self._result._document(adjust=self._options.adjust, **corrected, **self._reported_too)
        )

    def _results(self) -> bytes:
        """Return the bytes of the table, in the format that was asked for."""
        kind = _format(self._options)
        shown = self._terms if self._options.terms else self._table
        if self._contrasts is not None and not self._options.terms:
            marked = pd.concat([self._table.assign(contrast=False), self._contrasts.assign(contrast=True)])
            shown = marked.rename_axis("variable")
        if kind in WRITERS:
            return workbook.of_table(exact_rows(shown)) if kind == ".xlsx" else self._report(self._options.output)
        sets = self._result if isinstance(self._result, Discoveries) else None
        if kind == "json":
            table = self._table if sets is None else self._table.assign(members=sets.members)
            return export.as_json(self._result, table, self._terms, self._contrasts, **self._settings).encode()
        if kind == "table" and sets is not None:
            return f"{sets._table_text()}\n".encode()
        separator = {"csv": ",", "tsv": "\t"}.get(kind)
        return (table_text(shown) + "\n" if separator is None else export.as_csv(shown, separator)).encode()

    def write(self) -> None:
        """Write everything. Standard output comes first, so that if it fails no file has been replaced."""
        options = self._options
        results = self._results()
        files = {} if options.output is None else {options.output: results}
        files |= {} if options.plot is None else {options.plot: self._picture()}
        files |= {} if options.report is None else {options.report: self._report(options.report)}
        try:
            to_standard_output("" if options.output is not None else results.decode())
        except BrokenPipeError:  # the reader, such as head, has seen enough
            write_files(files)
            raise
        write_files(files)
