"""R's format for saved objects, as section 1.8 of the manual "R Internals" describes it.

Vectors, lists and their attributes are kept. Functions, environments and byte code are only read past, so nothing in a
file is ever run. The format has no index, so a table can be reached only by reading every object before it. The
libraries that exist stop at kinds of object which are common in workspaces, such as fitted models.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._runtime.deferred import Array

_SYMBOL = 1
_PAIRLIST = 2
_ENVIRONMENT = 4
_STRING = 9
_BYTE_CODE = 21
_POINTER = 22
_WEAK_REFERENCE = 23
_RAW = 24
_S4 = 25
_ALTREP = 238
_REFERENCE = 255
_VECTORS = {10: "LGL", 13: "INT", 14: "REAL", 15: "CPLX", 16: "STR", 19: "VEC", 20: "EXPR"}
_LINKED = (_PAIRLIST, 3, 5, 6, 17)  # also closures, promises, calls and dots
_PRIMITIVES = (7, 8)
_NAMED_BY_STRINGS = (247, 248, 249)  # persistent objects, packages and namespaces
_WITHOUT_CONTENT = (241, 242, 250, 251, 252, 253, 254)  # NULL, the standard environments and two markers
_CODE_CELLS = (_PAIRLIST, 6)
_CODE_CELLS_WITH_ATTRIBUTES = (239, 240)
_CODE_REPEAT = 243
_CODE_DEFINITION = 244
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
NA_INTEGER = -(2**31)

_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_ESCAPED = {b"n": b"\n", b"t": b"\t", b"v": b"\v", b"b": b"\b", b"r": b"\r", b"f": b"\f", b"a": b"\a"}


class Text(NamedTuple):
    """The bytes of a string, which are None for NA, and the bits that mark its encoding."""

    content: bytes | None
    marks: int


@dataclass(eq=False)
class Node:
    """One object. `value` is an array, a `Text`, or a list of either `Text`s or nodes.

    A pairlist has a name, or None, for each of its nodes in `tags`. A compact vector, which R calls ALTREP, has two
    nodes: its description and its state.
    """

    type: str
    value: Any = None
    attributes: Node | None = None
    tags: list[Text | None] = field(default_factory=list)


class _Binary:
    """A reader of the usual form of file, in which numbers are big-endian."""

    def __init__(self, data: bytes, start: int) -> None:
        self._data = memoryview(data)
        self._position = start

    def _take(self, size: int) -> memoryview:
        start = self._position
        self._position += size
        if size < 0 or self._position > len(self._data):
            raise ValueError("it ends too early")
        return self._data[start : self._position]

    def integer(self) -> int:
        return int(struct.unpack(">i", self._take(4))[0])

    def integers(self, count: int) -> Array:
        return np.frombuffer(self._take(4 * count), ">i4")

    def doubles(self, count: int) -> Array:
        return np.frombuffer(self._take(8 * count), ">f8")

    def string(self, length: int) -> bytes:
        return bytes(self._take(length))

    def skip_bytes(self, count: int) -> None:
        self._take(count)


class _Ascii(_Binary):
    """A reader of the form that ascii=TRUE writes, with one value on each line."""

    def __init__(self, data: bytes, start: int) -> None:
        self._text = data
        self._position = start

    def _line(self) -> bytes:
        end = self._text.find(b"\n", self._position)
        if end < 0:
            raise ValueError("it ends too early")
        line = self._text[self._position : end]
        self._position = end + 1
        return line.rstrip(b"\r")

    def integer(self) -> int:
        line = self._line()
        return NA_INTEGER if line == b"NA" else int(line)

    def integers(self, count: int) -> Array:
        return np.array([self.integer() for _ in range(count)], dtype=np.int32)

    def doubles(self, count: int) -> Array:
        words = [self._line().decode().replace("NA", "nan") for _ in range(count)]
        return np.array([float.fromhex(word) if "x" in word else float(word) for word in words])

    def string(self, length: int) -> bytes:
        return _ESCAPE.sub(_unescaped, self._line())

    def skip_bytes(self, count: int) -> None:
        for _ in range(count):
            self._line()


def _unescaped(escape: re.Match[bytes]) -> bytes:
    return bytes([int(escape[1], 8)]) if escape[1].isdigit() else _ESCAPED.get(escape[1], escape[1])


Reading = Generator["Reading", Any, Any]
"""The reading of one object. It yields the reading of each object inside it, and is sent that object back."""


def unserialize(data: bytes) -> tuple[Node, str | None]:
    """Return the object in an .rds file or the pairlist in a workspace, and the encoding of the R that saved it."""
    header = re.match(rb"(?:RD[XA][23]\r?\n)?([XA])\r?\n", data)
    if header is None:
        raise ValueError("its header is damaged")
    source = (_Binary if header[1] == b"X" else _Ascii)(data, header.end())
    version = source.integers(3)[0]
    encoding = source.string(source.integer()).decode("ascii") if version == 3 else None

    # Objects can nest more deeply than Python's calls can, so the unfinished readings are kept in a list.
    unfinished = [_Reader(source).item()]
    result = None
    while unfinished:
        try:
            unfinished.append(unfinished[-1].send(result))
            result = None
        except StopIteration as finished:
            unfinished.pop()
            result = finished.value
        if len(unfinished) > 100_000:
            raise ValueError("its objects are nested too deeply")
    assert isinstance(result, Node)
    return result, encoding


class _Reader:
    """A reader of objects. Symbols and environments are written once, and afterwards referred to by their number."""

    def __init__(self, source: _Binary) -> None:
        self._source = source
        self._references: list[Node] = []

    def item(self, flags: int | None = None) -> Reading:
        """Read the next object. Its `flags`, which hold its type, may have been read already."""
        flags = self._source.integer() if flags is None else flags
        code = flags & 0xFF
        if code == _REFERENCE:
            return self._references[(flags >> 8 or self._source.integer()) - 1]
        if code in _WITHOUT_CONTENT:
            return Node("OTHER")
        if code in _LINKED:
            return (yield self._linked_cells(flags))
        if code == _ALTREP:
            description = yield self.item()
            state = yield self.item()
            return Node("ALTREP", [description, state], (yield self.item()))
        if code == _SYMBOL:
            return self._remembered(Node("SYM", self._text()))
        if code in _NAMED_BY_STRINGS:
            self._source.integer()
            for _ in range(self._source.integer()):
                self._text()
            return self._remembered(Node("OTHER"))
        if code == _ENVIRONMENT:
            node = self._remembered(Node("OTHER"))
            self._source.integer()  # whether it is locked
            for _ in ("enclosure", "frame", "hash table", "attributes"):
                yield self.item()
            return node

        if code in _VECTORS:
            node = yield self._vector(_VECTORS[code])
        else:
            node = Node("OTHER")
            yield self._skip_content(flags)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = yield self.item()
        return node

    def _remembered(self, node: Node) -> Node:
        self._references.append(node)
        return node

    def _text(self, flags: int | None = None) -> Text:
        flags = self._source.integer() if flags is None else flags
        if flags & 0xFF != _STRING:
            raise ValueError("a string is damaged")
        length = self._source.integer()
        return Text(None if length == -1 else self._source.string(length), flags >> 12)

    def _length(self) -> int:
        length = self._source.integer()
        if length != -1:
            return length
        upper, lower = self._source.integers(2).tolist()
        return int((upper << 32) + lower % 2**32)

    def _vector(self, kind: str) -> Reading:
        length = self._length()
        if kind in ("LGL", "INT"):
            return Node(kind, self._source.integers(length))
        if kind == "REAL":
            return Node(kind, self._source.doubles(length))
        if kind == "CPLX":
            return Node(kind, self._source.doubles(2 * length).astype(float).view(complex))
        if kind == "STR":
            return Node(kind, [self._text() for _ in range(length)])
        elements = []
        for _ in range(length):
            elements.append((yield self.item()))
        return Node(kind, elements)

    def _linked_cells(self, flags: int) -> Reading:
        """Read a chain of cells, each with a value and perhaps a tag. Whatever ends the chain is its last value."""
        node = Node("LIST" if flags & 0xFF == _PAIRLIST else "OTHER", [])
        while flags & 0xFF in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                yield self.item()
            tag = (yield self.item()) if flags & _HAS_TAG else None
            node.tags.append(tag.value if tag is not None and tag.type == "SYM" else None)
            node.value.append((yield self.item()))
            flags = self._source.integer()
        node.tags.append(None)
        node.value.append((yield self.item(flags)))
        return node

    def _skip_content(self, flags: int) -> Reading:
        """Read past an object that can hold no table."""
        code = flags & 0xFF
        if code in (_POINTER, _WEAK_REFERENCE):
            self._remembered(Node("OTHER"))
            for _ in ("protected value", "tag") if code == _POINTER else ():
                yield self.item()
        elif code in _PRIMITIVES:
            self._source.string(self._source.integer())
        elif code == _STRING:
            self._text(flags)
        elif code == _RAW:
            self._source.skip_bytes(self._length())
        elif code == _BYTE_CODE:
            self._source.integer()  # the number of calls that are shared
            yield self._skip_byte_code()
        elif code != _S4:
            raise ValueError(f"it has an object of the unknown type {code}")

    def _skip_byte_code(self) -> Reading:
        """Read past the instructions, and then the constants that they use."""
        yield self.item()
        for _ in range(self._source.integer()):
            code = self._source.integer()
            yield self._skip_byte_code() if code == _BYTE_CODE else self._skip_constant(code)

    def _skip_constant(self, code: int) -> Reading:
        """Read past a constant of byte code. Calls among those have a layout of their own."""
        if code == _CODE_REPEAT:
            self._source.integer()
            return
        if code == _CODE_DEFINITION:
            self._source.integer()
            code = self._source.integer()
        if code in _CODE_CELLS_WITH_ATTRIBUTES:
            yield self.item()
        yield self.item()  # the tag of a cell, or else the whole constant
        if code in (*_CODE_CELLS, *_CODE_CELLS_WITH_ATTRIBUTES):
            for _ in ("value", "next cell"):
                yield self._skip_constant(self._source.integer())
