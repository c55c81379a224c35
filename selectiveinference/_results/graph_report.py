"""The report on a result of the graphical lasso."""

from __future__ import annotations

from typing import Any

from .._documents.blocks import Document, Figure
from .references import Methods
from .report import FIGURE_WIDTH, Report


def graph_report(out: Any, title: str | None, adjust: str | None, corrected: bool) -> Document:
    """Return the report on a graph, ready for any of the writers."""
    p = len(out.theta)
    methods = Methods()
    rows = "" if out.nobs is None else f" on {out.nobs:,} rows"
    matrix = {None: "", True: " of the correlation matrix", False: " of the covariance matrix"}[out.standardize]
    methods.add(f"We analysed {p:,} variables{rows}, which were taken as independent and multivariate normal.")
    methods.add(f"Edges were selected by the graphical lasso {{friedman2008}}{matrix}, at rho = {out.rho:.4g}.")
    methods.add("The diagonal was not penalised, and the inference treats rho as fixed in advance.")
    methods.add(
        "Inference was conditional on the selected edges and their signs. It rests on estimates one Newton step from "
        "the penalised fit, and on a normal approximation that holds in large samples {taylor2018}."
    )
    bias = "are median-unbiased given the selection" if corrected else "are not corrected for the selection"
    side = max(FIGURE_WIDTH, min(p / 9, 24))
    count = len(out.edges)
    return Report(
        title=title or "Graphical lasso, with inference after selection",
        overview=f"{count or 'None'} of the {p * (p - 1) // 2:,} possible edges among {p:,} variables were selected.",
        table=out.summary(adjust=adjust, corrected=corrected),
        what="Estimate",
        estimates=f"Estimates are entries of the precision matrix, and {bias}. Partial correlations "
        "have the opposite signs.",
        figures=[Figure(out.plot, (side, side + 0.5), "The selected edges.")],
        methods=methods,
        adjust=adjust,
        seed="Nothing in it is random, so there is no seed.",
    ).document(out)
