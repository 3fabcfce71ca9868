"""Turns straight-line code into an `if`, for languages that take one case at a time.

What follows a named condition is written out twice: as it is where the condition holds, and where it doesn't. On each
side, every `where` on that condition is known. A guard then merely copies its operand, and goes, and so does all that
only the other side needs. Each side does the same arithmetic as the straight line, so the answers are the same.
"""

import ast
import copy
from collections.abc import Collection, Sequence
from dataclasses import replace

from .syntax import Body, Branch, Statement, names_in


def branched(body: Sequence[Statement], answers: Collection[str]) -> Body:
    """Returns the body with its first named condition as a branch. `answers` are names that must stay."""
    for place, statement in enumerate(body):
        if _is_a_condition(statement.value):
            rest = body[place + 1 :]
            sides = (_given(rest, statement.targets[0], holds, answers) for holds in (True, False))
            return (*body[:place], Branch(statement.comments, statement.value, *sides))
    return tuple(body)


def _is_a_condition(value: ast.expr) -> bool:
    return isinstance(value, ast.Compare) or isinstance(getattr(value, "op", None), ast.BitAnd)


class _Folding(ast.NodeTransformer):
    """Replaces each `where` on one condition by one of its sides, and each copy by its original."""

    def __init__(self, condition: str, holds: bool) -> None:
        self.condition = condition
        self.holds = holds
        self.originals: dict[str, str] = {}

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.func) == "where" and ast.unparse(node.args[0]) == self.condition:
            return node.args[1 if self.holds else 2]
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self.originals.get(node.id, node.id)
        return node


def _given(body: Sequence[Statement], condition: str, holds: bool, answers: Collection[str]) -> Body:
    folding = _Folding(condition, holds)
    folded = []
    for statement in body:
        value = folding.visit(copy.deepcopy(statement.value))
        if isinstance(value, ast.Name) and len(statement.targets) == 1 and statement.targets[0] not in answers:
            folding.originals[statement.targets[0]] = value.id
        else:
            folded.append(replace(statement, value=value))
    return _without_dead_code(folded)


def _without_dead_code(body: Sequence[Statement]) -> Body:
    needed: set[str] = set()
    kept: list[Statement] = []
    for statement in reversed(body):
        if not statement.targets or needed.intersection(statement.targets):
            needed.update(names_in([statement.value]))
            kept.insert(0, statement)
    return tuple(kept)
