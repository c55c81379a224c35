"""What families, covariances, selectors and conditions have in common: a name, and a list to be picked from."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any, ClassVar, TypeVar

from . import scalars


class Part:
    """One answer to one of the questions that define an analysis. A user asks for it with `argument=name`."""

    argument: ClassVar[str]
    name: ClassVar[str]
    about: ClassVar[str] = ""
    """A few words on it for `help(infer)`, if its name is not enough."""
    method: ClassVar[str] = ""
    """Its part in a report's methods paragraph. A key of the reports' references, in braces, cites that work."""
    is_variant: ClassVar[bool] = False
    """Whether it is a form that another part of the same name takes for some data, and so is not listed itself."""

    @classmethod
    def spelling(cls) -> str:
        """Return the words by which messages and the manual refer to the part."""
        return f"{cls.argument}={cls.name!r}"


_Kind = TypeVar("_Kind", bound=Part)


class Registry(dict[str, type[_Kind]]):
    """The parts of one kind by name, in the order in which messages and the manual list them."""

    def __init__(self, *members: type[_Kind]) -> None:
        super().__init__((member.name, member) for member in members)
        self.argument = members[0].argument

    def pick(self, name: Any) -> type[_Kind]:
        """Return the part that a user has named, or raise an error that lists the choices."""
        return self[scalars.choice(name, self.argument, tuple(self))]


def parts_in(package: str, kind: type[Part], listed_first: tuple[str, ...]) -> Registry[Any]:
    """Return every subclass of `kind` that has a `name` of its own, in any module of one of our folders.

    So a new file is all that a new part needs. Those `listed_first` keep that order, and others follow alphabetically.
    """
    found: dict[str, Any] = {}
    for module in _modules_of(package):
        for value in vars(module).values():
            is_part = isinstance(value, type) and issubclass(value, kind) and "name" in vars(value)
            if is_part and not value.is_variant and found.setdefault(value.name, value) is not value:
                raise ImportError(f"two classes in {package} answer to {value.spelling()}")
    return Registry(*(found[name] for name in (*listed_first, *sorted(found))))


def _modules_of(package: str) -> Iterator[ModuleType]:
    """Import and yield every module of one of our own folders, and of its subfolders."""
    for entry in pkgutil.walk_packages(sys.modules[package].__path__, f"{package}."):
        yield importlib.import_module(entry.name)
