"""What the printers of all languages share: expressions, the order of a file, and the layout of its lines."""

import ast
import itertools
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from typing import ClassVar

from .branches import branched
from .syntax import Body, Branch, Function, Statement, names_in, needed_by

# Before it is indented.
_WIDEST_LINE = 112
# How tightly each kind of expression binds. Python's & binds more tightly than a comparison, and the others' && less.
_LOOSE, _COMPARISON, _AND, _SUM, _PRODUCT, _SIGN, _ATOM = range(7)
_OPERATORS: dict[type, tuple[str, int]] = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.BitAnd: ("&", _AND),
    ast.Lt: ("<", _COMPARISON),
    ast.Gt: (">", _COMPARISON),
    ast.GtE: (">=", _COMPARISON),
    ast.Eq: ("==", _COMPARISON),
}


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]


def bracketed(opening: str, rows: Sequence[Sequence[str]], closing: str, *, last_comma: str = ",") -> list[str]:
    """Returns a list's lines. Rows of several items are kept. Other items go on one line, or each on its own."""
    items = [item for row in rows for item in row]
    if len(rows) in (1, len(items)):
        line = f"{opening}{', '.join(items)}{closing}"
        if len(line) <= _WIDEST_LINE:
            return [line]
        rows = [[item] for item in items]
    inner = ",\n".join(", ".join(row) for row in rows) + last_comma
    return [opening, *indented(inner.splitlines()), closing]


class Printer(ABC):
    """A subclass spells the statements of one language."""

    comment: ClassVar[str] = "//"
    # What stands between two functions.
    gap: ClassVar[str] = "\n\n"
    # The operators that aren't spelled as in Python.
    operators: ClassVar[dict[str, str]] = {"&": "&&"}
    # The first line of an `if`.
    opening_of_if: ClassVar[str] = "if ({}) {{"
    # Each function of `scalars.py`, from its arguments. `receiver` is the first, in parentheses if it is no atom.
    primitives: dict[str, str]

    def __init__(self, dtype: str) -> None:
        self.dtype = dtype

    @abstractmethod
    def preamble(self, used: Collection[str]) -> list[str]:
        """Returns the imports of a listing that uses these names. A program has the name `main`."""

    @abstractmethod
    def support(self, used: Collection[str]) -> list[str]:
        """Returns the definitions of those of these primitives that the language lacks."""

    @abstractmethod
    def constant(self, definition: Statement) -> list[str]: ...

    @abstractmethod
    def function(self, function: Function) -> list[str]: ...

    @abstractmethod
    def statement(self, statement: Statement, function: Function) -> list[str]: ...

    def main(self, function: Function) -> str:
        """Returns the loop that reads a case a line, and writes an answer a line."""
        raise NotImplementedError

    def number(self, value: float) -> str:
        return repr(value)

    def variable(self, name: str) -> str:
        return name

    def helper(self, name: str) -> str:
        return name

    def file(self, heading: Sequence[str], public: Function, *, program: bool) -> str:
        needed = needed_by(public)
        functions = [one for one in needed if isinstance(one, Function)]
        constants = [one for one in needed if isinstance(one, Statement)]
        used = set(names_in(statement.value for one in functions for statement in one.body))
        tables = [line for one in constants for line in [*self.comments(one.comments), *self.constant(one)]]
        top = [self.comments(heading), self.preamble(used | {"main"} if program else used), tables]
        parts = ["\n\n".join("\n".join(lines) for lines in top if lines)]
        parts += self.support(used)
        parts += ["\n".join(self.function(one)) for one in functions]
        parts += [self.main(public)] if program else []
        return self.gap.join(parts) + "\n"

    def comments(self, texts: Iterable[str], mark: str = "") -> list[str]:
        return [f"{mark or self.comment} {text}".rstrip() for text in texts]

    def block(self, body: Body, function: Function) -> list[str]:
        lines = []
        for step in body:
            lines += self.comments(step.comments)
            if isinstance(step, Branch):
                lines += [self.opening_of_if.format(self.expression(step.condition))]
                lines += [*self.block(step.if_true, function), "} else {", *self.block(step.if_false, function), "}"]
            else:
                lines += self.statement(step, function)
        return indented(lines)

    def branching_block(self, function: Function) -> list[str]:
        return self.block(branched(function.body, [answer.name for answer in function.answers]), function)

    def rows(self, value: ast.Tuple) -> list[list[str]]:
        """Returns a tuple's elements, grouped as on the formula's own lines."""
        by_line = itertools.groupby(value.elts, key=lambda element: element.lineno)
        return [list(map(self.expression, elements)) for _, elements in by_line]

    def expression(self, node: ast.expr, around: int = _LOOSE) -> str:
        """Returns its text, in parentheses if it binds less tightly than what is around it."""
        text, binding = self._spelled(node)
        return f"({text})" if binding < around else text

    def call(self, name: str, arguments: Sequence[ast.expr]) -> str:
        texts = list(map(self.expression, arguments))
        if name in self.primitives:
            return self.primitives[name].format(*texts, receiver=self.expression(arguments[0], _ATOM))
        return f"{self.helper(name)}({', '.join(texts)})"

    def _spelled(self, node: ast.expr) -> tuple[str, int]:
        match node:
            case ast.Constant(int(value) | float(value)):
                return self.number(value), _ATOM
            case ast.Name(name):
                return self.variable(name), _ATOM
            case ast.Subscript(ast.Name(name), ast.Constant(int(index))):
                return f"{self.variable(name)}[{index}]", _ATOM
            case ast.UnaryOp(ast.USub(), operand):
                return f"-{self.expression(operand, _SIGN)}", _SIGN
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                symbol, binding = _OPERATORS[type(operator)]
                # Rounding makes sums and products depend on their order, so parentheses on the right are kept.
                operands = self.expression(left, binding), self.expression(right, binding + 1)
                return f" {self.operators.get(symbol, symbol)} ".join(operands), binding
            case ast.Call(ast.Name(name), arguments):
                return self.call(name, arguments), _LOOSE if name in ("where", "detach") else _ATOM
        raise SyntaxError(f"a formula can't say {ast.unparse(node)!r}")
