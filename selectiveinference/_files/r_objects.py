"""R's objects by their attributes, elements and values. Nothing is expanded until it is asked for."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._messages.diagnostics import InputError
from .._runtime.deferred import Array
from .encodings import decoded
from .r_serialization import NA_INTEGER, Node, Text

_IS_LATIN_1 = 1 << 2
_IS_UTF_8 = 1 << 3
_SEQUENCES = {"compact_intseq": "INT", "compact_realseq": "REAL"}


class Decoder:
    """The decoding of R's strings.

    One that R did not mark is tried as UTF-8, the file's own encoding and Windows-1252.
    """

    def __init__(self, given: str | None, native: str | None) -> None:
        self._tried = [given] if given else ["utf-8", *filter(None, [native]), "latin-1"]
        self.has_guessed = False

    def __call__(self, text: Text) -> str | None:
        if text.content is None:
            return None
        marked = ["latin-1"] if text.marks & _IS_LATIN_1 else (["utf-8"] if text.marks & _IS_UTF_8 else [])
        for encoding in [*marked, *self._tried]:
            try:
                result = decoded(text.content, encoding)
            except (UnicodeError, LookupError):
                continue
            self.has_guessed |= not marked and len(self._tried) > 1 and encoding == self._tried[-1]
            return result
        raise InputError(f"the file's text is not valid {self._tried[0]}; give another encoding=")


class RObject:
    """One node of the parsed file. R stores some vectors in a compact form, such as 1:n by its ends (ALTREP)."""

    def __init__(self, node: Node, decode: Decoder) -> None:
        self._node = node
        self._decode = decode
        self._attributes = node.attributes
        self._form = ""
        self.type = node.type
        if self.type == "ALTREP":
            description, self._node = node.value
            self._form = str(decode(description.value[0].value))
            if self._form in _SEQUENCES:
                self.type = _SEQUENCES[self._form]
            elif self._form == "deferred_string":
                self.type = "STR"
            else:
                self.type = self._inner.type if self._form.startswith("wrap_") else "OTHER"

    @cached_property
    def _inner(self) -> RObject:
        return RObject(self._node.value[0], self._decode)

    def _pairs(self, node: Node | None) -> dict[str, RObject]:
        if node is None or node.type != "LIST":
            return {}
        pairs = zip(node.tags, node.value, strict=True)
        return {str(self._decode(tag)): RObject(value, self._decode) for tag, value in pairs if tag is not None}

    def members(self) -> dict[str, RObject]:
        """Return the objects in a workspace, by name."""
        return self._pairs(self._node)

    @cached_property
    def attributes(self) -> dict[str, RObject]:
        return self._pairs(self._attributes)

    def attribute(self, name: str) -> list[Any]:
        """Return the values of an attribute, or an empty list if there is none."""
        return self.attributes[name].values().tolist() if name in self.attributes else []

    def __len__(self) -> int:
        if self.type not in ("LGL", "INT", "REAL", "CPLX", "STR", "VEC"):
            return 0
        if self._form:
            return int(self._node.value[0]) if self._form in _SEQUENCES else len(self._inner)
        return len(self._node.value)

    def elements(self) -> list[RObject]:
        """Return the elements of a list."""
        return self._inner.elements() if self._form else [RObject(node, self._decode) for node in self._node.value]

    def values(self) -> Array:
        """Return the values of an atomic vector, with NaN or None for NA."""
        if self.type not in ("LGL", "INT", "REAL", "CPLX", "STR"):
            return np.zeros(0)
        if self._form in _SEQUENCES:
            count, start, step = self._node.value.tolist()
            return start + step * np.arange(int(count))
        if self._form == "deferred_string":
            return np.array([None if np.isnan(v) else f"{v:.15g}" for v in self._inner.values()], dtype=object)
        if self._form:
            return self._inner.values()
        stored = self._node.value
        if self.type == "STR":
            texts = {text: self._decode(text) for text in set(stored)}
            return np.array([texts[text] for text in stored], dtype=object)
        if self.type in ("LGL", "INT"):
            return np.where(stored == NA_INTEGER, np.nan, stored)
        return np.asarray(stored, dtype=float if self.type == "REAL" else complex)
