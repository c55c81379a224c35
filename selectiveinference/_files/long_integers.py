"""Whole numbers that floats cannot tell apart, such as 18-digit identifiers. They are kept exact."""

from __future__ import annotations

import re
from decimal import Decimal

import numpy as np

from .._inputs.frames import MOST_EXACT_FLOAT
from .._runtime.deferred import pd

_WHOLE = re.compile(r"[-+]?[0-9]{1,100}(\.0*)?")


def columns_with_long_numbers(numbers: pd.DataFrame) -> list[str]:
    """Return the columns that hold a number too large for a float to keep exact."""
    sizes = np.maximum(numbers.max().abs(), numbers.min().abs())
    return list(numbers.columns[(sizes >= MOST_EXACT_FLOAT).to_numpy(bool, na_value=False)])


def exact_integers(written: pd.Series, rounded: pd.Series) -> pd.Series:
    """Return the column as integers, if it was `written` as whole numbers, and otherwise its `rounded` floats."""
    is_present = rounded.notna().to_numpy()
    texts = [str(value) for value in written[is_present]]
    if not all(_WHOLE.fullmatch(text) for text in texts):
        return rounded
    values = np.full(len(rounded), None, dtype=object)
    values[is_present] = [int(Decimal(text)) for text in texts]
    fits_64_bits = all(abs(value) < 2**63 for value in values[is_present])
    return pd.Series(pd.array(values, dtype="Int64") if fits_64_bits else values, rounded.index, name=rounded.name)
