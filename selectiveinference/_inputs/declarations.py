"""How an option is declared, and the signature and help text that follow from its declaration."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import field, fields
from difflib import get_close_matches
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

Check = Callable[[Any, str], Any]
"""A function that takes a value and its argument's name, and returns the value as it will be used or raises an
`InputError`."""


class Unstated(str):
    """A default that another option may overrule, and so must be told from the same word given by the user."""


class Flag(NamedTuple):
    """An option's form on the command line: the `group` that lists it, and its line of `help`.

    `read` converts the text. With `columns` the flag takes a list of the file's columns, and with `per_column` a
    list of COLUMN=VALUE. An option whose default is True or False becomes a switch.
    """

    group: str
    help: str
    metavar: str | None = None
    read: Callable[[str], Any] = str
    choices: tuple[str, ...] | None = None
    columns: bool = False
    per_column: bool = False


class Declaration(NamedTuple):
    """All that is declared about one option.

    `about` is its entry in `help(infer)`, and `after_fit` says that `infer_from` takes it too. A `per_row` option has a
    value for each row of x: numbers, or with `labels` the names of groups.
    """

    default: Any
    about: str
    flag: Flag
    check: Check | None = None
    after_fit: bool = False
    per_row: bool = False
    labels: bool = False

    def is_default(self, value: Any) -> bool:
        """Return whether this value is the option's default. A number is no longer the same object in a worker."""
        is_comparable = isinstance(value, str) or type(value) is type(self.default)
        return is_comparable and bool(value == self.default)


def option(default: Any, about: str, flag: Flag, check: Check | None = None, **more: bool) -> Any:
    """Return a field of `Options`. Without a `check`, whatever uses the value checks it."""
    return field(default=default, metadata={Declaration: Declaration(default, about, flag, check, **more)})


def column(about: str, help: str, *, labels: bool = False, after_fit: bool = False) -> Any:
    """Return a field of `Options` that is a vector with one value per row, or the name of a column of x."""
    flag = Flag("columns", help, "COLUMN", columns=labels)
    return option(None, about, flag, per_row=True, labels=labels, after_fit=after_fit)


def require_known(function: str, given: Iterable[str], allowed: Collection[str]) -> None:
    """Raise Python's usual error for a keyword argument that is not `allowed`, with its likely spelling."""
    for name in given:
        if name not in allowed:
            hint = "".join(f". Did you mean {other!r}?" for other in get_close_matches(name, allowed, 1, 0.75))
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")


class Declared:
    """A dataclass whose fields were made by `option` and `column`, and are checked when it is made."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            if declaration.check is not None and (value := getattr(self, name)) is not declaration.default:
                setattr(self, name, declaration.check(value, name))

    @classmethod
    @cache
    def declarations(cls) -> dict[str, Declaration]:
        """Return the declaration of each option, by name."""
        return {item.name: item.metadata[Declaration] for item in fields(cls)}

    @classmethod
    def from_call(cls, function: str, given: Mapping[str, Any], allowed: Collection[str] | None = None) -> Self:
        """Return the options from a function's keyword arguments, with Python's usual error for an unknown one."""
        require_known(function, given, cls.declarations() if allowed is None else allowed)
        return cls(**given)

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = ((name, getattr(self, name), declared) for name, declared in self.declarations().items())
        return {name: value for name, value, declared in values if not declared.is_default(value)}

    def per_row(self) -> dict[str, Any]:
        """Return the per-row options that were given."""
        return {name: value for name, value in self.changed().items() if self.declarations()[name].per_row}

    @classmethod
    def signature(cls, function: Callable[..., Any], names: Collection[str]) -> inspect.Signature:
        """Return the function's signature, with these options in place of its `**options`."""
        own = inspect.signature(function)
        explicit = [item for item in own.parameters.values() if item.kind is not item.VAR_KEYWORD]
        declared = [
            inspect.Parameter(item.name, inspect.Parameter.KEYWORD_ONLY, default=item.default, annotation=item.type)
            for item in fields(cls)
            if item.name in names
        ]
        return own.replace(parameters=[*explicit, *declared])


def parameter_entry(parameter: inspect.Parameter, kind: str, text: str) -> str:
    """Return one entry of a docstring's Parameters section."""
    default = "optional" if parameter.default is None else f"default {parameter.default!r}".replace("'", '"')
    return f"{parameter.name} : {kind}, {default}\n{textwrap.indent(textwrap.fill(text, 110), '    ')}"
