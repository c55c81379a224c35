"""Pivots as plain data, so that a stored result names no private class and outlives any move of one."""

from __future__ import annotations

from typing import Any

from .intersection_union import IntersectionUnion
from .lattice import GivenLattice
from .normal import TruncatedNormal
from .pivot import Pivot
from .soft_truncated import SoftTruncatedNormal
from .student import Student, StudentCorrected
from .tilted import GivenNoisyCopy

_KINDS: dict[str, type[Pivot]] = {
    "truncated normal": TruncatedNormal,
    "softly truncated normal": SoftTruncatedNormal,
    "given a lattice": GivenLattice,
    "given a noisy copy": GivenNoisyCopy,
    "intersection-union": IntersectionUnion,
    "Student": Student,
    "Student-corrected": StudentCorrected,
}
"""These names, and those of each class's arguments, are in users' files. They may be added to, but never changed."""


def as_plain_data(pivot: Pivot) -> dict[str, Any]:
    """Return the pivot's kind and its arguments, which are arrays or other pivots in the same form."""
    kind = next(name for name, known in _KINDS.items() if type(pivot) is known)
    arguments = pivot.arguments()
    return {"kind": kind} | {k: as_plain_data(v) if isinstance(v, Pivot) else v for k, v in arguments.items()}


def from_plain_data(data: dict[str, Any]) -> Pivot:
    """Return the pivot that `as_plain_data` described."""
    arguments: dict[str, Any] = {k: from_plain_data(v) if isinstance(v, dict) else v for k, v in data.items()}
    return _KINDS[arguments.pop("kind")](**arguments)
