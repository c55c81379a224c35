"""What a report says, for a regression and a graph alike."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._deferred import pd
from .._diagnostics import Diagnostic
from .._documents import writer_for
from .._documents.blocks import Block, Code, Document, Figure, Items, Paragraph, Section, Table
from .._pivots.multiplicity import adjustment
from .._saving import write_files
from .references import Methods

FIGURE_WIDTH = 5.0
_LEFT_OUT = {
    *("rows_dropped", "constant_columns", "dropped_columns", "list_columns", "row_names", "title", "comments"),
    *("units_row", "missing_codes", "spreadsheet_errors"),
}
_SIDES = {
    "two-sided": "two-sided",
    "greater": "one-sided, against a positive coefficient",
    "less": "one-sided, against a negative coefficient",
    "one-sided": "one-sided, in the direction of the selected sign",
}


def _number(value: float, error: float) -> str:
    """To the second digit of its standard error, so that a ratio of 1.0003 is not shown as 1.00."""
    if not math.isfinite(value):
        return "NA" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    places = max(1 - math.floor(math.log10(error)), 0) if 0 < error < math.inf else 2
    text = f"{value:.{places}f}"
    if len(text) > 9 or (value and abs(value) < 10.0**-places):
        digits = np.clip(math.floor(math.log10(abs(value))) + places + 1, 2, 8) if value and places > 7 else 2
        return f"{value:.{digits}g}"
    return text


def _p_value(value: float) -> str:
    """Carving gives only an upper bound below 1e-15."""
    if math.isnan(value) or value < 1e-15:
        return "NA" if math.isnan(value) else "<1e-15"
    return f"{value:.3f}" if value >= 0.01 else f"{value:.4f}" if value >= 0.001 else f"{value:.1e}"


def _p_values(table: pd.DataFrame) -> dict[str, str]:
    return {"p_value": "P-value"} | ({"adjusted_p_value": "Adjusted p-value"} if "adjusted_p_value" in table else {})


def exact_rows(table: pd.DataFrame, headings: dict[str, str] | None = None) -> list[list[Any]]:
    flat = table.reset_index()
    return [[(headings or {}).get(name, name) for name in flat.columns], *flat.astype(object).to_numpy().tolist()]


def coefficient_table(table: pd.DataFrame, what: str, level: str, are_ratios: bool) -> Table:
    tests, first = _p_values(table), str(table.index.name)
    shown = [[first.capitalize(), what, f"{level} interval", *tests.values(), "Naive interval", "Naive p-value"]]
    for name, row in zip(table.index, table.to_dict("records"), strict=True):
        error = min(row["std_error"] * row["estimate"], 0.5) if are_ratios else row["std_error"]
        numbers = {
            key: _number(row[key], error) for key in ("estimate", "lower", "upper", "naive_lower", "naive_upper")
        }
        shown.append(
            [
                f"{name}{' (treatment)' * bool(row.get('treatment'))}",
                numbers["estimate"],
                f"{numbers['lower']} to {numbers['upper']}",
                *(_p_value(row[key]) for key in tests),
                f"{numbers['naive_lower']} to {numbers['naive_upper']}",
                _p_value(row["naive_p_value"]),
            ]
        )
    ends = {
        f"{kind}{end}": f"{kind[:-1]} {end} {level}".strip().capitalize()
        for kind in ("", "naive_")
        for end in ("lower", "upper")
    }
    headings = {first: first.capitalize(), "estimate": what, "naive_p_value": "Naive p-value", "treatment": "Treatment"}
    headings["std_error"] = "Standard error" + " (log scale)" * are_ratios
    return Table(shown, exact_rows(table, headings | tests | ends))


def term_table(terms: pd.DataFrame) -> Table:
    tests = _p_values(terms)
    rows = zip(terms.index, terms.to_dict("records"), strict=True)
    shown = [[str(name), str(row["df"]), *(_p_value(row[key]) for key in tests)] for name, row in rows]
    headings = {"term": "Term", "df": "Coefficients"} | tests
    return Table([list(headings.values()), *shown], exact_rows(terms, headings))


@dataclass(kw_only=True)
class Report:
    """`table` is a result's summary, whose estimates are called `what`. `estimates` is a sentence on them."""

    title: str
    overview: str
    table: pd.DataFrame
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
        level = f"{100 * (1 - result.alpha):g}%"
        self._finish_methods(result, level)
        warned = [item for item in result.diagnostics if item.warned]
        results: list[Block] = [Paragraph(self.overview)]
        if warned:
            results.append(Paragraph("This analysis gave warnings. Read the diagnostics before using its numbers."))
        if len(self.table):
            legend = (
                f"{self.estimates} The intervals and p-values allow for the selection. The naive ones treat the model "
                f"as fixed in advance, and are only for comparison. {adjustment(self.adjust) if self.adjust else ''}"
            )
            results += [
                coefficient_table(self.table, self.what, level, self.are_ratios),
                Paragraph(legend.strip(), True),
            ]
        dropped = [item.message for item in result.diagnostics if item.code in _LEFT_OUT] + self.left_out
        others = [_in_words(item) for item in result.diagnostics if item.code not in _LEFT_OUT]
        sections = [
            Section("Results", [*results, *self.figures]),
            *self.further,
            Section("What was left out", [Items(dropped) if dropped else Paragraph("No row or column was dropped.")]),
            Section("Diagnostics", [Items(sorted(others, key=_is_note)) if others else Paragraph("There were none.")]),
            Section("Methods", [Paragraph(self.methods.paragraph())]),
            Section("References", [Items(cited)] if (cited := self.methods.references()) else []),
            Section("To repeat this analysis", self._repetition(result)),
        ]
        return Document(self.title, [section for section in sections if section.blocks])

    def _finish_methods(self, result: Any, level: str) -> None:
        self.methods.add(
            f"Confidence intervals are at the {level} level, and p-values are {_SIDES[result.alternative]}."
        )
        self.methods.add(self.estimates)
        if self.adjust is None:
            self.methods.add("P-values were not adjusted for the number reported.")
        else:
            found = adjustment(self.adjust)
            cited = f" {{{found.reference}}}" * bool(found.reference)
            self.methods.add(f"P-values were adjusted by {found.title}{cited}, which {found.guarantee}.")
        self.methods.add(f"The analysis used the Python package selectiveinference {result.version or '1.0.0'}.")

    def _repetition(self, result: Any) -> list[Block]:
        call = Paragraph("The stored result does not record its call.") if result.call is None else Code(result.call)
        return [call, Paragraph(f"Version: selectiveinference {result.version or '1.0.0'}. {self.seed}")]


def _in_words(item: Diagnostic) -> str:
    return f"{'Warning' if item.warned else 'Note'}: {item.message}"


def _is_note(text: str) -> bool:
    return text.startswith("Note")


def write_report(path: Any, document: Document) -> None:
    data = writer_for(path, "path")(document)
    write_files({os.path.expanduser(os.fspath(path)): data})
