"""R's objects as rdata parses them: attributes, elements and values. Nothing is expanded until it is asked for."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._deferred import Array
from .._diagnostics import InputError

_IS_LATIN_1, _IS_UTF_8 = 1 << 2, 1 << 3
_SEQUENCES = {"compact_intseq": "INT", "compact_realseq": "REAL"}


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


class Decoder:
    """For text that R did not mark. Without a stated `encoding` it is UTF-8, or else the file's own or Windows-1252."""

    def __init__(self, given: str | None, native: str | None) -> None:
        self._tried = [given] if given else ["utf-8", *filter(None, [native]), "cp1252", "latin-1"]
        self.has_guessed = False

    def __call__(self, node: Any) -> str | None:
        if node.value is None:
            return None
        marked = ["latin-1"] if node.info.gp & _IS_LATIN_1 else ["utf-8"] * bool(node.info.gp & _IS_UTF_8)
        for encoding in [*marked, *self._tried]:
            try:
                text = str(node.value.decode(encoding))
            except (UnicodeError, LookupError):
                continue
            self.has_guessed |= not marked and len(self._tried) > 1 and encoding in self._tried[-2:]
            return text
        raise InputError(f"the file's text is not valid {self._tried[0]}; give another encoding=")


class RObject:
    """One node of the parsed file. R stores some vectors in a compact form, such as 1:n by its ends (ALTREP)."""

    def __init__(self, node: Any, decode: Decoder) -> None:
        self._node, self._decode = _resolved(node), decode
        self._attributes, self._form = self._node.attributes, ""
        self.type = self._node.info.type.name
        if self.type == "ALTREP":
            description, self._node, self._attributes = self._node.value
            self._form = str(decode(_resolved(description.value[0]).value))
            self.type = _SEQUENCES.get(self._form) or ("STR" if self._form == "deferred_string" else self._inner.type)

    @cached_property
    def _inner(self) -> RObject:
        return RObject(self._node.value[0], self._decode)

    def _pairs(self, node: Any) -> Iterator[tuple[str, RObject]]:
        while node is not None and node.info.type.name == "LIST":
            if node.tag is not None:
                yield str(self._decode(_resolved(node.tag).value)), RObject(node.value[0], self._decode)
            node = node.value[1]

    def members(self) -> dict[str, RObject]:
        """Those of a workspace."""
        return dict(self._pairs(self._node))

    @cached_property
    def attributes(self) -> dict[str, RObject]:
        return dict(self._pairs(self._attributes))

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].values().tolist() if name in self.attributes else []

    def __len__(self) -> int:
        if self._form:
            return int(self._node.value[0]) if self._form in _SEQUENCES else len(self._inner)
        return len(self._node.value) if self.type in ("LGL", "INT", "REAL", "CPLX", "STR", "VEC") else 0

    def elements(self) -> list[RObject]:
        """Those of a list."""
        return self._inner.elements() if self._form else [RObject(node, self._decode) for node in self._node.value]

    def values(self) -> Array:
        """Those of an atomic vector, with NaN or None for NA."""
        if self._form in _SEQUENCES:
            count, start, step = self._node.value
            return start + step * np.arange(int(count))
        if self._form == "deferred_string":
            return np.array([None if np.isnan(v) else f"{v:.15g}" for v in self._inner.values()], dtype=object)
        if self._form:
            return self._inner.values()
        if self.type == "STR":
            return np.array([self._decode(node) for node in self._node.value], dtype=object)
        if self.type in ("LGL", "INT"):
            return np.ma.filled(np.ma.asarray(self._node.value).astype(float), np.nan)
        return np.asarray(self._node.value) if self.type in ("REAL", "CPLX") else np.zeros(0)
