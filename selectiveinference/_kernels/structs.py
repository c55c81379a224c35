"""Records of numbers and arrays, which a kernel receives as C would: one pointer, to a struct of pointers.

numba compiles code on plain pointers several times faster than code on arrays, and that is what keeps the first
call short. Python sees the same fields as numpy arrays, so a kernel can also be run uncompiled, with bounds checks.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, dataclass_transform

import numpy as np

from .._runtime.deferred import Array

Floats = Annotated[Array, np.float64]
Integers = Annotated[Array, np.int64]
Indices = Annotated[Array, np.int32]
Flags = Annotated[Array, np.int8]

_SCALARS = {"int": np.int64, "float": np.float64, "bool": np.int64}
_ARRAYS = {"Floats": np.float64, "Integers": np.int64, "Indices": np.int32, "Flags": np.int8}


def after(array: Array, count: int) -> Array:
    """Return the array without its first `count` entries. In compiled code it is pointer arithmetic."""
    return array[count:]


@dataclass_transform(kw_only_default=True)
class Struct:
    """A field is a number, a contiguous array, which is flattened, or a `Callable` that holds a compiled `method`."""

    kinds: ClassVar[dict[str, str]]
    record: ClassVar[Array]
    _layout: ClassVar[np.dtype[Any]]
    _defaults: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls.kinds = dict(cls.__annotations__)
        cls._layout = np.dtype([(name, _SCALARS.get(kind, np.int64)) for name, kind in cls.kinds.items()])
        cls._defaults = {name: vars(cls)[name] for name in cls.kinds if name in vars(cls)}
        for name in cls._defaults:
            delattr(cls, name)

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if values.keys() != self.kinds.keys():
            raise TypeError(f"{type(self).__name__} got the wrong fields: {values.keys() ^ self.kinds.keys()}")
        record = np.array([tuple([self._stored(name, values[name]) for name in self.kinds])], self._layout)
        vars(self).update(record=record, address=record.ctypes.data)

    def _stored(self, name: str, value: Any) -> Any:
        """Return what the struct holds for this value. Python's own view of it is kept, and keeps its memory alive."""
        kind = self.kinds[name]
        if kind in _SCALARS:
            return value
        if kind not in _ARRAYS:
            vars(self)[name] = value.function
            return value.address
        if value.dtype != _ARRAYS[kind] or not value.flags.c_contiguous:
            raise TypeError(f"{type(self).__name__}.{name} must be contiguous {kind}")
        vars(self)[name] = value if value.ndim == 1 else value.reshape(-1)
        return value.ctypes.data

    def saved_numbers(self) -> Callable[[], None]:
        """Return a function that puts the fields that are numbers back as they are now."""
        words = self.record.view(np.int64)
        return partial(np.copyto, words, words.copy())

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None:
            self.record[name] = self._stored(name, value)

        def __getattr__(self, name: str) -> Any:
            if name not in self.kinds:
                raise AttributeError(name)
            return self.record[name][0]
