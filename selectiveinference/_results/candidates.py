"""Every candidate column of a result, selected or not, with the reference level of each factor."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.arrays import labels
from .._runtime.deferred import pd
from .truncation_sets import stored_too_little


def knows_reference_levels(out: Any) -> bool:
    """Return whether a result has its reference levels. Releases before 1.2.0 named them only in a note."""
    return out._kept is not None or not any(item.code == "reference_levels" for item in out.diagnostics)


def candidate_table(out: Any) -> pd.DataFrame:
    """Return whether each row is `selected` or is a `reference` level, which comes before its factor's indicators.

    `is_compared` marks a reference level whose factor has a selected indicator.
    """
    names = labels(out.names, range(len(out.beta)))
    is_selected = np.isin(np.arange(len(names)), out.vars)
    rows = [(place, name, is_selected[place], False, False) for place, name in enumerate(names)]
    taken = set(names)
    for name, indicators in (out._kept or {}).get("reference_levels", ()):
        shown = f"{name} (reference)" if name in taken else name
        rows.append((indicators[0] - 0.5, shown, False, True, is_selected[indicators].any()))
    _, index, *marks = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    columns = dict(zip(("selected", "reference", "is_compared"), map(np.array, marks), strict=True))
    return pd.DataFrame(columns, pd.Index(list(index), name="variable", tupleize_cols=False))


def with_every_candidate(out: Any, table: pd.DataFrame, no_effect: float) -> pd.DataFrame:
    """Return a result's summary with an empty row for each other candidate. A reference level has `no_effect`."""
    if not knows_reference_levels(out):
        raise stored_too_little("summary(all=True)", out.version)
    candidates = candidate_table(out)
    whole = table.reindex(candidates.index)
    whole.loc[candidates["is_compared"], "estimate"] = no_effect
    if "treatment" in table:
        whole["treatment"] = whole.index.isin(table.index[table["treatment"]])
    return whole.assign(selected=candidates["selected"], reference=candidates["reference"])
