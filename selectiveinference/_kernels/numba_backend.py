"""All that the package asks of numba. No other module imports it.

It teaches numba to read a `Struct` and to move along one of its arrays. That rests on parts of numba which are not
public, so setup.cfg bounds its version, and `jit.py` does without it if anything here fails.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

from .cache import damaged_files, folders_to_try
from .structs import Struct, after

# Sums may be reordered, so that they vectorise. Infinity and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_rewrites": True,
}


class StructType(types.Type):
    """The address of a struct whose fields each take eight bytes."""

    def __init__(self, kind: type[Struct]) -> None:
        self.kind: Any = kind
        super().__init__(name=kind.__name__)

    def member(self, name: str) -> Any:
        """Return numba's type for one field."""
        return numba_type(_annotations(self.kind)[name])

    def place(self, context: Any, builder: Any, address: Any, name: str) -> Any:
        """Return the compiled pointer to one field of the struct at this address."""
        start = builder.gep(address, [context.get_constant(types.int64, 8 * list(self.kind.kinds).index(name))])
        return builder.bitcast(start, context.get_value_type(self.member(name)).as_pointer())


@cache
def _annotations(annotated: Any) -> dict[str, Any]:
    return get_type_hints(annotated, include_extras=True)


def numba_type(annotation: Any) -> Any:
    """Return numba's type for one of the annotations that kernels use."""
    if get_origin(annotation) is Annotated:
        return types.CPointer(numba.from_dtype(np.dtype(get_args(annotation)[1])))
    if get_origin(annotation) is Callable:
        arguments, result = get_args(annotation)
        return types.ExternalFunctionPointer(numba_type(result)(*map(numba_type, arguments)), get_pointer=id)
    if annotation in (None, type(None)):
        return types.void
    if issubclass(annotation, Struct):
        return StructType(annotation)
    return types.float64 if annotation is float else types.int64


def signature(function: Callable[..., Any]) -> Any:
    """Return numba's signature for a kernel, from its annotations."""
    *arguments, result = map(numba_type, _annotations(function).values())
    return result(*arguments)


extending.register_model(StructType)(extending.models.OpaqueModel)


@extending.infer_getattr
class _Members(AttributeTemplate):
    """The rule by which numba finds the type of a struct's field."""

    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.member(name) if name in struct.kind.kinds else None


@extending.lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, struct: StructType, address: Any, name: str) -> Any:
    return builder.load(struct.place(context, builder, address, name))


@extending.lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, arguments[1], given, struct.member(name))
    builder.store(value, struct.place(context, builder, arguments[0], name))


@extending.unbox(StructType)
def _from_address(_: StructType, address: Any, unboxing: Any) -> Any:
    return extending.NativeValue(unboxing.pyapi.long_as_voidptr(address))


@extending.type_callable(after)
def _type_of_after(_: Any) -> Any:
    return lambda array, count: array


@extending.lower_builtin(after, types.CPointer, types.Integer)
def _after(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return builder.gep(arguments[0], [arguments[1]])


def is_switched_off() -> bool:
    """Return whether NUMBA_DISABLE_JIT asks for the kernels to be run as Python, as it does for debugging."""
    return bool(numba.config.DISABLE_JIT)


def allow_in_kernels(function: Callable[..., Any]) -> None:
    """Let compiled code call this function."""
    extending.register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)


def compile_entry(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the machine code of a function that Python calls, without numba's look at the types of its arguments."""
    dispatcher = _compile(function, partial(numba.njit, nogil=True, no_cfunc_wrapper=True))
    return dispatcher.get_overload(dispatcher.signatures[0])


def compile_method(function: Callable[..., Any]) -> Any:
    """Return a function that kernels call at its `address`."""
    return _compile(function, numba.cfunc)


_KEPT_ALIVE: list[Any] = []


def _compile(function: Callable[..., Any], compiler: Callable[..., Any]) -> Any:
    """Compile a function, and cache it in the first folder that works. If none does, it is not cached."""

    def build(is_cached: bool) -> Any:
        compiled = compiler(signature(function), cache=is_cached, **_OPTIONS)(function)
        _KEPT_ALIVE.append(compiled)  # it owns the machine code
        return compiled

    usual_folder = numba.config.CACHE_DIR
    try:
        for folder in folders_to_try(usual_folder):
            numba.config.CACHE_DIR = folder
            # A damaged pickle can raise nearly any type. A fault that is not the cache's is raised by the last attempt.
            with suppress(Exception):
                return build(True)
            with suppress(Exception):
                for file in damaged_files(folder, function.__qualname__):
                    file.unlink(missing_ok=True)
                return build(True)
    finally:
        numba.config.CACHE_DIR = usual_folder
    return build(False)
