"""A whole LaTeX document, which needs only the standard packages."""

from __future__ import annotations

import re
import unicodedata

from .._messages.text import printable, screen_width
from .blocks import Block, Code, Document, Figure, Items, Paragraph, Table

_PREAMBLE = r"""\documentclass{article}
\usepackage{iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
  \newcommand{\fallback}[3]{\ifcsname u8:\detokenize{#1}\endcsname\else\DeclareUnicodeCharacter{#2}{#3}\fi}
\else
  \usepackage{fontspec} % For names in other scripts, choose a font that has them with \setmainfont.
  \newcommand{\fallback}[3]{\AtBeginDocument{\iffontchar\font"#2 \else
    \begingroup\lccode`\~="#2 \lowercase{\endgroup\def~}{#3}\catcode"#2=\active\fi}}
\fi
\usepackage[margin=2.2cm]{geometry}
\usepackage{array,booktabs}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\emergencystretch}{4em}"""

_SPELT = {letter: "\\" + letter for letter in "#$%&{}"} | {
    "_": r"\_\allowbreak{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_MATHEMATICS = {"\u2264": r"\leq", "\u2265": r"\geq", "\u2212": "-", "\u221e": r"\infty"}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_LONGEST_UNBROKEN_NAME = 22
_ROWS_ON_A_PAGE = 45


def _text(text: str) -> str:
    """Return text with LaTeX's special characters escaped. Ligatures are broken, and long words may break."""
    words = (re.findall(".{1,24}", word) for word in printable(text).split(" "))
    spelt = " ".join(r"\allowbreak{}".join("".join(_SPELT.get(c, c) for c in part) for part in word) for word in words)
    spelt = re.sub(r"([-,'])(?=\1)", r"\1\\kern0pt{}", spelt)
    return re.sub(r"(?<![\w)}])'(?=\S)([^']*)'(?!\w)", r"\\textquotesingle{}\1\\textquotesingle{}", spelt)


def _fallback(letter: str) -> str:
    """Return the command for a letter that the font lacks: a Greek one as mathematics, and any other by its code."""
    *kind, name = unicodedata.name(letter, "?").replace("LAMDA", "LAMBDA").split()
    name = name.lower() if "SMALL" in kind else name.capitalize()
    is_greek = "GREEK" in kind and name in f"{_GREEK} {_GREEK_CAPITALS}".split()
    symbol = f"\\{name}" if is_greek else _MATHEMATICS.get(letter)
    code = f"{ord(letter):04X}"
    shown = rf"\ensuremath{{{symbol}}}" if symbol else f"{{[U+{code}]}}"
    return rf"\fallback{{{letter}}}{{{code}}}{{{shown}}}"


def _table(table: Table) -> str:
    """Return a table in booktabs style, cut into parts that each fit on a page."""
    headings, *rows = table.shown
    is_long = max(screen_width(row[0]) for row in table.shown) > _LONGEST_UNBROKEN_NAME
    layout = (r">{\raggedright\arraybackslash}p{3.8cm}" if is_long else "l") + "r" * (len(headings) - 1)
    stacked = [_text(headings[0])] + [
        r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(map(_text, text.split(" ", 1))) + r"\end{tabular}"
        for text in headings[1:]
    ]
    numbers = ([_text(name), *(re.sub(r"(?<!e)-", "$-$", _text(cell)) for cell in cells)] for name, *cells in rows)
    body = [" & ".join(cells) + r" \\" for cells in numbers]
    opening = [rf"{{\small\setlength{{\tabcolsep}}{{4pt}}\begin{{tabular}}{{{layout}}}", r"\toprule"]
    opening.append(" & ".join(stacked) + r" \\ \midrule")
    step = _ROWS_ON_A_PAGE // (1 + 2 * is_long)  # longtable would need a second run to line up
    pages = ([*opening, *body[at : at + step], r"\bottomrule", r"\end{tabular}}"] for at in range(0, len(body), step))
    return "\n\n".join(map("\n".join, pages))


def _block(block: Block) -> str:
    match block:
        case Paragraph(text, is_small):
            return rf"{{\small {_text(text)}\par}}" if is_small else _text(text)
        case Items(texts):
            return "\n".join([r"\begin{itemize}", *(rf"\item {_text(text)}" for text in texts), r"\end{itemize}"])
        case Code(text):
            upright = _text(text).replace("'", r"\textquotesingle{}")
            return rf"{{\raggedright\small\ttfamily {upright}\par}}"
        case Table():
            return _table(block)
        case Figure():
            return ""


def written(document: Document) -> bytes:
    """Return the document as the bytes of a .tex file."""
    parts = [rf"{{\raggedright\Large\bfseries {_text(document.title)}\par}}"]
    for heading, blocks in document.sections:
        parts += [rf"\section*{{{_text(heading)}}}", *filter(None, map(_block, blocks))]
    body = "\n\n".join(parts)
    fallbacks = [_fallback(letter) for letter in sorted(set(body)) if not letter.isascii()]
    return "\n".join([_PREAMBLE, *fallbacks, r"\begin{document}", body, "\\end{document}\n"]).encode()
