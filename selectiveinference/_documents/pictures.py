"""A document's figure as the bytes of an image."""

from __future__ import annotations

import io

from .._messages.diagnostics import ignoring_other_libraries
from .blocks import Figure


def image_of(figure: Figure, kind: str) -> bytes:
    """Return the figure as "svg" or "png". It is the same each time, and leaves pyplot's state alone."""
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    settings = {"svg.fonttype": "none", "svg.hashsalt": "report", "text.usetex": False}
    options = {"metadata": {"Date": None}} if kind == "svg" else {"dpi": 300}
    with ignoring_other_libraries(), matplotlib.rc_context(settings):  # type: ignore[arg-type]
        canvas = Canvas(figure.size, layout="constrained")
        drawn = io.BytesIO()
        figure.draw(canvas.subplots())
        canvas.savefig(drawn, format=kind, bbox_inches="tight", **options)
    return drawn.getvalue()
