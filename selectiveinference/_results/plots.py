"""Plots. Each takes an optional `ax` and returns it. Colours are from Okabe and Ito's colour-blind safe set."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import betaincinv

from .._inputs import arrays, scalars
from .._messages.diagnostics import InputError
from .._messages.text import printable
from .._runtime.deferred import Array, pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE = "#0072B2"
ORANGE = "#D55E00"
GREY = "#666666"
_PALETTE = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_METHODS = (("Selective", "", BLUE, "o"), ("Naive", "naive_", ORANGE, "s"))
_ABOVE: dict[str, Any] = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 1),
    "ncols": 2,
    "frameon": False,
    "borderaxespad": 0,
}


def _axes(ax: Axes | None, width: float = 6.4, height: float = 4.2) -> Axes:
    """Return the given axes or new ones, without a frame at the top or on the right."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def height_for(rows: int) -> float:
    """Return the height, in inches, of a plot with this many rows."""
    return min(1.4 + 0.38 * max(rows, 2), 60)


def _label(name: Any) -> str:
    """Return a name for an axis. A long one takes two lines, so that it leaves room for the plot."""
    return textwrap.fill(printable(name), 28, max_lines=2, placeholder="...")


def _rows(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Return axes with a labelled row for each row of the table, from the top."""
    ax = _axes(ax, height=height_for(len(table)))
    ax.set_yticks(range(len(table)), [_label(name) for name in table.index], parse_math=False)
    ax.set_ylim(max(len(table), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    if table.empty:
        ax.text(0.5, 0.5, "Nothing was selected", transform=ax.transAxes, ha="center", va="center")
    return ax


def _log_axis(ax: Axes, span: float) -> None:
    """Make the horizontal axis logarithmic, with plain numbers at as many ticks as suit this span of logarithms."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    ax.set_xscale("log")
    steps = (1, 1.25, 1.5, 2, 3, 5, 8) if span < 1.6 else (1, 2, 5) if span < 7 else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def forest(table: pd.DataFrame, ax: Axes | None, label: str = "Coefficient", ratios: bool = False) -> Axes:
    """Draw a summary table's intervals, on a log axis if they are `ratios`. An end off the scale is an arrow."""
    ax = _rows(table, ax)
    shown = np.exp if ratios else np.asarray
    usual = np.append(table[["naive_lower", "naive_upper"]].to_numpy(), 0.0)
    usual = usual[np.isfinite(usual)]
    span = np.ptp(usual) or 1.0
    ends = np.append(table.filter(["lower", "upper"]).to_numpy(), usual)
    ends = np.clip(ends[~np.isnan(ends)], usual.min() - 0.5 * span, usual.max() + 0.5 * span)
    left, right = np.clip([ends.min(), ends.max()], *((-600, 600) if ratios else (-np.inf, np.inf)))
    for (name, prefix, colour, marker), shift in zip(_METHODS, (-0.15, 0.15), strict=True):
        if f"{prefix}lower" not in table:
            continue
        y = np.arange(len(table)) + shift
        lower = table[f"{prefix}lower"].to_numpy()
        upper = table[f"{prefix}upper"].to_numpy()
        ax.hlines(y, shown(np.clip(lower, left, right)), shown(np.clip(upper, left, right)), colour, linewidth=2)
        estimate = table.get(f"{prefix}estimate", table["estimate"]).to_numpy()
        ax.plot(shown(np.clip(estimate, left, right)), y, marker, color=colour, markersize=5, label=name)
        for beyond, edge, arrow in ((lower < left, left, "<"), (upper > right, right, ">")):
            ax.plot(shown(np.full(beyond.sum(), edge)), y[beyond], arrow, color=colour, markersize=7)
    ax.axvline(float(ratios), color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    if ratios:
        _log_axis(ax, right - left)
    ax.set_xlim(*shown([left - 0.03 * span, right + 0.03 * span]))
    ax.set_xlabel(label)
    ax.legend(**_ABOVE)
    return ax


def frequencies(table: pd.DataFrame, ax: Axes | None, label: str) -> Axes:
    """Draw a bar for each term's `frequency`, coloured by whether it is `selected` from the whole sample."""
    ax = _rows(table, ax)
    places = np.arange(len(table))
    is_selected = table["selected"].to_numpy()
    for rows, colour, name in (is_selected, BLUE, "Selected"), (~is_selected, GREY, "Not selected"):
        if rows.any():
            ax.barh(places[rows], table["frequency"][rows], 0.6, color=colour, label=name)
    ax.set(xlim=(0, 1), xlabel=label)
    ax.legend(**_ABOVE)
    return ax


def calibration(curve: Mapping[str, Array], classes: Sequence[Any] | None, quantity: str, ax: Axes | None) -> Axes:
    """Draw the "observed" outcome against the "predicted" one, with a line for each class and one for agreement."""
    ax = _axes(ax, 4.8, 4.6)
    lines = []
    for predicted, observed, colour in zip(curve["predicted"].T, curve["observed"].T, cycle(_PALETTE), strict=False):
        is_known = np.isfinite(predicted + observed)
        lines += ax.plot(predicted[is_known], observed[is_known], "o-", color=colour)
    values = np.append(curve["predicted"], curve["observed"])
    known = values[np.isfinite(values)]
    ends = [known.min(), known.max()] if known.size else [0.0, 1.0]
    ax.plot(ends, ends, "--", color=GREY, zorder=0)
    ax.set(xlabel=f"Predicted {quantity}", ylabel=f"Observed {quantity}")
    if classes is not None:
        for text in ax.legend(lines, [_label(level) for level in classes], frameon=False).get_texts():
            text.set_parse_math(False)
    return ax


def correlated_sets(members: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw a bar for each member's `correlation` with the first of its `set`, and lines between the sets."""
    ax = _rows(members, ax)
    places = np.arange(len(members))
    is_leading = np.diff(members["set"].to_numpy(int), prepend=-1) > 0
    for rows, colour, name in (is_leading, BLUE, "Leads a set"), (~is_leading, GREY, "Could take its place"):
        if rows.any():
            ax.barh(places[rows], members["correlation"][rows], 0.6, color=colour, label=name)
    for place in places[is_leading][1:]:
        ax.axhline(place - 0.5, color="black", linewidth=0.6)
    ax.set(xlim=(0, 1), xlabel="Absolute correlation with the leading variable")
    if len(members):
        ax.legend(**_ABOVE)
    return ax


def set_sizes(sizes: Array, holds_effect: Array, ax: Axes | None) -> Axes:
    """Draw the number of true and of false sets of each size."""
    ax = _axes(ax)
    bins = np.arange(0.5, sizes.max(initial=1) + 1).tolist()
    names = ["Holds an effect", "Holds none"]
    ax.hist([sizes[holds_effect], sizes[~holds_effect]], bins, stacked=True, color=[BLUE, ORANGE], label=names)
    ax.set(xlabel="Members of a set", ylabel="Sets")
    ax.locator_params("x", integer=True, min_n_ticks=1)
    ax.legend(**_ABOVE)
    return ax


def plot_pvalues(result: Any, ax: Axes | None = None, *, level: float = 0.05) -> Axes:
    """Draw each variable's selective p-value beside its naive one.

    Parameters
    ----------
    result : Result or DataFrame
        An inference result, or its `summary()`.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.
    level : float, default 0.05
        Where a dashed line goes.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    References
    ----------
    Taylor J, Tibshirani R (2018). Post-selection inference for l1-penalized likelihood models. Canadian Journal of
    Statistics 46, 41-61.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.infer(si.load_heart(), "chd", family="binomial")
    >>> si.plot_pvalues(out).get_xlabel()
    'P-value'
    """
    table = result.summary() if hasattr(result, "diagnostics") else result
    if not {"p_value", "naive_p_value"} <= set(getattr(table, "columns", ())):
        raise InputError("result must be an inference result, or a table with p_value and naive_p_value")
    ax = _rows(table, ax)
    y = np.arange(len(table))
    ax.hlines(y, table["naive_p_value"], table["p_value"], "#BBBBBB", linewidth=1, zorder=1)
    for name, prefix, colour, marker in _METHODS:
        style: dict[str, Any] = (
            {"markersize": 9, "fillstyle": "none", "markeredgewidth": 1.4} if prefix else {"markersize": 5.5}
        )
        ax.plot(table[f"{prefix}p_value"], y, marker, color=colour, label=name, **style)
    ax.axvline(scalars.fraction(level, "level"), color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    ax.set(xlim=(-0.03, 1.03), xlabel="P-value")
    ax.legend(**_ABOVE)
    return ax


def plot_qq(pvalues: Any, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Draw sorted p-values against uniform quantiles.

    A curve below the diagonal rejects more often than its level.

    Parameters
    ----------
    pvalues : array_like or dict
        The p-values, or a mapping from labels to several sets of them.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.
    level : float, default 0.95
        The chance that the band holds each order statistic, for as many independent uniform values as the smallest
        set has.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    References
    ----------
    Wilk MB, Gnanadesikan R (1968). Probability plotting methods for the analysis of data. Biometrika 55, 1-17.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.plot_qq([0.1, 0.5, 0.7]).get_ylabel()
    'Observed p-value'
    """
    given = pvalues if isinstance(pvalues, Mapping) else {None: pvalues}
    series = {name: np.sort(arrays.vector(values, "pvalues")) for name, values in given.items()}
    for values in series.values():
        arrays.require((values >= 0) & (values <= 1), values, "pvalues", "between 0 and 1")
    tail = (1 - scalars.fraction(level, "level")) / 2
    count = min((len(v) for v in series.values() if len(v)), default=0)
    ax = _axes(ax, 4.4, 4.4)
    rank = np.arange(1, count + 1)
    low, high = (betaincinv(rank, count + 1 - rank, q) for q in (tail, 1 - tail))
    ax.fill_between(rank / (count + 1), low, high, color="#DDDDDD", linewidth=0)
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    for (name, values), colour, style in zip(series.items(), cycle(_PALETTE), cycle(("-", "--", "-.", ":"))):
        expected = np.arange(1, len(values) + 1) / (len(values) + 1)
        ax.plot(expected, values, color=colour, linestyle=style, marker="." if len(values) < 50 else "", label=name)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Uniform quantile", ylabel="Observed p-value", aspect="equal")
    if isinstance(pvalues, Mapping):
        ax.legend(loc="upper left", frameon=False)
    return ax


def chosen_lambda(table: Any, chosen: float, ax: Axes | None, label: str | None = None) -> Axes:
    """Draw a curve from its columns lambda and either cvm and cvsd or criterion, with a line at the `chosen` lambda."""
    ax = _axes(ax)
    is_validation = "cvm" in table
    values = table["cvm" if is_validation else "criterion"]
    errors = table["cvsd"] if is_validation else None
    ax.errorbar(table["lambda"], values, errors, fmt="o", markersize=3, color=BLUE, ecolor="#BBBBBB")
    ax.axvline(chosen, color=ORANGE, linestyle="--", label=label)
    _log_axis(ax, float(np.ptp(np.log(table["lambda"][table["lambda"] > 0]))))
    ax.set(xlabel="Lambda", ylabel="Cross-validation criterion" if is_validation else "Criterion, less its least")
    return ax


def validation_curve(table: pd.DataFrame, best: float, sparse: float, measure: str, ax: Axes | None) -> Axes:
    """Draw the curve of `cv_glmnet`, with lines at lambda.min and lambda.1se."""
    ax = chosen_lambda(table, best, ax, "lambda.min")
    ax.axvline(sparse, color="black", linestyle=":", label="lambda.1se")
    names = {"mse": "mean squared error", "mae": "mean absolute error", "class": "misclassification"}
    ax.set(xlabel="Lambda (glmnet's scale)", ylabel=f"Cross-validated {names.get(measure, measure)}")
    ax.legend(**_ABOVE)
    return ax


def coefficient_path(
    at: Array,
    nodes: Array,
    names: Sequence[Any] | None,
    label: str,
    title: str,
    ax: Axes | None,
    breaks: bool = True,
    omit_zeros: bool = True,
) -> Axes:
    """Draw a line for each row of `nodes`, named in the right margin at its final value."""
    ax = _axes(ax)
    ax.axhline(0, color="black", linewidth=2)
    for position in at if breaks else ():
        ax.axvline(position, color="#BBBBBB", linewidth=0.6, linestyle="--", zorder=0)
    drawn = np.flatnonzero(nodes.any(axis=1)) if omit_zeros else np.arange(len(nodes))
    colours = dict(zip(drawn, cycle(_PALETTE)))
    for j in drawn:
        live = np.convolve(nodes[j] != 0, np.ones(3))[1:-1] > 0
        ax.plot(at, np.where(live | (not omit_zeros), nodes[j], np.nan), color=colours[j], linewidth=1.3)
    if len(at) == 1:
        ax.plot(at, [0], "o", color="black")
    if names is not None:
        bottom, top = ax.get_ylim()
        order = sorted(sorted(drawn, key=lambda j: -abs(nodes[j, -1]))[:24], key=lambda j: nodes[j, -1])
        gap = 0.04 * np.arange(len(order))  # labels are pushed apart to a line's height
        heights = np.minimum(
            np.maximum.accumulate((nodes[order, -1] - bottom) / (top - bottom) - gap), 1 - 0.04 * len(order)
        )
        for j, height in zip(order, heights + gap, strict=True):
            ax.text(
                1.01,
                height,
                str(names[int(j)]),
                transform=ax.transAxes,
                va="center",
                color=colours[j],
                fontsize=9,
                parse_math=False,
            )
    ax.set(xlabel=label, ylabel="Coefficients", title=title)
    return ax


def network(names: Sequence[Any], edges: Array, sign: Array, clear: Array, alpha: float, ax: Axes | None) -> Axes:
    """Draw a graph with its variables on a circle. `sign` is that of each edge's partial correlation."""
    side = float(np.clip(len(names) / 9, 5.6, 24))
    ax = _axes(ax, side, side + 0.5)
    angle = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / len(names)
    place = np.column_stack([np.cos(angle), np.sin(angle)])
    for edge, positive, solid in zip(edges, sign > 0, clear, strict=True):
        ax.plot(
            *place[edge].T,
            color=BLUE if positive else ORANGE,
            linestyle="-" if solid else ":",
            linewidth=1.8 if solid else 1.3,
        )
    ax.plot(*place.T, "o", color="black", markersize=7 if len(names) < 40 else 3)
    for name, (x, y), turn in zip(names, place, np.degrees(angle), strict=True):
        if len(names) < 25:
            style: dict[str, Any] = {"ha": "center" if abs(x) < 0.1 else "left" if x > 0 else "right"}
        else:
            style = {
                "ha": "left" if x >= 0 else "right",
                "rotation": turn + 180 * (x < 0),
                "rotation_mode": "anchor",
                "fontsize": 8,
            }
        ax.text(1.09 * x, 1.09 * y, printable(name), va="center", parse_math=False, **style)
    for colour, line, text in (
        (BLUE, "-", "Positive partial correlation"),
        (ORANGE, "-", "Negative partial correlation"),
        (GREY, "-", f"{100 * (1 - alpha):g}% interval excludes zero"),
        (GREY, ":", f"{100 * (1 - alpha):g}% interval includes zero"),
    ):
        ax.plot([], [], color=colour, linestyle=line, label=text)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.03), ncols=2, frameon=False, fontsize=9)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()
    return ax
