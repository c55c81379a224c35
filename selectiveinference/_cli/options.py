"""The command's options."""

from __future__ import annotations

import argparse
from importlib.metadata import version
from typing import NoReturn

from .._diagnostics import InputError
from .._families.response import FAMILIES
from .._lasso.random_x import COVARIANCES
from .._report.inference import CONDITIONS
from .._workflow.analysis import ALTERNATIVES

_EXAMPLES = """examples:
  selectiveinference data/heart.csv --response chd --family binomial --lambda 5
  selectiveinference data/pbc.csv --family cox --response time --status status --event 2 --drop id --missing drop
  selectiveinference data/protein.csv --family graphical --rho 45000

Lists of columns are separated by spaces or commas. Results go to standard output and notes to standard error.
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"selectiveinference {version('selectiveinference')}")
        parser.exit()


def _number_or_rule(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def parser() -> argparse.ArgumentParser:
    """An option that is not given is None, so that `infer` supplies its default."""
    made = _Parser(
        prog="selectiveinference",
        usage="%(prog)s FILE --response COLUMN [options]",
        description="Fit the lasso to a table, and give p-values and intervals that allow for its selection.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    made.add_argument("file", metavar="FILE", help="delimited text, .xlsx, .rds or .RData; - for standard input")
    made.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    switch = argparse.BooleanOptionalAction

    add = made.add_argument_group("columns").add_argument
    add("--response", metavar="COLUMN", help="the outcome, or the times for cox")
    add("--status", metavar="COLUMN", help="for cox, whether each time is an event")
    add("--event", metavar="LEVEL", help="the level of the response or status that is the event")
    add("--trials", metavar="COLUMN", help="for binomial, the trials of which the response counts successes")
    add("--weights", metavar="COLUMN", help="how many times each row was observed")
    add("--offset", metavar="COLUMN", help="a known term of the linear predictor, such as log exposure")
    for name, text in {
        "strata": "for cox, groups with their own baseline hazard",
        "predictors": "use only these (default: every other column)",
        "drop": "leave these out",
        "categorical": "treat these as factors, whatever they hold",
        "unpenalized": "keep these in the model",
    }.items():
        add(f"--{name}", metavar="COLUMN", nargs="+", action="extend", help=text)
    add("--missing", choices=("raise", "drop"), help="refuse incomplete rows (default), or drop them")

    add = made.add_argument_group("fit").add_argument
    add("--family", choices=(*FAMILIES, "graphical"), default="gaussian", help="default: gaussian")
    add(
        "--lambda",
        dest="lambda_",
        metavar="VALUE",
        type=_number_or_rule,
        help="theory (default), cv, cv.1se, or n times glmnet's",
    )
    add("--rho", type=float, help="the penalty of the graphical lasso")
    add("--standardize", action=switch, help="default: yes, except for the graphical lasso")
    add("--intercept", action=switch, help="default: yes")
    add("--penalty-factor", metavar="COLUMN=VALUE", nargs="+", action="extend", help="multiply these columns' penalty")
    add("--l1-ratio", metavar="VALUE", type=float, help="the elastic net's share of L1 penalty (default: 1)")
    add("--positive", action="store_true", default=None, help="keep penalised coefficients at zero or above")
    add("--ties", choices=("efron", "breslow"), help="for cox (default: efron)")

    add = made.add_argument_group("inference").add_argument
    add("--condition", choices=tuple(CONDITIONS), help="what is taken as given (default: signs)")
    add("--covariance", choices=COVARIANCES, help="default: model")
    add("--sigma", type=float, help="the gaussian noise level (default: estimated)")
    add("--alpha", type=float, help="intervals cover 1 - alpha (default: 0.1)")
    add("--alternative", choices=ALTERNATIVES, help="default: two-sided")
    add("--seed", type=int, help="for folds, resamples and noise")
    add("--n-boot", metavar="COUNT", type=int, help="bootstrap resamples (default: 1000)")
    add("--n-jobs", metavar="COUNT", type=int, help="workers for the bootstrap")

    add = made.add_argument_group("reading").add_argument
    add("--encoding", help="such as cp1250 (default: detected)")
    add("--separator", help="one character, tab or space (default: detected)")
    add("--decimal", choices=("point", "comma", ".", ","), metavar="{point,comma}", help="default: detected")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the data frame in an .RData file")

    add = made.add_argument_group("output").add_argument
    add("--format", choices=("table", "csv", "json"), help="default: from --output's extension, else table")
    add("--exponentiate", action="store_true", default=None, help="give odds, rate or hazard ratios")
    add("--output", metavar="FILE", help="write the results here, replacing the file only on success")
    add("--plot", metavar="FILE", help="draw the forest plot or network, as .png, .svg or .pdf")
    return made
