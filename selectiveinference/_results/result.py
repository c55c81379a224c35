"""What every result can do: fields by name, a table, a printout, a notebook view and pickling."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from .._families import FAMILIES
from .._messages.diagnostics import Diagnostic, InputError, Notes, in_words, listing
from .._messages.text import padding, printable, screen_width
from .._pivots.multiplicity import adjustment
from .._runtime.deferred import Array, pd
from . import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_T = TypeVar("_T")
NEAR_LIMIT = 0.25
"""An estimate within this many standard errors of a truncation limit gets a note."""
NOTHING_SELECTED = "No variables were selected."


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(field,))
def result_type(cls: type[_T]) -> type[_T]:
    """Make a result class, and name it by its public path so that pickles outlive any reorganisation."""
    made = dataclass(kw_only=True, eq=False, repr=False)(cls)
    made.__module__ = "selectiveinference"
    return made


@result_type
class Result:
    """The base class of every result.

    A field is read as `out.ci` or `out["ci"]`. Every result prints, has a notebook view and pickles.

    Attributes
    ----------
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call, kept because scripts often silence warnings.

    Examples
    --------
    >>> import selectiveinference as si
    >>> out = si.infer(si.load_heart(), "chd", family="binomial")
    >>> out["nobs"] == out.nobs
    True
    """

    diagnostics: tuple[Diagnostic, ...] = ()

    def keys(self) -> list[str]:
        """Return the names of the fields."""
        return [item.name for item in fields(self) if item.name[0] != "_"] + self._on_first_use()

    @classmethod
    def _on_first_use(cls) -> list[str]:
        """Return the names of the fields that are computed when they are first read."""
        return [name for name in dir(cls) if name[0] != "_" and isinstance(getattr(cls, name), cached_property)]

    def __getitem__(self, name: str) -> Any:
        key = "lambda_" if name == "lambda" else str(name).replace(".", "_")
        if key not in self.keys():
            raise KeyError(f"{name!r} is not one of {self.keys()}")
        return getattr(self, key)

    def __iter__(self) -> Any:
        return iter(self.keys())

    def __getstate__(self) -> dict[str, Any]:
        """Return the public fields, which are all that is stored.

        Any that are computed on first use are computed now.
        """
        for name in self._on_first_use():
            getattr(self, name)
        return {name: getattr(self, name) for name in self.keys()}

    def summary(self) -> pd.DataFrame:
        """Return the main fields as a data frame."""
        return pd.DataFrame([{name: self[name] for name in self.keys() if name != "diagnostics"}])

    def _lines(self) -> list[str]:
        """Return the lines of the printout, without its diagnostics."""
        return [self.summary().to_string()]

    def _heading(self) -> list[str]:
        """Return the lines that say what the table is."""
        return [type(self).__name__]

    def _closing(self) -> list[str]:
        """Return any lines that end the printout, after its diagnostics."""
        return []

    def _with_notes(self, lines: list[str]) -> str:
        notes = [*map(in_words, self.diagnostics), *self._closing()]
        return "\n".join([*lines, "", *notes] if notes else lines)

    def __repr__(self) -> str:
        return self._with_notes(self._lines())

    def _tables(self) -> list[pd.DataFrame]:
        """Return the tables that a notebook shows."""
        return [self.summary()]

    def _repr_html_(self) -> str:
        import html

        table = "".join(one.to_html(escape=True, max_rows=200, float_format="{:.4g}".format) for one in self._tables())
        above, below = (
            "".join(f"<p>{html.escape(str(line))}</p>" for line in lines)
            for lines in (self._heading(), [*self.diagnostics, *self._closing()])
        )
        return f"<div>{above}{table}{below}</div>"


class Intervals(Result):
    """A result with one estimate and one interval per row of its summary."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a forest plot of the selective intervals against the naive ones.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib Axes
            The axes that were drawn on.
        """
        return plots.forest(self.summary(), ax)


def summary_columns(
    estimate: Array,
    sd: Array,
    p_value: Array,
    ends: Array | None,
    alpha: float,
    side: Array | float = 0.0,
    df: Array | None = None,
) -> dict[str, Array]:
    """Return the columns that every summary of coefficients has. The naive ones ignore the selection.

    They are from Student's t if the standard errors have degrees of freedom `df`, and otherwise from the normal.
    """
    is_normal = df is None or np.isinf(df).all()
    below = ndtr if is_normal else partial(stdtr, df)
    half_width = -(ndtri(alpha / 2) if is_normal else stdtrit(df, alpha / 2)) * sd
    ends = np.full((len(sd), 2), np.nan) if ends is None else ends
    return {
        "estimate": estimate,
        "std_error": sd,
        "p_value": p_value,
        "lower": ends[:, 0],
        "upper": ends[:, 1],
        "naive_p_value": np.where(side == 0, 2 * below(-np.abs(estimate / sd)), below(-side * estimate / sd)),
        "naive_lower": estimate - half_width,
        "naive_upper": estimate + half_width,
    }


def by_variable(index: Sequence[Any], columns: dict[str, Array]) -> pd.DataFrame:
    """Return these columns as a table with a row for each variable."""
    return pd.DataFrame(columns, index=pd.Index(list(index), name="variable", tupleize_cols=False))


def summary_table(index: Sequence[Any], *values: Any, **named: Any) -> pd.DataFrame:
    """Return the `summary_columns` of these arguments as a table."""
    return by_variable(index, summary_columns(*values, **named))


def with_adjusted(table: pd.DataFrame, adjust: str | None) -> pd.DataFrame:
    """Return a new table, which says in its `attrs` what the adjustment controls, and on what assumption."""
    if adjust is None:
        return table
    table = table.copy()
    method = adjustment(adjust)
    table.insert(table.columns.get_loc("p_value") + 1, "adjusted_p_value", method.of(table["p_value"].to_numpy()))
    table.attrs["adjust"] = str(method)
    return table


def families_with_ratios() -> str:
    """Return the names of the families whose coefficients are log ratios, as a phrase."""
    *others, last = (name for name, kind in FAMILIES.items() if kind.ratio is not None)
    return f"{', '.join(others)} or {last}"


def ratio_of(family: str) -> str:
    """Return the name of the exponential of a family's coefficient, or refuse one for which that means nothing."""
    ratio = FAMILIES[family].ratio
    if ratio is None:
        raise InputError(f"exponentiate needs a {families_with_ratios()} result, but family is {family!r}")
    return ratio


