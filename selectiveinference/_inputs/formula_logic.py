"""R's logical operators inside a formula's calls, as in Surv(time, status == 1 | status == 2).

Python's &, | and ~ work on columns but bind more tightly than a comparison, and R's bind less. Python's words and, or
and not bind as R's do. So a call is parsed with the words, and written out again with the symbols and their brackets.
"""

from __future__ import annotations

import ast
from functools import reduce
from typing import Any

import numpy as np

from .._deferred import pd
from .._diagnostics import InputError

WORDS = {"&": " and ", "&&": " and ", "|": " or ", "||": " or ", "!": " not ", "%in%": " in "}
FUNCTIONS = {"isin": lambda column, values: pd.Series(column).isin(np.ravel(values))}


def _logical(node: ast.expr) -> ast.expr:
    """As in R, a number is true unless it is zero."""
    is_logical = isinstance(node, ast.Compare) or isinstance(
        getattr(node, "op", None), ast.BitAnd | ast.BitOr | ast.Invert
    )
    return node if is_logical else ast.Compare(node, [ast.NotEq()], [ast.Constant(0)])


class _OnColumns(ast.NodeTransformer):
    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        self.generic_visit(node)
        operator = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
        return reduce(lambda left, right: ast.BinOp(left, operator, right), map(_logical, node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        self.generic_visit(node)
        return ast.UnaryOp(ast.Invert(), _logical(node.operand)) if isinstance(node.op, ast.Not) else node

    def visit_Compare(self, node: ast.Compare) -> Any:
        self.generic_visit(node)
        is_in = len(node.ops) == 1 and isinstance(node.ops[0], ast.In)
        return ast.Call(ast.Name("isin"), [node.left, *node.comparators], []) if is_in else node


def on_columns(code: str) -> str:
    """The code as it is, if it has none of the `WORDS`."""
    if not any(word in code for word in WORDS.values()):
        return code
    try:
        return ast.unparse(_OnColumns().visit(ast.parse(code.strip(), mode="eval")))
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError("the formula has a logical operator that is out of place") from None
