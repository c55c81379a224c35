"""From the text of a formula to its tree, by precedence climbing. The precedences are those of R's ?Syntax."""

from __future__ import annotations

from typing import Any, TypeVar

from .._messages.diagnostics import InputError
from .limits import MOST_DEPTH
from .tokens import Token, tokenize, unquoted
from .tree import Call, Dot, Name, Node, Number, Operation, Prefix, Quoted

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SPECIAL, _COLON, _SIGN, _POWER = range(1, 11)
_PRECEDENCE = {
    **dict.fromkeys(["|", "||"], _OR),
    **dict.fromkeys(["&", "&&"], _AND),
    **dict.fromkeys(["<", ">", "<=", ">=", "==", "!="], _COMPARISON),
    **dict.fromkeys(["+", "-"], _SUM),
    **dict.fromkeys(["*", "/", "%", "//"], _PRODUCT),  # the last two are Python's spellings of %% and %/%
    **dict.fromkeys(["%in%", "%%", "%/%"], _SPECIAL),
    ":": _COLON,
    **dict.fromkeys(["^", "**"], _POWER),
}
_PREFIX_PRECEDENCE = {"!": _NOT, "+": _SIGN, "-": _SIGN}
_OPERATOR_SYNONYMS = {"||": "|", "&&": "&", "**": "^"}
_FUNCTION_SYNONYMS = {"C": "factor", "as.factor": "factor", "np.log": "log", "np.exp": "exp", "np.sqrt": "sqrt"}

AnyNode = TypeVar("AnyNode", bound=Node)


def parse_formula(text: str) -> tuple[Node, Node]:
    """Return the trees on the left and on the right of the tilde."""
    parser = _Parser(text)
    tildes = [at for at, token in enumerate(parser.tokens) if token.text == "~"]
    if len(tildes) != 1 or tildes[0] in (0, len(parser.tokens) - 2):
        raise InputError(f"a formula must have the form 'response ~ predictors'; got {text[:200]!r}")
    response = parser.expression()
    parser.expect("~")
    predictors = parser.expression()
    parser.expect("")
    return response, predictors


class _Parser:
    """A position in the tokens of a formula. Each method reads one construct, and moves past it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self._position = 0
        self._nesting = 0

    @property
    def _next(self) -> Token:
        return self.tokens[self._position]

    def _take(self) -> Token:
        token = self._next
        self._position += 1
        return token

    def expect(self, text: str) -> None:
        if self._next.text != text:
            raise self._out_of_place(self._next)
        self._position += 1

    def _out_of_place(self, token: Token) -> InputError:
        if token.kind == "end":
            return InputError("the formula cannot be read: it ends before a term or a bracket is complete")
        if token.text.startswith(("%", "::")) and token.text not in _PRECEDENCE:
            return InputError(f"the formula has {token.text}, which is not among its operators")
        before = self.text[max(token.start - 30, 0) : token.start].strip()
        return InputError(f"the formula cannot be read: {token.text[:50]!r} is out of place after {before!r}")

    def _node(self, kind: type[AnyNode], start: int, *fields: Any) -> AnyNode:
        """Return a node for the text from `start` to the last token that was read."""
        end = self.tokens[self._position - 1].end
        node = kind(*fields, text=self.text[start:end], start=start)
        _check_depth(node.depth)
        return node

    def expression(self, lowest: int = _OR) -> Node:
        """Return the longest expression whose operators all have at least the precedence `lowest`."""
        self._nesting += 1
        _check_depth(self._nesting)
        start = self._next.start
        node = self._operand()
        while _PRECEDENCE.get(self._next.text, 0) >= lowest:
            node = self._operation(node, start)
        self._nesting -= 1
        return node

    def _operation(self, first: Node, start: int) -> Node:
        """Return the run of operators of one precedence that follows the operand `first`."""
        precedence = _PRECEDENCE[self._next.text]
        operators = []
        operands = [first]
        while _PRECEDENCE.get(self._next.text) == precedence:
            operator = self._take().text
            operators.append(_OPERATOR_SYNONYMS.get(operator, operator))
            # Only a power groups from the right: a^b^c is a^(b^c).
            operands.append(self.expression(precedence if precedence == _POWER else precedence + 1))
        node = self._node(Operation, start, tuple(operators), tuple(operands))
        if precedence == _COMPARISON and len(operators) > 1:
            raise node.error("comparisons cannot be chained; join them with &")
        return node

    def _operand(self) -> Node:
        """Read one operand: a constant, a name, a call, a bracket, or any of those after a sign."""
        token = self._take()
        if token.kind == "number":
            return self._node(Number, token.start, float(token.text.removesuffix("L")))
        if token.kind == "quoted":
            return self._node(Quoted, token.start, unquoted(token.text))
        if token.kind == "backticks":
            return self._node(Name, token.start, token.text[1:-1])
        if token.kind == "name":
            return self._name_or_call(token)
        if token.text in _PREFIX_PRECEDENCE:
            operand = self.expression(_PREFIX_PRECEDENCE[token.text])
            return self._node(Prefix, token.start, token.text, operand)
        if token.text in ("(", "["):
            return self._bracketed(token)
        raise self._out_of_place(token)

    def _name_or_call(self, token: Token) -> Node:
        """Read a name, and its arguments if a bracket follows it."""
        if self._next.text == "(":
            self._take()
            function = token.text.rpartition("::")[2]
            keywords, arguments = self._arguments(")")
            return self._node(Call, token.start, _FUNCTION_SYNONYMS.get(function, function), keywords, arguments)
        if token.text == ".":
            return self._node(Dot, token.start)
        return self._node(Name, token.start, token.text)

    def _bracketed(self, opening: Token) -> Node:
        """Read an expression between round brackets, or a list in Python's notation, which means what c() does."""
        is_round = opening.text == "("
        if is_round and self._next.text == ")":
            raise self._out_of_place(self._next)
        keywords, items = self._arguments(")" if is_round else "]")
        if is_round and keywords == (None,):
            return items[0]
        return self._node(Call, opening.start, "c", keywords, items)

    def _arguments(self, closing: str) -> tuple[tuple[str | None, ...], tuple[Node, ...]]:
        """Read a call's arguments, each with its keyword if it has one."""
        keywords: list[str | None] = []
        arguments = []
        while self._next.text != closing:
            keywords.append(self._keyword())
            arguments.append(self.expression())
            if self._next.text != closing:
                self.expect(",")
        self._take()
        return tuple(keywords), tuple(arguments)

    def _keyword(self) -> str | None:
        if self._next.kind != "name" or self.tokens[self._position + 1].text != "=":
            return None
        keyword = self._take().text
        self._take()
        return keyword


def _check_depth(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise InputError(f"the formula nests its brackets or operators too deeply; the limit is {MOST_DEPTH}")
