"""A report's tables, with each number rounded to suit its error."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._documents.blocks import Table
from .._runtime.deferred import pd

_MEASURES = {
    "auc": "Area under the ROC curve",
    "c_index": "C-index",
    "r2": "R-squared",
    "brier": "Brier score",
    "calibration_slope": "Calibration slope",
}


def _number(value: float, error: float) -> str:
    """Return a number to the second digit of its standard `error`, so that a ratio of 1.0003 is not shown as 1.00."""
    if not math.isfinite(value):
        return "NA" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    places = max(1 - math.floor(math.log10(error)), 0) if 0 < error < math.inf else 2
    text = f"{value:.{places}f}"
    if len(text) > 9 or (value and abs(value) < 10.0**-places):
        digits = np.clip(math.floor(math.log10(abs(value))) + places + 1, 2, 8) if value and places > 7 else 2
        return f"{value:.{digits}g}"
    return text


def _p_value(value: float) -> str:
    """Return a p-value as text. Below 1e-15 carving gives only an upper bound, so only that is shown."""
    if math.isnan(value) or value < 1e-15:
        return "NA" if math.isnan(value) else "<1e-15"
    return f"{value:.3f}" if value >= 0.01 else f"{value:.4f}" if value >= 0.001 else f"{value:.1e}"


def _p_values(table: pd.DataFrame) -> dict[str, str]:
    """Return the heading of each column of selective p-values in the table."""
    return {"p_value": "P-value"} | ({"adjusted_p_value": "Adjusted p-value"} if "adjusted_p_value" in table else {})


def exact_rows(table: pd.DataFrame, headings: dict[str, str] | None = None) -> list[list[Any]]:
    """Return a table as rows of unrounded values, after a row of headings."""
    flat = table.reset_index()
    return [[(headings or {}).get(name, name) for name in flat.columns], *flat.astype(object).to_numpy().tolist()]


def coefficient_table(table: pd.DataFrame, what: str, level: str, are_ratios: bool) -> Table:
    """Return the main table of a report, whose estimates are called `what`."""
    tests = _p_values(table)
    first = str(table.index.name)
    shown = [[first.capitalize(), what, f"{level} interval", *tests.values(), "Naive interval", "Naive p-value"]]
    shown[0] += ["Missing information"] * ("fmi" in table)
    for name, row in zip(table.index, table.to_dict("records"), strict=True):
        error = min(row["std_error"] * row["estimate"], 0.5) if are_ratios else row["std_error"]
        numbers = {
            key: _number(row[key], error) for key in ("estimate", "lower", "upper", "naive_lower", "naive_upper")
        }
        if math.isnan(row["p_value"]) and first == "contrast":
            shown.append([str(name), "not tested", *[""] * (len(shown[0]) - 2)])
            continue
        shown.append(
            [
                f"{name}{' (treatment)' * bool(row.get('treatment'))}",
                numbers["estimate"],
                f"{numbers['lower']} to {numbers['upper']}",
                *(_p_value(row[key]) for key in tests),
                f"{numbers['naive_lower']} to {numbers['naive_upper']}",
                _p_value(row["naive_p_value"]),
                *([f"{row['fmi']:.0%}"] if "fmi" in row else []),
            ]
        )
    ends = {
        f"{kind}{end}": f"{kind[:-1]} {end} {level}".strip().capitalize()
        for kind in ("", "naive_")
        for end in ("lower", "upper")
    }
    headings = {first: first.capitalize(), "estimate": what, "naive_p_value": "Naive p-value", "treatment": "Treatment"}
    headings |= {"fmi": "Fraction of missing information", "mc_error": "Monte Carlo error"}
    headings["std_error"] = "Naive standard error" + (" (log scale)" if are_ratios else "")
    return Table(shown, exact_rows(table, headings | tests | ends))


def term_table(terms: pd.DataFrame) -> Table:
    """Return a report's table of joint tests."""
    tests = _p_values(terms)
    rows = zip(terms.index, terms.to_dict("records"), strict=True)
    shown = [[str(name), str(row["df"]), *(_p_value(row[key]) for key in tests)] for name, row in rows]
    headings = {"term": "Term", "df": "Coefficients"} | tests
    return Table([list(headings.values()), *shown], exact_rows(terms, headings))


def missing_table(counts: dict[Any, int], row_count: int, methods: dict[Any, str]) -> Table:
    """Return a report's table of the imputed columns, with their `methods` if those are known."""
    headings = ["Column", "Missing values", "Share of the rows", *["Imputed by"] * bool(methods)]
    how = {name: [methods[name]] if methods else [] for name in counts}
    exact = [[str(name), count, count / row_count, *how[name]] for name, count in counts.items()]
    shown = [[str(name), f"{count:,}", f"{count / row_count:.1%}", *how[name]] for name, count in counts.items()]
    return Table([headings, *shown], [headings, *exact])


def hazards_table(tests: pd.DataFrame) -> Table:
    """Return a report's table of the tests of proportional hazards."""
    headings = {"term": "Term", "chi_squared": "Chi-squared", "df": "Degrees of freedom", "p_value": "P-value"}
    shown = [[str(name), f"{value:.2f}", str(df), _p_value(p_value)] for name, value, df, p_value in tests.itertuples()]
    return Table([list(headings.values()), *shown], exact_rows(tests, headings))


def performance_table(measures: pd.DataFrame, level: str) -> Table:
    """Return a report's table of the measures of `validate`."""
    shown = [["Measure", "Cross-validated", f"{level} interval", "Apparent"]]
    for name, row in measures.iterrows():
        estimate, lower, upper, apparent = (
            _number(row[key], max(row["std_error"], 0.001)) for key in ("estimate", "lower", "upper", "apparent")
        )
        shown.append([_MEASURES[name], estimate, f"{lower} to {upper}", apparent])
    return Table(shown, exact_rows(measures))


def set_table(sets: pd.DataFrame) -> Table:
    """Return a report's table of discovered sets."""
    headings = {
        "variable": "Leading variable",
        "members": "At least one of",
        "size": "Size",
        "direction": "Direction",
        "least_correlation": "Least correlation",
        "adjusted_p_value": "Adjusted p-value",
    }
    shown = [
        [str(name), members, str(size), direction, f"{correlation:.2f}", _p_value(p_value)]
        for name, members, size, direction, correlation, p_value in sets.itertuples()
    ]
    return Table([list(headings.values()), *shown], exact_rows(sets, headings))