def as_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Return a summary with odds, rate or hazard ratios. `std_error` stays on the log scale."""
    scaled = ["estimate", "lower", "upper", "naive_lower", "naive_upper"]
    with np.errstate(over="ignore"):
        return table.assign(**{name: np.exp(table[name]) for name in scaled})


def flag_near_limits(margin: Array, names: Callable[[Array], list[Any]], notes: Notes) -> Array:
    """Note the estimates that are close to a truncation limit, and return their mask."""
    near = margin < NEAR_LIMIT
    if near.any():
        found = names(near)
        message = (
            f"The estimate for {listing(found)} is within {NEAR_LIMIT} standard errors of a value at which the "
            "selection would change. Little information is left on that side, so the interval is very wide."
        )
        notes.note("near_limit", message, found, float(margin.min()))
    if (margin < 1e-8).any():
        found = names(margin < 1e-8)
        message = (
            f"The estimate for {listing(found)} lies on the boundary of the selection event, as happens with "
            "exact ties or a lambda at a knot. Its p-value and interval are degenerate and should not be used."
        )
        notes.warn("on_limit", message, found)
    return near


def direction(alternative: str, sign: Array) -> Array | float:
    """Return the side that each test looks to: 1, -1, or 0 for both."""
    return sign if alternative == "one-sided" else {"two-sided": 0.0, "greater": 1.0, "less": -1.0}[alternative]


def table_text(table: pd.DataFrame) -> str:
    """Return a table as text. pandas counts letters rather than their width on screen, so names are laid out here."""
    if table.empty:
        return NOTHING_SELECTED
    names = ["", *map(printable, table.index)]
    width = max(map(screen_width, names))
    lines = table.set_axis(["."] * len(table)).to_string(float_format="{:.4g}".format).splitlines()
    return "\n".join(name + padding(name, width) + line[1:] for name, line in zip(names, lines, strict=True))
