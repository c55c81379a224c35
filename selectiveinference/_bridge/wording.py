"""Messages as an R user reads them: with R's names for arguments and values."""

from __future__ import annotations

import re

from .._messages.text import QUOTED

_DOTTED = ("add_targets", "tol_beta", "tol_kkt", "linesearch_try", "bh_q", "cv_glmnet", "omit_zeros", "var_labels")
_SPELLINGS = {name: name.replace("_", ".") for name in _DOTTED} | {
    "lambda_": "lambda",
    "True": "TRUE",
    "False": "FALSE",
    "None": "NULL",
    "(NaN)": "(NA)",
    "got nan": "got NA",
    "beta[1:]": "beta[-1]",
    "keyword argument": "argument",
}
_PATTERN = re.compile(rf"{QUOTED}|(?<!\w)(?P<ours>{'|'.join(map(re.escape, _SPELLINGS))})(?!\w)")


def in_rs_words(message: str) -> str:
    """Return a message with R's spelling of arguments and values. Quoted text is left alone."""
    return _PATTERN.sub(lambda found: _SPELLINGS.get(found["ours"], found[0]), message)
