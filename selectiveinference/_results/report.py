"""What a report says, for a regression and a graph alike."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._documents import writer_for
from .._documents.blocks import Block, Code, Document, Figure, Items, Paragraph, Section
from .._messages.diagnostics import in_words
from .._pivots.multiplicity import adjustment
from .._runtime.saving import write_files
from .references import Methods
from .report_tables import coefficient_table

if TYPE_CHECKING:
    from pandas import DataFrame

FIGURE_WIDTH = 5.0
_LEFT_OUT = {
    *("rows_dropped", "constant_columns", "dropped_columns", "list_columns", "row_names", "title", "comments"),
    *("units_row", "missing_codes", "spreadsheet_errors"),
}
"""The codes of the diagnostics that belong under "What was left out"."""
_SIDES = {
    "two-sided": "two-sided",
    "greater": "one-sided, against a positive coefficient",
    "less": "one-sided, against a negative coefficient",
    "one-sided": "one-sided, in the direction of the selected sign",
}


@dataclass(kw_only=True)
class Report:
    """The contents of a report. `table` is a summary whose estimates are called `what` and described by `estimates`."""

    title: str
    overview: str
    table: DataFrame
    what: str
    are_ratios: bool = False
    estimates: str
    figures: Sequence[Figure] = ()
    further: Sequence[Section] = ()
    left_out: list[str] = field(default_factory=list)
    methods: Methods
    adjust: str | None
    seed: str

    def document(self, result: Any) -> Document:
        """Return the report as sections, with the result's diagnostics and call."""
        level = f"{100 * (1 - result.alpha):g}%"
        self._finish_methods(result, level)
        results: list[Block] = [Paragraph(self.overview), *warning_notice(result)]
        if len(self.table):
            legend = (
                f"{self.estimates} The intervals and p-values allow for the selection. The naive ones treat the model "
                f"as fixed in advance, and are only for comparison. {adjustment(self.adjust) if self.adjust else ''}"
            )
            results += [
                coefficient_table(self.table, self.what, level, self.are_ratios),
                Paragraph(legend.strip(), True),
            ]
        sections = report_sections(
            result, [*results, *self.figures], self.left_out, self.methods, self.seed, self.further
        )
        return Document(self.title, sections)

    def _finish_methods(self, result: Any, level: str) -> None:
        """End the methods paragraph with the level, any adjustment and the version."""
        self.methods.add(
            f"Confidence intervals are at the {level} level, and p-values are {_SIDES[result.alternative]}."
        )
        self.methods.add(self.estimates)
        if self.adjust is None:
            self.methods.add("P-values were not adjusted for the number reported.")
        else:
            found = adjustment(self.adjust)
            cited = f" {{{found.reference}}}" if found.reference else ""
            self.methods.add(f"P-values were adjusted by {found.title}{cited}, which {found.guarantee}.")
        self.methods.add(f"The analysis used the Python package selectiveinference {result.version or '1.0.0'}.")


def warning_notice(result: Any) -> list[Block]:
    """Return the paragraph that sends a reader to the diagnostics, if any of them is a warning."""
    if not any(item.warned for item in result.diagnostics):
        return []
    return [Paragraph("This analysis gave warnings. Read the diagnostics before using its numbers.")]


def report_sections(
    result: Any, results: list[Block], left_out: list[str], methods: Methods, seed: str, further: Sequence[Section] = ()
) -> list[Section]:
    """Return the sections of any report: its `results`, any `further` ones, and those that say how they were found."""
    dropped = [item.message for item in result.diagnostics if item.code in _LEFT_OUT] + left_out
    others = [item for item in result.diagnostics if item.code not in _LEFT_OUT]
    said = [in_words(item) for item in sorted(others, key=lambda item: not item.warned)]
    call = Paragraph("The stored result does not record its call.") if result.call is None else Code(result.call)
    version = Paragraph(f"Version: selectiveinference {result.version or '1.0.0'}. {seed}")
    sections = [
        Section("Results", results),
        *further,
        Section("What was left out", [Items(dropped) if dropped else Paragraph("No row or column was dropped.")]),
        Section("Diagnostics", [Items(said) if said else Paragraph("There were none.")]),
        Section("Methods", [Paragraph(methods.paragraph())]),
        Section("References", [Items(cited)] if (cited := methods.references()) else []),
        Section("To repeat this analysis", [call, version]),
    ]
    return [section for section in sections if section.blocks]


def write_report(path: Any, document: Document) -> None:
    """Write a document in the format that the path's ending names."""
    data = writer_for(path, "path")(document)
    write_files({os.path.expanduser(os.fspath(path)): data})
