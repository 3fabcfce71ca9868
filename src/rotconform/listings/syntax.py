"""Reads the formulas: their functions and constants, with their comments."""

import ast
import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import resources
from typing import TypeAlias

from ..reference import formulas

Shape: TypeAlias = tuple[int, ...]

_SHAPES: dict[str, Shape] = {
    "Real": (),
    "Vector": (3,),
    "Quaternion": (4,),
    "Entries": (6,),
    "Matrix2": (2, 2),
    "Matrix3": (3, 3),
    "Matrix4": (4, 4),
}
# Each language has its own text for what this file defines.
_PRIMITIVES_FILE = "scalars.py"
# The name of an answer that the formula gives none.
UNNAMED = "out"
UNUSED = "_"


@dataclass(frozen=True)
class Variable:
    name: str
    shape: Shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Statement:
    """An assignment, or with no targets a `return`."""

    comments: tuple[str, ...]
    targets: tuple[str, ...]
    value: ast.expr


@dataclass(frozen=True)
class Branch:
    """The end of a function: two bodies, each of which returns."""

    comments: tuple[str, ...]
    condition: ast.expr
    if_true: "Body"
    if_false: "Body"


Body: TypeAlias = tuple[Statement | Branch, ...]


@dataclass(frozen=True)
class Function:
    name: str
    doc: tuple[str, ...]
    parameters: tuple[Variable, ...]
    answers: tuple[Variable, ...]
    body: tuple[Statement, ...]
    is_public: bool = False


# A constant is the statement that assigns it.
Definition: TypeAlias = Function | Statement


@functools.cache
def definitions() -> dict[str, Definition]:
    """Returns every function and constant of the formulas, by name."""
    found: dict[str, Definition] = {}
    for path in resources.files(formulas).iterdir():
        if not path.name.endswith(".py") or path.name == _PRIMITIVES_FILE:
            continue
        source = path.read_text("utf-8")
        lines = source.splitlines()
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef):
                found[node.name] = _function(node, lines)
            elif isinstance(node, ast.Assign):
                found[ast.unparse(node.targets[0])] = _statement(node, lines)
    return found


def body_of(source: str) -> tuple[Statement, ...]:
    """Returns the statements of a function's body, which is given as text."""
    return _body(ast.parse(source).body, source.splitlines())


def needed_by(function: Function) -> list[Definition]:
    """Returns the constants and functions that it needs, each after what that needs, and then itself."""
    ordered: dict[str, Definition] = {}

    def add_needs_of(user: Function) -> None:
        for name in names_in(statement.value for statement in user.body):
            definition = definitions().get(name)
            if definition and name not in ordered:
                if isinstance(definition, Function):
                    add_needs_of(definition)
                ordered[name] = definition

    add_needs_of(function)
    return [*sorted(ordered.values(), key=lambda definition: isinstance(definition, Function)), function]


def names_in(expressions: Iterable[ast.expr]) -> Iterator[str]:
    return (node.id for value in expressions for node in ast.walk(value) if isinstance(node, ast.Name))


def callee_of(value: ast.expr) -> Function | None:
    """Returns the formula that an expression is a call of, if it is one."""
    definition = definitions().get(ast.unparse(value.func)) if isinstance(value, ast.Call) else None
    return definition if isinstance(definition, Function) else None


def placed(variables: Sequence[Variable]) -> list[tuple[int, Variable]]:
    """Returns each variable with the place of its first number in a row of them all."""
    return list(zip(itertools.accumulate((one.size for one in variables), initial=0), variables, strict=False))


def _function(node: ast.FunctionDef, lines: Sequence[str]) -> Function:
    parameters = tuple(Variable(one.arg, _shape(one.annotation)) for one in node.args.args)
    shapes = [_shape(one) for one in _elements(getattr(node.returns, "slice", node.returns))]
    returned = _elements(_statement(node.body[-1], lines).value)
    names = [ast.unparse(one) for one in returned] if len(shapes) > 1 else [UNNAMED]
    answers = tuple(map(Variable, names, shapes))
    doc = tuple((ast.get_docstring(node) or "").splitlines())
    return Function(node.name, doc, parameters, answers, _body(node.body[1:], lines))


def _body(nodes: Sequence[ast.stmt], lines: Sequence[str]) -> tuple[Statement, ...]:
    """An answer that is named only to be returned is returned at once."""
    *steps, end = (_statement(node, lines) for node in nodes)
    if steps and steps[-1].targets == tuple(map(ast.unparse, _elements(end.value))):
        end = replace(steps.pop(), targets=())
    return (*steps, end)


def _statement(node: ast.stmt, lines: Sequence[str]) -> Statement:
    if not isinstance(node, ast.Assign | ast.Return) or node.value is None:
        raise SyntaxError(f"a formula only assigns and returns, but one has {ast.unparse(node)!r}")
    first = node.lineno - 1
    while first and lines[first - 1].lstrip().startswith("#"):
        first -= 1
    comments = tuple(line.strip().removeprefix("# ") for line in lines[first : node.lineno - 1])
    targets = _elements(node.targets[0]) if isinstance(node, ast.Assign) else []
    return Statement(comments, tuple(map(ast.unparse, targets)), node.value)


def _elements(node: ast.expr | None) -> list[ast.expr]:
    assert node
    return node.elts if isinstance(node, ast.Tuple) else [node]


def _shape(annotation: ast.expr | None) -> Shape:
    assert annotation
    return _SHAPES[ast.unparse(annotation)]
