"""Libraries that are slow to import or optional, loaded on first use, and the package's array types."""

from __future__ import annotations

import importlib
import sys
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from .._messages.diagnostics import InputError

__all__ = ["Array", "is_pandas", "is_sparse", "lapack", "optional_library", "pd", "sparse"]

Array = NDArray[Any]


class _Deferred:
    """A stand-in for a module, which imports it when one of its names is first used.

    From Python 3.15, a dataclass looks up any dotted name that annotates a field. So such a field must name its type
    directly, from an import under TYPE_CHECKING.
    """

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = getattr(importlib.import_module(self._module), name)
        setattr(self, name, value)
        return value


if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse
    from scipy.linalg import lapack
else:
    pd = _Deferred("pandas")
    sparse = _Deferred("scipy.sparse")
    lapack = _Deferred("scipy.linalg.lapack")


def is_pandas(value: object) -> bool:
    """Return whether this is a frame or a series, without importing pandas to find out."""
    return "pandas" in sys.modules and isinstance(value, pd.DataFrame | pd.Series)


def is_sparse(value: object) -> bool:
    """Return whether this is a sparse matrix, without importing scipy.sparse to find out."""
    return "scipy.sparse" in sys.modules and bool(sparse.issparse(value))


def optional_library(module: str, extra: str, kind: str) -> Any:
    """Return an optional library, or raise an error that says which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{kind} need the '{extra}' extra, selectiveinference[{extra}]: pip install {module.partition('.')[0]}"
        ) from None
