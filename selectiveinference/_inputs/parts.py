"""What families, covariances, selectors and conditions have in common: a name, and a list to be picked from."""

from __future__ import annotations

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

    @classmethod
    def spelling(cls) -> str:
        """How messages and the manual refer to it."""
        return f"{cls.argument}={cls.name!r}"


_Kind = TypeVar("_Kind", bound=Part)


class Registry(dict[str, type[_Kind]]):
    """The parts of one kind by name, in the order in which messages and the manual list them."""

    def __init__(self, *members: type[_Kind]) -> None:
        super().__init__((member.name, member) for member in members)
        self.argument = members[0].argument

    def pick(self, name: Any) -> type[_Kind]:
        return self[scalars.choice(name, self.argument, tuple(self))]
