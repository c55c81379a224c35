"""Groups of columns: R's scaleGroups and factorDesign."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import arrays, scalars
from .._inputs.frames import as_factor
from .._inputs.other_frames import as_pandas
from .._messages.diagnostics import InputError, listing
from .._messages.text import position
from .._results.result import Result, result_type
from .._runtime.deferred import Array, is_pandas, pd

if TYPE_CHECKING:
    from pandas import DataFrame


def group_codes(index: Any, p: int) -> tuple[Array, Array]:
    """Return each column's group, numbered from 0 in order of first appearance, and the labels in that order."""
    if index is None:
        raise InputError("index is required: one group label per column of x")
    arrays.shape_of(index, "index")
    given = np.ravel(np.asarray(index))
    if len(given) != p:
        raise InputError(f"index has length {len(given)}, but needs one label per column of x ({p})")
    codes, labels = pd.factorize(given)
    if codes.min() < 0:
        raise InputError(f"index has a missing value at position {position(codes.argmin())}")
    return codes, np.asarray(labels)


def scale_groups(
    x: Array, codes: Array, labels: Array, center: bool, normalize: bool, each_column: bool = False
) -> tuple[Array, Array, Array]:
    """Return a scaled copy of x, what was subtracted from each column, and the norm of each column's group."""
    shift = x.mean(axis=0)
    if not each_column:
        shift = (np.bincount(codes, shift) / np.bincount(codes))[codes] if center else np.zeros(len(codes))
    scaled = x - shift
    norms, sizes = (np.sqrt(np.bincount(codes, np.einsum("ij,ij->j", v, v))) for v in (scaled, x))
    if (norms <= 1e-14 * sizes).any():
        raise InputError(f"x is constant in group {listing(labels[norms <= 1e-14 * sizes].tolist())} of index")
    if normalize:
        scaled /= norms[codes]
    return scaled, shift, norms[codes]


@result_type
class ScaledGroups(Result):
    """The result of `scaleGroups`.

    Attributes
    ----------
    x : ndarray or DataFrame
        The scaled columns.
    xm : ndarray
        What was subtracted from each column.
    xs : ndarray
        The norm of each column's group.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.scaleGroups([[0, 1], [4, 3]], [1, 2]).xm.tolist()
    [2.0, 2.0]
    """

    x: Any
    xm: Array
    xs: Array

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each column."""
        return pd.DataFrame({"xm": self.xm, "xs": self.xs}, arrays.column_names(self.x))


@result_type
class FactorDesign(Result):
    """The result of `factorDesign`.

    Attributes
    ----------
    x : DataFrame
        The numeric columns, then the indicators.
    index : ndarray
        Each column's group, counted from 1.
    colnames, varnames : list of str
        The names of the columns, and of the groups.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.factorDesign(si.load_heart()[["famhist", "age"]]).varnames
    ['age', 'famhist']
    """

    x: DataFrame
    index: Array
    colnames: list[str]
    varnames: list[str]

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each column."""
        return pd.DataFrame(
            {"index": self.index, "variable": [self.varnames[g - 1] for g in self.index]}, self.colnames
        )


def scaleGroups(x: ArrayLike, index: ArrayLike, center: bool = True, normalize: bool = True) -> ScaledGroups:
    """Centre and scale groups of columns, each group as a whole.

    Parameters
    ----------
    x : array_like of shape (n, p)
        The predictors.
    index : array_like of shape (p,)
        The label of each column's group.
    center : bool, default True
        Subtract from each group the mean of all its entries.
    normalize : bool, default True
        Divide each group by its Frobenius norm.

    Returns
    -------
    ScaledGroups
        Its fields are:

        - `x`: the scaled columns.
        - `xm`: what was subtracted from each column.
        - `xs`: the norm of each column's group.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> si.scaleGroups([[1, 2, 0], [3, 6, 4]], [1, 1, 2]).xm.tolist()
    [3.0, 3.0, 2.0]
    """
    matrix = arrays.matrix(x, "x")[0]
    center = scalars.flag(center, "center")
    normalize = scalars.flag(normalize, "normalize")
    scaled, shift, norms = scale_groups(matrix, *group_codes(index, matrix.shape[1]), center, normalize)
    if not isinstance(x, pd.DataFrame):
        return ScaledGroups(x=scaled, xm=shift, xs=norms)
    frame = pd.DataFrame(scaled, x.index, x.columns)
    frame.attrs = dict(x.attrs)
    return ScaledGroups(x=frame, xm=shift, xs=norms)


def factorDesign(df: pd.DataFrame) -> FactorDesign:
    """Make a design for `groupfs`, with an indicator for every level of each factor.

    `x.attrs["varnames"]` carries the names of the groups to the printouts.

    Parameters
    ----------
    df : DataFrame
        Numbers and factors. Text columns are factors with sorted levels.

    Returns
    -------
    FactorDesign
        Its fields are:

        - `x`: the numeric columns, then the indicators.
        - `index`: each column's group, counted from 1.
        - `colnames`, `varnames`: the names of the columns, and of the groups.

    References
    ----------
    Loftus JR, Taylor JE (2015). Selective inference in regression models with groups of variables. arXiv:1511.01478.

    Examples
    --------
    >>> import selectiveinference as si
    >>> design = si.factorDesign(si.load_heart()[["famhist", "age"]])
    >>> design.colnames, design.index.tolist()
    (['age', 'famhist:1', 'famhist:2'], [1, 2, 2])
    """
    df = as_pandas(df)
    if not (is_pandas(df) and df.ndim == 2 and df.size):
        raise InputError("df must be a data frame with at least one row and column")
    names = list(arrays.column_names(df, "df") or ())
    numeric = [name for name in names if df[name].dtype.kind in "biuf"]
    blocks = {name: arrays.vector(df[name], f"df column {name!r}")[:, None] for name in numeric}
    colnames = [str(name) for name in numeric]
    for name in (name for name in names if name not in numeric):
        factor = as_factor(df[name], f"df column {name!r}")
        if factor.codes.min() < 0:
            raise InputError(f"df column {name!r} has a missing value at row {position(factor.codes.argmin())}")
        blocks[name] = factor.codes[:, None] == np.arange(len(factor.categories))
        colnames += [f"{name}:{level + 1}" for level in range(len(factor.categories))]
    x = pd.DataFrame(np.hstack(list(blocks.values()), dtype=float), df.index, colnames)
    x.attrs["varnames"] = varnames = [str(name) for name in blocks]
    index = np.repeat(np.arange(1, len(blocks) + 1), [block.shape[1] for block in blocks.values()])
    return FactorDesign(x=x, index=index, colnames=colnames, varnames=varnames)
