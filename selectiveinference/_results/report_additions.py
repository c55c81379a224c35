"""The sections of a report that journals ask for beside the coefficients: counts, candidates and performance."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from .._documents.blocks import Block, Figure, Paragraph, Section, Table
from .._messages.diagnostics import InputError
from . import plots
from .candidates import candidate_table
from .contrasts import contrasts_given
from .performance import Performance
from .references import Methods
from .report import FIGURE_WIDTH
from .report_tables import coefficient_table, exact_rows, hazards_table, performance_table
from .stability import Stability

_MOST_CANDIDATES = 200


def _counts_table(headings: list[str], rows: list[tuple[str, Any]]) -> Table:
    shown = [[label, f"{count:,.12g}"] for label, count in rows]
    return Table([headings, *shown], [headings, *map(list, rows)])


def data_section(out: Any) -> list[Section]:
    """Return the counts of rows, outcomes, groups and missing values."""
    classes = zip(out.classes or (), () if out.class_counts is None else out.class_counts, strict=True)
    counts = [
        ("Rows given", out.nobs + out.n_dropped),
        ("Rows left out for missing values", out.n_dropped),
        ("Rows analysed", out.nobs),
        ("Events", out.n_events),
        ("Competing events", (out.method or {}).get("competing_events")),
        *((f"Outcome {level}", count) for level, count in classes),
        ("Matched sets", out.n_sets),
        ("Clusters", out.n_clusters),
        ("Clusters of the second kind", out.n_second_clusters),
        ("Sampling strata", out.n_sampling_strata),
        ("Values imputed", sum(out.missing_counts.values()) if out.missing_counts else None),
        ("Imputed copies", out.n_imputations),
    ]
    return [Section("Data", [_counts_table(["Count", "Number"], [row for row in counts if row[1] is not None])])]


def candidates_section(out: Any, never_offered: Collection[Any] = ()) -> list[Section]:
    """Return what became of each candidate and reference level, unless there are too many to list."""
    candidates = candidate_table(out)
    if len(candidates) > _MOST_CANDIDATES:
        return []
    always_in = {name for name, sign in zip(out.selected, out.sign, strict=True) if sign == 0}

    def outcome(name: Any, is_selected: bool, is_reference: bool) -> str:
        if is_selected:
            return "always in the model" if name in always_in else "selected"
        return "reference level" if is_reference else "left out" if name in never_offered else "not selected"

    rows = [[str(row.Index), outcome(row.Index, row.selected, row.reference)] for row in candidates.itertuples()]
    rows.insert(0, ["Candidate", "Outcome"])
    return [Section("Candidates", [Table(rows, rows)])]


def contrasts_section(out: Any, what: str, exponentiate: bool, corrected: bool, methods: Methods) -> list[Section]:
    """Return the table of any contrasts, and add their sentence to the methods."""
    table = out._contrast_table(exponentiate, corrected)
    if table is None:
        return []
    methods.add(contrasts_given(out))
    legend = (
        f"{contrasts_given(out)} One with no selected column is not tested. They are not adjusted for their number."
    )
    shown = coefficient_table(table, what, f"{100 * (1 - out.alpha):g}%", exponentiate)
    return [Section("Contrasts", [shown, Paragraph(legend, True)])]


def hazards_section(out: Any, methods: Methods) -> list[Section]:
    """Return any test of proportional hazards, and add its sentence to the methods."""
    if "proportional_hazards" not in (out._kept or {}):
        return []
    pooling = "" if out.n_imputations is None else ", taking the median over the imputed copies"
    methods.add(f"Proportional hazards were checked in the refit of the selected model {{grambsch1994}}{pooling}.")
    legend = "A small p-value suggests that a hazard ratio changes with time. These tests ignore the selection."
    return [Section("Proportional hazards", [hazards_table(out.proportional_hazards()), Paragraph(legend, True)])]


def _warnings_of(result: Any, out: Any) -> list[Block]:
    """Return the warnings of a result that the main analysis did not give too."""
    known = {item.message for item in out.diagnostics}
    return [Paragraph(f"Warning: {item}") for item in result.diagnostics if item.warned and item.message not in known]


def stability_section(out: Any, found: Any, methods: Methods) -> list[Section]:
    """Return the frequencies of any result of `stability`, and add its sentence to the methods."""
    if found is None:
        return []
    if not isinstance(found, Stability):
        raise InputError(f"stability must be a result of the function stability; got {type(found).__name__}")
    runs = "complementary halves of the sample {shah2013}" if found.varies == "sample" else "other seeds"
    methods.add(f"To describe its stability, the selection was repeated with {found.n_resamples} {runs}.")
    table = found._most_frequent()
    shown = [["Term", "Selected in"], *([str(name), f"{share:.0%}"] for name, share in table["frequency"].items())]
    figure = Figure(found.plot, (FIGURE_WIDTH, plots.height_for(len(table))), "How often each term was selected.")
    legend = Paragraph(f"{' '.join(found._heading())} The call was {found.call}.", True)
    return [Section("Stability", [*_warnings_of(found, out), Table(shown, exact_rows(table)), legend, figure])]


def validation_section(out: Any, found: Any, methods: Methods) -> list[Section]:
    """Return the measures of any result of `validate`, and add its sentences to the methods."""
    if found is None:
        return []
    if not isinstance(found, Performance):
        raise InputError(f"validation must be a result of validate; got {type(found).__name__}")
    if (found.family, found.nobs) != (out.family, out.nobs):
        raise InputError(
            f"validation is of a {found.family} model on {found.nobs} rows, but this analysis is of a {out.family} "
            f"model on {out.nobs}; give validate the same data and options as infer"
        )
    methods.add(
        f"Predictions came from an unpenalised refit of the selected variables. Their performance {{steyerberg2010}} "
        f"was estimated by {found.n_repeats} x {found.n_folds}-fold cross-validation, which repeated the "
        f"{found._steps()} without each fold. Its intervals allow for the overlap of the folds' fits {{nadeau2003}}."
    )
    table = performance_table(found.summary(), f"{100 * (1 - found.alpha):g}%")
    caption = "Calibration in tenths of the held-out predictions. On the dashed line they would be right on average."
    legend = Paragraph(f"{' '.join(found._heading())} The call was {found.call}.", True)
    figure = Figure(found.plot, (FIGURE_WIDTH, 4.2), caption)
    return [Section("Validation", [*_warnings_of(found, out), table, legend, figure])]
