"""Messages on standard error, with Python's arguments spelt as the command's options."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from contextlib import suppress

from .._messages.text import QUOTED, printable
from .._workflow.described import REGISTRIES
from .options import flag_of

_ARGUMENTS = (
    *(
        "missing",
        "imputation",
        "event",
        "lambda_",
        "select",
        "estimate",
        "treatment",
        "cluster",
        "categorical",
        "numeric",
        "drop",
    ),
    *("missing_codes", "encoding", "separator", "decimal", "sheet", "columns", *REGISTRIES),
)
_PHRASES = {
    "use infer with": "use",
    "to infer as": "as",
    "use discover": "use --discover",
    "declare the column categorical": "list it under --categorical",
    "x column": "column",
    "lambda_": "--lambda",
    "penalty_factor": "--penalty-factor",
    "sampling_weights": "--sampling-weights",
}
_ARGUMENT = rf"\b(?P<argument>{'|'.join(_ARGUMENTS)})=(?:'(?P<value>[\w.-]+)')?"
_PHRASE = rf"\b(?P<phrase>{'|'.join(_PHRASES)})\b"


def as_options(message: str, names: Iterable[str] = ()) -> str:
    """Return a message with Python's arguments spelt as flags. Quoted text and these column `names` are left alone."""
    own = [name for name in names if name not in _PHRASES and re.search(f"{_ARGUMENT}|{_PHRASE}", name)]

    def respelt(found: re.Match[str]) -> str:
        if found["argument"]:
            flag = "--predictors" if found["argument"] == "columns" else flag_of(found["argument"])
            return f"{flag} {found['value'] or ''}".strip()
        return _PHRASES[found["phrase"]] if found["phrase"] else found[0]

    return re.sub("|".join([QUOTED, *map(re.escape, own), _ARGUMENT, _PHRASE]), respelt, message)


def tell(line: str) -> None:
    """Print a line on standard error. If even that fails, the exit status still tells."""
    with suppress(OSError):
        print(printable(line), file=sys.stderr, flush=True)
