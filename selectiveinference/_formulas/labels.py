"""The name that a variable of a formula has in a table.

Programs look up rows and terms by these names, so their notation is fixed. It does not depend on how the formula was
spaced, and it is Python's where R's differs: `~` for "not", isin() for %in%, C() for factor(), and True for TRUE.
"""

from __future__ import annotations

from .tree import Call, Name, Node, Number, Operation, Prefix, Quoted

_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _SPECIAL, _COLON, _SIGN, _POWER, _ATOM = range(1, 11)
_PRECEDENCE = {
    **dict.fromkeys(["<", ">", "<=", ">=", "==", "!="], _COMPARISON),
    "|": _OR,
    "&": _AND,
    **dict.fromkeys(["+", "-"], _SUM),
    **dict.fromkeys(["*", "/", "%", "//"], _PRODUCT),
    **dict.fromkeys(["%%", "%/%"], _SPECIAL),
    ":": _COLON,
    "^": _POWER,
}
_WORDS = {"TRUE": "True", "FALSE": "False"}

Written = tuple[str, int]
"""Some text, and the precedence of its outermost operator."""


def label(node: Node) -> str:
    return node.name if isinstance(node, Name) else _written(node)[0]


def _written(node: Node) -> Written:
    if isinstance(node, Name):
        return _WORDS.get(node.name, node.name), _ATOM
    if isinstance(node, Number):
        digits = node.text.removesuffix("L")
        return digits if digits.isdigit() else repr(node.value), _ATOM
    if isinstance(node, Quoted):
        return repr(node.value), _ATOM
    if isinstance(node, Call):
        return _call(node), _ATOM
    if isinstance(node, Prefix) and node.operator == "!":
        return "~" + _bracketed(_as_condition(node.operand), _SIGN), _SIGN
    if isinstance(node, Prefix):
        return node.operator + _bracketed(_written(node.operand), _SIGN), _SIGN
    if isinstance(node, Operation):
        return _operation(node)
    return node.text, _ATOM


def _call(node: Call) -> str:
    """Return the name of a call. A column that is only made a factor keeps its own name."""
    if node.function == "factor" and node.keywords == (None,) and isinstance(node.arguments[0], Name):
        return node.arguments[0].name
    arguments = []
    for keyword, argument in zip(node.keywords, node.arguments, strict=True):
        text = _written(argument)[0]
        arguments.append(text if keyword is None else f"{keyword}={text}")
    listed = ", ".join(arguments)
    if node.text.startswith("["):
        return f"[{listed}]"
    function = "C" if node.function == "factor" else node.function
    return f"{function}({listed})"


def _operation(node: Operation) -> Written:
    write = _as_condition if node.operators[0] in ("&", "|") else _written
    so_far = write(node.operands[0])
    for operator, operand in node.steps():
        so_far = _joined(so_far, operator, write(operand))
    return so_far


def _joined(left: Written, operator: str, right: Written) -> Written:
    if operator == "%in%":
        return f"isin({left[0]}, {right[0]})", _ATOM
    precedence = _PRECEDENCE[operator]
    least_on_left = precedence + (precedence in (_POWER, _COMPARISON))
    least_on_right = precedence + (precedence != _POWER)
    between = operator if precedence in (_POWER, _COLON) else f" {operator} "
    return _bracketed(left, least_on_left) + between + _bracketed(right, least_on_right), precedence


def _as_condition(node: Node) -> Written:
    """Return an operand of "and", "or" or "not". A number is true unless it is zero, and the name says so."""
    written = _written(node)
    is_negation = isinstance(node, Prefix) and node.operator == "!"
    if is_negation or written[1] in (_COMPARISON, _OR, _AND):
        return written
    return _joined(written, "!=", ("0", _ATOM))


def _bracketed(written: Written, least: int) -> str:
    text, precedence = written
    return text if precedence >= least else f"({text})"
