"""Compiles a function again, so that an observer sees each comparison, call and arithmetic expression.

`a - f(b)` becomes `value(1, operand(1, 0, a) - operand(1, 1, value(2, callee(2, f)(operand(2, 0, b)))))`, where each
hook hands back what it is given. Python still performs every operation itself, in the same frame and the same order,
so short circuits, `super()`, `yield` and the rest keep their meaning. The hooks are a constant of the new code: no
name is added to any module, and nothing is written to disk.
"""

import __future__

import ast
import copy
import functools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any

from .files import CodeRange, text_of

_PLACEHOLDER = "\0the hooks of rotconform"
_FUTURE_FLAGS = __future__.annotations.compiler_flag
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.MatMult, ast.Mod)
_OF_NUMBERS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
# The number of the operand that a method is called on.
RECEIVER = -1


@dataclass(frozen=True, eq=False)
class Expression:
    """One expression of the target. `operator` is "Call", "Compare", or the name that `ast` has for it, like "Sub"."""

    span: CodeRange
    # The same for expressions of one function that are written alike.
    formula: int
    operator: str
    # The operands that are written out as numbers.
    literals: frozenset[int] = frozenset()
    # It is `a += b` or the like, which may change `a` where it stands.
    in_place: bool = False


class Observer:
    """The base of the observers, which changes nothing."""

    def operand(self, site: Expression, number: int, value: Any) -> Any:
        return value

    def callee(self, site: Expression, function: Any) -> Any:
        return function

    def value(self, site: Expression, value: Any) -> Any:
        return value


class Hooks:
    """What rewritten code calls. It passes each call on to the observer of the moment."""

    def __init__(self) -> None:
        self.observe(Observer())

    def observe(self, observer: Observer) -> None:
        self.operand = observer.operand
        self.callee = observer.callee
        self.value = observer.value

    def holder(self, site: Expression, held: Any) -> Any:
        """Stands for `held` in `held[k] += x` or `held.name += x`, so that the old value and the new are seen."""
        return _Holder(held, functools.partial(self.operand, site, 0), functools.partial(self.value, site))


class _Holder:
    def __init__(self, held: Any, loading: Callable[[Any], Any], storing: Callable[[Any], Any]) -> None:
        object.__setattr__(self, "parts", (held, loading, storing))

    def __getitem__(self, key: Any) -> Any:
        return _load(self, operator.getitem, key)

    def __setitem__(self, key: Any, value: Any) -> None:
        _store(self, operator.setitem, key, value)

    def __getattribute__(self, name: str) -> Any:
        return _load(self, getattr, name)

    def __setattr__(self, name: str, value: Any) -> None:
        _store(self, setattr, name, value)


def _load(holder: _Holder, get: Callable[..., Any], key: Any) -> Any:
    held, loading, _ = object.__getattribute__(holder, "parts")
    return loading(get(held, key))


def _store(holder: _Holder, put: Callable[..., Any], key: Any, value: Any) -> None:
    held, _, storing = object.__getattribute__(holder, "parts")
    put(held, key, storing(value))


def rewritten(code: CodeType, hooks: Hooks) -> CodeType | None:
    """Code that can stand in for a function's own. None if its source can't be found, or is ambiguous."""
    module = _alone(code)
    if module is None:
        return None
    rewriter = _Rewriter(code.co_filename, hooks)
    try:
        tree = ast.fix_missing_locations(rewriter.visit(module))
        compiled = compile(tree, code.co_filename, "exec", code.co_flags & _FUTURE_FLAGS, dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError):
        return None
    twins = [inner for inner in _nested(compiled) if _identity(inner) == _identity(code)]
    return _with_constants(twins[0], rewriter.constants) if len(twins) == 1 else None


def _identity(code: CodeType) -> tuple[object, ...]:
    return code.co_qualname, code.co_firstlineno, code.co_freevars, code.co_argcount, code.co_kwonlyargcount


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


def _with_constants(code: CodeType, constants: dict[str, object]) -> CodeType:
    def filled(constant: object) -> object:
        if isinstance(constant, CodeType):
            return _with_constants(constant, constants)
        return constants.get(constant, constant) if isinstance(constant, str) else constant

    return code.replace(co_consts=tuple(map(filled, code.co_consts)))


def _alone(code: CodeType) -> ast.Module | None:
    """A new tree with only the statement that defines the code, inside its classes, so that private names hold."""
    statement = _statement_at(_statements(code.co_filename), code.co_firstlineno)
    return None if statement is None else ast.Module([statement], [])


def _statement_at(statements: list[ast.stmt], line: int) -> ast.stmt | None:
    for statement in statements:
        first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
        if not first <= line <= (statement.end_lineno or first):
            continue
        if not isinstance(statement, ast.ClassDef):
            return statement
        pruned = copy.copy(statement)
        pruned.body = [_statement_at(statement.body, line) or ast.Pass()]
        return pruned
    return None


