"""The report on a result of `infer`."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial
from typing import Any

from .._conditions import CONDITIONS
from .._documents.blocks import Document, Figure, Paragraph, Section
from .._families import FAMILIES
from .._inputs.arrays import labels
from .._messages.diagnostics import listing
from . import plots
from .described_data import model_name, slopes_per_column
from .methods import methods_of
from .report import FIGURE_WIDTH, Report
from .report_additions import (
    candidates_section,
    contrasts_section,
    data_section,
    hazards_section,
    stability_section,
    validation_section,
)
from .report_tables import missing_table, term_table

_MOST_NAMED = 40


def estimates_legend(out: Any, what: str, corrected: bool, per_sd: bool) -> str:
    """Return the sentence that says what the table's estimates are."""
    unit = f"{what}s are per {'standard deviation' if per_sd else 'unit'} of each variable"
    if not CONDITIONS[out.condition].uses_all_rows:
        return f"{unit}, and come from the held-out rows, so the selection does not bias them."
    if corrected:
        return f"{unit}, and are median-unbiased given the selection."
    return f"{unit}. They are not corrected for the selection, so they tend to overstate the effects."


def not_selected(out: Any, never_offered: Collection[Any] = ()) -> list[str]:
    """Return the sentence on the candidates that were not selected, if there are any."""
    taken = {*out.selected, *never_offered}
    others = [name for name in labels(out.names, range(len(out.beta))) if name not in taken]
    advice = "They were not tested, so this is no evidence that they have no effect."
    return [f"Not selected: {listing(others, _MOST_NAMED)}. {advice}"] if others else []


def _never_offered(out: Any) -> tuple[set[Any], set[Any], list[Any]]:
    """Return the names of the constant candidates, of the aliased ones, and of those that the user excluded."""
    constant = {name for item in out.diagnostics if item.code == "constant_columns" for name in item.variables}
    aliased = {name for item in out.diagnostics if item.code == "aliased_columns" for name in item.variables}
    if slopes_per_column(out) > 1:  # those notes name a column, and not each of its coefficients
        constant, aliased = (
            {f"{level}:{name}" for name in names for level in out.classes[1:]} for names in (constant, aliased)
        )
    excluded = [name for name in (out.method or {}).get("left_out", ()) if name not in constant | aliased]
    return constant, aliased, excluded


def _left_out(out: Any) -> list[str]:
    """Return sentences on the columns and rows that played no part."""
    facts = out.method or {}
    found = []
    constant, aliased, excluded = _never_offered(out)
    if excluded:
        found.append(f"An infinite penalty factor left out {listing(excluded, _MOST_NAMED)}.")
    if facts.get("zero_weights"):
        found.append(f"{facts['zero_weights']} rows have a weight of zero, and so play no part.")
    found += not_selected(out, {*constant, *aliased, *excluded})
    return found if out.n_dropped or constant or facts.get("zero_weights") else ["No row was dropped.", *found]


def _figures(out: Any, what: str, **shown: Any) -> list[Figure]:
    """Return the forest plot and any curve by which lambda was chosen."""
    figures = []
    if len(out.vars):
        caption = f"{what}s with their selective and naive intervals. An arrow marks an end that is off the scale."
        figures.append(Figure(partial(out.plot, **shown), (FIGURE_WIDTH, plots.height_for(len(out.vars))), caption))
    if out.cv_curve is not None:
        caption = "The cross-validation curve, with one standard error. The dashed line is the lambda that was used."
        caption += " The curve is for the data that the selection saw." if CONDITIONS[out.condition].holds_out else ""
        figures.append(Figure(partial(plots.chosen_lambda, out.cv_curve, out.lambda_), (FIGURE_WIDTH, 3.2), caption))
    if out.criterion_curve is not None:
        caption = (
            f"{out.lambda_source}, on the scale of the log-likelihood. The dashed line is the lambda that was used."
        )
        draw = partial(plots.chosen_lambda, out.criterion_curve, out.lambda_)
        figures.append(Figure(draw, (FIGURE_WIDTH, 3.2), caption))
    return figures


def term_section(out: Any, adjust: str | None) -> list[Section]:
    """Return the section of joint tests, if any term has several coefficients."""
    if not out.joint_p_value:
        return []
    is_joint = CONDITIONS[out.condition].holds_out
    how = "of all its selected coefficients at once" if is_joint else "Bonferroni's, from its coefficients' p-values"
    if (out.method or {}).get("whole_terms"):
        how = "of all its coefficients at once, selected or not, given that any was selected"
    return [Section("Terms", [term_table(out.terms(adjust=adjust)), Paragraph(f"Each term's test is {how}.", True)])]


def _missing_values(out: Any) -> list[Section]:
    """Return the section on what was imputed, if that is known."""
    if not out.missing_counts:
        return []
    methods = (out.method or {}).get("imputation_methods", {})
    return [Section("Missing values", [missing_table(out.missing_counts, out.nobs, methods)])]


def regression_report(
    out: Any,
    title: str | None,
    adjust: str | None,
    corrected: bool,
    exponentiate: bool,
    per_sd: bool,
    stability: Any,
    validation: Any,
) -> Document:
    """Return the report on a regression, ready for any of the writers."""
    family = FAMILIES[out.family]
    count = len(out.vars) // slopes_per_column(out)
    table = out.summary(exponentiate, per_sd=per_sd, adjust=adjust, corrected=corrected)
    what = str(family.ratio).capitalize() if exponentiate else "Coefficient"
    model = model_name(out).partition(" {")[0]
    size = f"{len(out.beta) // slopes_per_column(out):,} candidate variables, on {out.nobs:,} rows"
    overview = f"The model holds {count} of {size}." if count else f"No variables were selected from {size}."
    seed = (
        "none was given, so any folds, resamples or imputations are those of seed 0" if out.seed is None else out.seed
    )
    if (out.method or {}).get("is_seed_free"):
        seed = "the analysis depends on none"
    methods = methods_of(out)
    further = [
        *term_section(out, adjust),
        *contrasts_section(out, what, exponentiate, corrected, methods),
        *data_section(out),
        *_missing_values(out),
        *candidates_section(out, set().union(*_never_offered(out))),
        *hazards_section(out, methods),
        *stability_section(out, stability, methods),
        *validation_section(out, validation, methods),
    ]
    return Report(
        title=title or f"{model[0].upper()}{model[1:]}, with inference after selection",
        overview=overview,
        table=table,
        what=what,
        are_ratios=exponentiate,
        estimates=estimates_legend(out, what, corrected, per_sd),
        figures=_figures(out, what, exponentiate=exponentiate, per_sd=per_sd, corrected=corrected),
        further=further,
        left_out=_left_out(out),
        methods=methods,
        adjust=adjust,
        seed=f"Seed: {seed}.",
    ).document(out)
