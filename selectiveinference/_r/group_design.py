"""Groups of columns: R's scaleGroups and factorDesign."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deferred import Array, is_pandas, pd
from .._diagnostics import InputError, listing
from .._inputs import arrays, scalars
from .._inputs.frames import as_factor
from .._inputs.other_frames import as_pandas
from .._results.result import Result, result_type
from .._text import position


def group_codes(index: Any, p: int) -> tuple[Array, Array]:
    """Each column's group, numbered from 0 in order of first appearance, and the labels in that order."""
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
    x: Array, codes: Array, labels: Array, center: bool, normalize: bool, by_column: bool = False
) -> tuple[Array, Array, Array]:
    """A scaled copy of x, what was subtracted from each column, and the norm of each column's group."""
    shift = x.mean(axis=0)
    if not by_column:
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
    """The scaled `x`, the number `xm` subtracted from each column, and the norm `xs` of its group."""

    x: Any
    xm: Array
    xs: Array

    def summary(self) -> pd.DataFrame:
        """One row per column."""
        return pd.DataFrame({"xm": self.xm, "xs": self.xs}, arrays.column_names(self.x))


@result_type
class FactorDesign(Result):
    """A data frame `x` of numbers, the group `index` of each column (from 1), and each group's name."""

    x: pd.DataFrame
    index: Array
    colnames: list[str]
    varnames: list[str]

    def summary(self) -> pd.DataFrame:
        """One row per column."""
        return pd.DataFrame(
            {"index": self.index, "variable": [self.varnames[g - 1] for g in self.index]}, self.colnames
        )


def scaleGroups(x: ArrayLike, index: ArrayLike, center: bool = True, normalize: bool = True) -> ScaledGroups:
    """Subtract from each group of columns the mean of all its entries, and divide it by its Frobenius norm."""
    matrix = arrays.matrix(x, "x")[0]
    center, normalize = scalars.flag(center, "center"), scalars.flag(normalize, "normalize")
    scaled, shift, norms = scale_groups(matrix, *group_codes(index, matrix.shape[1]), center, normalize)
    if not isinstance(x, pd.DataFrame):
        return ScaledGroups(x=scaled, xm=shift, xs=norms)
    frame = pd.DataFrame(scaled, x.index, x.columns)
    frame.attrs = dict(x.attrs)
    return ScaledGroups(x=frame, xm=shift, xs=norms)


def factorDesign(df: pd.DataFrame) -> FactorDesign:
    """A design for `groupfs`: the numeric columns, then one indicator for every level of each factor.

    Text columns are factors with sorted levels. `x.attrs["varnames"]` carries the names of the groups to
    the printouts.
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