@functools.cache
def _statements(path: str) -> list[ast.stmt]:
    try:
        return ast.parse(text_of(path)).body
    except (SyntaxError, ValueError, RecursionError):
        return []


class _Rewriter(ast.NodeTransformer):
    """Builds new nodes, since the parsed file is kept for its other functions."""

    def __init__(self, path: str, hooks: Hooks) -> None:
        self._path = path
        self._scopes: list[str] = []
        # Only literals can be compiled, so each object goes in as a string, and takes its place afterwards.
        self.constants: dict[str, object] = {_PLACEHOLDER: hooks}

    def generic_visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.pattern):  # it holds literals like 1 + 2j, which must stay literals
            return node
        is_a_scope = isinstance(node, (*_DEFINITIONS, ast.ClassDef))
        if is_a_scope:
            self._scopes.append(getattr(node, "name", "<lambda>"))
        new = copy.copy(node)
        for field, old in ast.iter_fields(node):
            if field not in ("annotation", "returns", "type_params"):
                setattr(new, field, self._visited(old))
        if is_a_scope:
            self._scopes.pop()
        return new

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        new: ast.BinOp = self.generic_visit(node)
        if not isinstance(node.op, _ARITHMETIC) or _is_literal(node):
            return new
        site = self._site(node, type(node.op).__name__, [node.left, node.right])
        new.left = self._operand(site, 0, new.left)
        new.right = self._operand(site, 1, new.right)
        return _hook("value", site, new)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        new: ast.Compare = self.generic_visit(node)
        if not all(isinstance(comparison, _OF_NUMBERS) for comparison in node.ops):
            return new
        site = self._site(node, "Compare", [node.left, *node.comparators])
        new.left = self._operand(site, 0, new.left)
        new.comparators = [self._operand(site, k, one) for k, one in enumerate(new.comparators, 1)]
        return _hook("value", site, new)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        new: ast.Call = self.generic_visit(node)
        site = self._site(node, "Call", [*node.args, *(keyword.value for keyword in node.keywords)])
        if isinstance(new.func, ast.Attribute):
            new.func.value = self._operand(site, RECEIVER, new.func.value)
        new.func = _hook("callee", site, new.func)
        new.args = [self._operand(site, k, argument) for k, argument in enumerate(new.args)]
        for k, keyword in enumerate(new.keywords, len(new.args)):
            if keyword.arg != "out":  # it is written to, and not read
                keyword.value = self._operand(site, k, keyword.value)
        return _hook("value", site, new)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt | list[ast.stmt]:
        new: ast.AugAssign = self.generic_visit(node)
        if not isinstance(node.op, _ARITHMETIC):
            return new
        site = self._site(node, type(node.op).__name__, [node.target, node.value])
        new.value = self._operand(site, 1, new.value)
        if not isinstance(new.target, ast.Name):
            new.target.value = _hook("holder", site, new.target.value)
            return new
        name = ast.copy_location(ast.Name(new.target.id, ast.Load()), new.target)
        before = ast.Expr(self._operand(site, 0, name))
        after = ast.Assign([new.target], _hook("value", site, name))
        return [ast.copy_location(before, node), new, ast.copy_location(after, node)]

    def _visited(self, field: Any) -> Any:
        if not isinstance(field, list):
            return self.visit(field) if isinstance(field, ast.AST) else field
        items = []
        for item in map(self._visited, field):
            items += item if isinstance(item, list) else [item]
        return items

    def _site(self, node: ast.expr | ast.stmt, operator: str, operands: list[ast.expr]) -> str:
        last_line = node.end_lineno or node.lineno
        span = CodeRange(
            self._path, ".".join(self._scopes), node.lineno, last_line, node.col_offset, node.end_col_offset
        )
        formula = hash((self._path, span.function, ast.dump(node)))
        literals = frozenset(k for k, operand in enumerate(operands) if _is_literal(operand))
        placeholder = f"{_PLACEHOLDER} {len(self.constants)}"
        self.constants[placeholder] = Expression(span, formula, operator, literals, isinstance(node, ast.AugAssign))
        return placeholder

    def _operand(self, site: str, number: int, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.Starred):
            return ast.copy_location(ast.Starred(self._operand(site, number, node.value), ast.Load()), node)
        return _hook("operand", site, ast.Constant(number), node)


def _hook(name: str, site: str, *arguments: ast.expr) -> ast.expr:
    function = ast.Attribute(ast.Constant(_PLACEHOLDER), name, ast.Load())
    return ast.copy_location(ast.Call(function, [ast.Constant(site), *arguments], []), arguments[-1])


def _is_literal(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp):
        return _is_literal(node.left) and _is_literal(node.right)
    return _is_literal(node.operand) if isinstance(node, ast.UnaryOp) else isinstance(node, ast.Constant)
