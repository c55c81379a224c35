"""The report on a result of `discover`, and the sentences that its printout shares."""

from __future__ import annotations

from typing import Any

from .._covariances import COVARIANCES
from .._documents.blocks import Block, Document, Figure, Paragraph
from .._families import FAMILIES
from .._messages.diagnostics import listing
from . import plots
from .methods import add_data
from .references import Methods
from .report import FIGURE_WIDTH, report_sections, warning_notice
from .report_tables import set_table

EMPTY_LIST = "An empty list is no evidence of no effect: the data may be too few to show one."
MEANING = (
    "At least one variable in each set has an effect, with all the other candidates held fixed.",
    "Within a set the data cannot tell which, and a variable in no set may still have an effect.",
)


def guarantee(error: str, alpha: float) -> str:
    """Return the sentence that says what is promised of the whole list."""
    if error == "fdr":
        return f"On average, at most {100 * alpha:g}% of the sets on such a list hold no effect (false discovery rate)."
    return f"The chance that any set on the list holds no effect is at most {100 * alpha:g}% (family-wise error rate)."


def _methods(out: Any) -> Methods:
    """Return the methods paragraph."""
    text = Methods()
    add_data(text, out, out.method, out.n_candidates)
    if out.unpenalized:
        text.add("The model always included {names}.", names=listing(out.unpenalized, 20))
    text.add(
        "We searched for disjoint sets of correlated variables that each hold at least one with an effect "
        "{meinshausen2008}. Each variable that the lasso {tibshirani1996} selected started a set. The model was fitted "
        "again by the lasso without that set, and the set's members were tested against an unpenalised refit of the "
        "variables so chosen. A correlated variable that took their place joined the set, until none could."
    )
    test = "F tests" if FAMILIES[out.family].quadratic else "score tests"
    if COVARIANCES[out.covariance].model_based:
        text.add(f"The tests were {test}, checked by a saddlepoint approximation, and take the rows as independent.")
    else:
        units = "rows" if out.n_clusters is None else "clusters"
        text.add(
            f"The tests were score tests, with the larger of a working variance and the sandwich over the {units}."
        )
    rate = "false discovery rate" if out.error == "fdr" else "family-wise error rate"
    step_up = ", stepped up as in the Benjamini-Hochberg method {benjamini1995}" if out.error == "fdr" else ""
    text.add(
        f"The {rate} was held at {100 * out.alpha:g}% by a weighted Bonferroni test over all the candidates "
        f"{{genovese2006}}{step_up}. This assumes that few variables have effects, and rests partly on simulation."
    )
    text.add(f"The analysis used the Python package selectiveinference {out.version}.")
    return text


def discovery_report(out: Any, title: str | None) -> Document:
    """Return the report on a list of sets, ready for any of the writers."""
    results: list[Block] = [Paragraph(" ".join(out._heading())), *warning_notice(out)]
    if out.sets:
        legend = (
            "The direction is that of the leading variable's association with the outcome, and is only descriptive. "
            "The least correlation is that of a member with the leading variable."
        )
        size = (FIGURE_WIDTH, plots.height_for(len(out._drawn())))
        figure = Figure(out.plot, size, "The members of each set, and their correlations with its leading variable.")
        results += [set_table(out.summary()), Paragraph(legend, True), figure]
    seed = "Nothing in it is random, so there is no seed."
    sections = report_sections(out, results, [], _methods(out), seed)
    return Document(title or "Sets of variables that hold an effect", sections)
