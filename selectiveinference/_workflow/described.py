"""`infer`'s signature and help text, from the declarations of its options and the registries of its parts."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, Protocol, cast

from .._conditions import CONDITIONS
from .._covariances import COVARIANCES
from .._families import FAMILIES
from .._inputs.declarations import parameter_entry
from .._inputs.options import Options
from .._inputs.parts import Registry
from .._results.inference import Inference
from .._selectors import SELECTORS

REGISTRIES: dict[str, Registry[Any]] = {parts.argument: parts for parts in (FAMILIES, COVARIANCES, CONDITIONS)}
"""For each option that names a part, the parts that it can name."""

_Keywords = ParamSpec("_Keywords")


class _TakesOptions(Protocol[_Keywords]):
    def __call__(self, x: Any, y: Any, *args: _Keywords.args, **options: _Keywords.kwargs) -> Inference: ...


def _about(name: str) -> str:
    """Return an option's description, followed by the names of the parts that it can ask for."""
    parts: dict[str, Any] = REGISTRIES.get(name, {})
    if name == SELECTORS.argument:
        parts = {key: selector for key, selector in SELECTORS.items() if selector.has_name}
    values = [f'"{key}" ({part.about})' if part.about else f'"{key}"' for key, part in parts.items()]
    about = Options.declarations()[name].about
    return about[0].upper() + about[1:] + (f" One of {'; '.join(values)}." if values else "")


def _kind(name: str) -> str:
    """Return an option's type, as its docstring entry gives it."""
    declared = Options.declarations()[name]
    if declared.per_row:
        return "array_like or str"
    if declared.flag.columns:
        return "list"
    if declared.flag.per_column:
        return "array_like or dict"
    return str(Options.__annotations__[name]).removesuffix(" | None").replace(" | ", " or ").replace("Any", "any")


def describe(function: Any, names: Collection[str]) -> None:
    """Spell out a function's `**options` for `help` and `inspect`. Its docstring marks their place."""
    function.__signature__ = Options.signature(function, names)
    entries = [parameter_entry(function.__signature__.parameters[name], _kind(name), _about(name)) for name in names]
    function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", "\n".join(entries))


def takes(_: Callable[_Keywords, Options]) -> Callable[[Callable[..., Inference]], _TakesOptions[_Keywords]]:
    """Return a decorator that describes every option of a function, and tells type checkers of them too."""

    def described(function: Any) -> _TakesOptions[_Keywords]:
        describe(function, Options.declarations())
        return cast(_TakesOptions[_Keywords], function)

    return described
