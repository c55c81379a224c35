"""What a resampling method says when the analysis refuses some of its resamples."""

from __future__ import annotations

from collections import Counter

from .._messages.diagnostics import InputError, Notes


def report_refusals(reasons: list[str], lost: int, total: int, notes: Notes) -> None:
    """Warn that `lost` of the `total` runs were left out for these reasons, or raise an error if most were."""
    if not reasons:
        return
    reason = Counter(reasons).most_common(1)[0][0]
    if 2 * lost > total:
        raise InputError(f"the selection could not be repeated in {lost} of {total} runs, most often because {reason}")
    notes.warn("draws_refused", f"{lost} of {total} runs were left out, most often because {reason}.", value=lost)
