"""The command's options: those of `infer`, from their declarations, and its own for reading and writing files."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from .._inputs.declarations import Declaration
from .._inputs.options import Options
from .._messages.diagnostics import InputError
from .._version import VERSION
from .._workflow.described import REGISTRIES
from .._workflow.discover import ERRORS
from .._workflow.validate import REPEATS
from .output import GRAPHICAL, to_standard_output

_EXAMPLES = """examples:
  selectiveinference data/heart.csv --response chd --family binomial --lambda aicc --report r.html
  selectiveinference data/heart.csv --response chd --family binomial --lambda aicc --stability
  selectiveinference data/heart.csv --response sbp --drop chd --discover
  selectiveinference data/pbc.csv --family cox --response time --status status --event 2 --drop id --missing drop
  selectiveinference data/protein.csv --family graphical --rho 45000

Lists of columns are separated by spaces or commas. Results go to standard output and notes to standard error.
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")

    def print_help(self, file: Any = None) -> None:
        """Print the help. Unlike argparse's own method, this one reports a failure to write."""
        to_standard_output(self.format_help())


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        to_standard_output(f"selectiveinference {VERSION}\n")
        parser.exit()


def flag_of(name: str) -> str:
    """Return the flag for an argument of `infer`."""
    return "--" + name.rstrip("_").replace("_", "-")


def _form(name: str, declared: Declaration) -> dict[str, Any]:
    """Return argparse's description of one of `infer`'s options."""
    flag = declared.flag
    if isinstance(declared.default, bool):
        return {"action": argparse.BooleanOptionalAction if declared.default else "store_true", "default": None}
    if flag.columns or flag.per_column:
        return {"metavar": flag.metavar, "nargs": "+", "action": "extend"}
    choices = (*REGISTRIES[name], *([GRAPHICAL] if name == "family" else [])) if name in REGISTRIES else flag.choices
    return {"metavar": flag.metavar, "type": flag.read, "choices": choices}


def parser() -> argparse.ArgumentParser:
    """Return the command's parser. An option that is not given is None, so that `infer` supplies its default."""
    made = _Parser(
        prog="selectiveinference",
        usage="%(prog)s FILE (--response COLUMN | --formula FORMULA) [options]",
        description="Fit the lasso to a table, and give p-values and intervals that allow for its selection.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    made._negative_number_matcher = re.compile(r"-\.?\d")  # so that -99,-9 is a value
    formats = "delimited text, or an Excel, R, Stata, SPSS, SAS or Parquet file; - for standard input"
    made.add_argument("file", metavar="FILE", help=formats)
    made.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    groups = {title: made.add_argument_group(title) for title in ("columns", "fit", "inference", "reading", "output")}

    groups["columns"].add_argument("--response", metavar="COLUMN", help="the outcome, or the times for cox")
    groups["columns"].add_argument(
        "--formula", help='in place of --response and --predictors, as in "y ~ . - id + age:sex + cluster(centre)"'
    )
    for name, declared in Options.declarations().items():
        flag = declared.flag
        groups[flag.group].add_argument(flag_of(name), dest=name, help=flag.help, **_form(name, declared))
    for name, text in {
        "predictors": "use only these (default: every other column)",
        "drop": "leave these out",
        "categorical": "treat these as factors, whatever they hold",
        "numeric": "treat these as numbers: the codes behind value labels, or 5 mg as 5",
    }.items():
        groups["columns"].add_argument(f"--{name}", metavar="COLUMN", nargs="+", action="extend", help=text)
    groups["fit"].add_argument("--rho", type=float, help="the penalty of the graphical lasso")
    groups["inference"].add_argument(
        "--stability",
        metavar="COUNT",
        nargs="?",
        const=100,
        type=int,
        help="instead, or in --report, give how often each term is selected from COUNT halves or, if carved, seeds "
        "(default: 100)",
    )
    groups["inference"].add_argument(
        "--validate",
        metavar="COUNT",
        nargs="?",
        const=REPEATS,
        type=int,
        help=f"instead, or in --report, give the performance in COUNT ten-fold cross-validations (default: {REPEATS})",
    )
    groups["inference"].add_argument(
        "--risk-time", metavar="TIME", type=float, help="for --validate, the time of the Brier score (default: median)"
    )
    groups["inference"].add_argument(
        "--discover",
        nargs="?",
        const="fwer",
        choices=ERRORS,
        help="instead, find sets of correlated variables that hold an effect, with this error rate (default: fwer) "
        "held at --alpha (default: 0.05)",
    )

    add = groups["reading"].add_argument
    codes = "values that stand for missing, such as -99, or bmi=0 for one column"
    add("--missing-codes", metavar="CODE", nargs="+", action="extend", help=codes)
    add("--encoding", help="such as cp1250 (default: detected)")
    add("--separator", help="one character, tab or space (default: detected)")
    add("--decimal", choices=("point", "comma", ".", ","), metavar="{point,comma}", help="default: detected")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, data frame in an .RData file, or file in a zip")

    add = groups["output"].add_argument
    add("--format", choices=("table", "csv", "tsv", "json"), help="default: from --output's ending, else table")
    add("--exponentiate", action="store_true", default=None, help="give odds, rate or hazard ratios")
    add(
        "--corrected", action=argparse.BooleanOptionalAction, help="give median-unbiased estimates (default: if carved)"
    )
    adjust = "add adjusted p-values; bh assumes that they are independent or positively dependent"
    add("--adjust", metavar="{holm,bonferroni,by,bh}", help=adjust)
    add("--terms", action="store_true", default=None, help="give one joint p-value for each factor, spline or column")
    add("--all", action="store_true", default=None, help="also list the unselected candidates and reference levels")
    add("--output", metavar="FILE", help="write the table here, as .txt, .csv, .tsv, .json or .xlsx")
    add("--report", metavar="FILE", help="write a report with a methods paragraph, as .docx, .html, .md, .tex or .xlsx")
    add(
        "--plot",
        metavar="FILE",
        help="draw the forest plot, frequencies, calibration, sets or network, as .png, .svg or .pdf",
    )
    return made
