"""`infer`'s signature and help text, from the declarations of its options and the registries of its parts."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, cast

from .._conditions import CONDITIONS
from .._covariances import COVARIANCES
from .._families import FAMILIES
from .._inputs.declarations import parameter_entry
from .._inputs.options import Options
from .._inputs.parts import Registry
from .._results.inference import Inference

REGISTRIES: dict[str, Registry[Any]] = {parts.argument: parts for parts in (FAMILIES, COVARIANCES, CONDITIONS)}
"""For each option that names a part, the parts that it can name."""

_Keywords = ParamSpec("_Keywords")


class _TakesOptions(Protocol[_Keywords]):
    def __call__(self, x: Any, y: Any, *args: _Keywords.args, **options: _Keywords.kwargs) -> Inference: ...


def _about(name: str) -> str:
    parts: dict[str, Any] = REGISTRIES.get(name, {})
    values = [f'"{key}" ({part.about})' if part.about else f'"{key}"' for key, part in parts.items()]
    return Options.declarations()[name].about + (f" One of {'; '.join(values)}." if values else "")


def takes(_: Callable[_Keywords, Options]) -> Callable[[Callable[..., Inference]], _TakesOptions[_Keywords]]:
    """Spell out a function's `**options` for `help`, `inspect` and type checkers. Its docstring marks the place."""

    def describe(function: Any) -> _TakesOptions[_Keywords]:
        names = Options.declarations()
        entries = [parameter_entry(name, _about(name)) for name in names]
        per_row = ", ".join(f"`{name}`" for name, declared in names.items() if declared.per_row)
        function.__signature__ = Options.signature(function, names)
        function.__doc__ = (inspect.getdoc(function) or "").format(options="\n".join(entries), per_row=per_row)
        return cast(_TakesOptions[_Keywords], function)

    return describe
