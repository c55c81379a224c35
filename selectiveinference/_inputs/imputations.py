"""Several imputed copies of one data set, stacked in one table, whose rows are not so many subjects."""

from __future__ import annotations

import re
from typing import Any

from .._messages.diagnostics import Notes
from .._runtime.deferred import is_pandas

COPY_NUMBER = ".imp"
"""The name of the column that numbers the copies from an R file, as it does in mice."""
_OF_A_PROGRAM = re.compile(r"(X?\.|_)imp|_mi_m|_mj|_?imputation_", re.IGNORECASE)
"""The name of the column that numbers the copies in mice, Stata, SAS and SPSS."""
_OF_A_USER = re.compile(r"(imp|imputation|mi)([ ._]?(id|no|nr|num|number|index|set))?", re.IGNORECASE)


def rows_in_each_copy(table: Any) -> float | None:
    """Return the number of rows in one copy, if this table was read from a file of imputed copies."""
    kept = table.attrs.get("diagnostics") if is_pandas(table) else None
    notes = [item for item in kept if isinstance(item, dict)] if isinstance(kept, list) else []
    return next((item["value"] for item in notes if item.get("code") == "imputed_copies"), None)


def warn_of_stacked_imputations(frame: Any, notes: Notes) -> None:
    """Warn if a column seems to number imputed copies, whether or not the analysis uses that column."""
    if not is_pandas(frame) or frame.ndim != 2:
        return
    labelled = [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns) if _may_number_copies(name)]
    labelled += [(name, frame.index.get_level_values(name)) for name in frame.index.names if _may_number_copies(name)]
    for name, column in labelled:
        sizes = column.value_counts()
        sizes = sizes[sizes > 0]
        are_copies = sizes.nunique() == 1 and sizes.min() > 1 and set(sizes.index) != {0, 1}
        if len(sizes) > 1 and (are_copies or _OF_A_PROGRAM.fullmatch(name)):
            message = (
                f"Column {name!r} suggests that these rows are {len(sizes)} imputed copies of one data set. They are "
                "analysed as separate subjects with no missing values, so p-values are too small and intervals too "
                "short. To pool them, give that column to infer as imputation=."
            )
            notes.warn("stacked_imputations", message, value=len(sizes))
            return


def _may_number_copies(name: Any) -> bool:
    return isinstance(name, str) and bool(_OF_A_PROGRAM.fullmatch(name) or _OF_A_USER.fullmatch(name))
