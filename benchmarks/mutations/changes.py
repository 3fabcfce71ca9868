"""The changes of one line that can be made in a function's own body."""

import ast
import copy
from dataclasses import dataclass

_AXES = 3
_OPPOSITES = {ast.Add: ast.Sub, ast.Sub: ast.Add}
_VALUES = (ast.Name, ast.Attribute, ast.Subscript, ast.Call, ast.BinOp)


@dataclass(frozen=True)
class Change:
    """`text` takes the place of the bytes from `start` to `end` of a line. `ordinal` counts within the kind."""

    kind: str
    ordinal: int
    line: int
    start: int
    end: int
    text: str

    def applied(self, source):
        """The file's bytes, with this change made."""
        lines = source.splitlines(keepends=True)
        old = lines[self.line - 1]
        lines[self.line - 1] = old[: self.start] + self.text.encode() + old[self.end :]
        return b"".join(lines)


def possible(source, code):
    """For each kind, a list of the changes to the function of that file which has this code object."""
    definition = next(node for node in ast.walk(ast.parse(source)) if _defines(node, code))
    nodes = [node for statement in definition.body for node in ast.walk(statement)]
    changes = {}
    for kind, replacements in KINDS.items():
        pairs = [(old, new) for node in nodes for old, new in replacements(node) if old.lineno == old.end_lineno]
        changes[kind] = [_change(kind, ordinal, old, new) for ordinal, (old, new) in enumerate(pairs)]
    return changes


def _defines(node, code):
    if not isinstance(node, ast.FunctionDef) or node.name != code.co_name:
        return False
    return code.co_firstlineno == min(part.lineno for part in [node, *node.decorator_list])


def _change(kind, ordinal, old, new):
    text = ast.unparse(new)
    if isinstance(new, ast.expr):
        # What surrounds it may bind more tightly.
        text = f"({text})"
    return Change(kind, ordinal, old.lineno, old.col_offset, old.end_col_offset, text)


def _operands(node):
    """The values that a node computes with, or passes on."""
    match node:
        case ast.BinOp():
            parts = [node.left, node.right]
        case ast.Call():
            parts = node.args + [keyword.value for keyword in node.keywords]
        case ast.List(ctx=ast.Load()) | ast.Tuple(ctx=ast.Load()):
            parts = node.elts
        case ast.Assign() | ast.AugAssign() | ast.Return():
            parts = [node.value]
        case _:
            parts = []
    return [part for part in parts if isinstance(part, _VALUES)]


def _signs(node):
    """Pairs of a node and its replacement, as the other kinds yield too."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield node, node.operand
    for operand in _operands(node):
        yield operand, ast.UnaryOp(ast.USub(), operand)


def _plus_for_minus(node):
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in _OPPOSITES:
        swapped = copy.copy(node)
        swapped.op = _OPPOSITES[type(node.op)]()
        yield node, swapped


def _indices(node):
    if not isinstance(node, ast.Subscript):
        return
    indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
    for index in indices:
        if isinstance(index, ast.Constant) and type(index.value) is int:
            yield index, ast.Constant((index.value + 1) % _AXES)


def _transpositions(node):
    match node:
        case ast.Attribute(attr="T", value=matrix):
            yield node, matrix
        case ast.Call(func=ast.Attribute(attr="transpose"), args=[matrix]):
            yield node, matrix
        case ast.Call(func=ast.Attribute(attr="transpose", value=matrix), args=[]):
            yield node, matrix
    for operand in _operands(node):
        yield operand, ast.Attribute(operand, "T")


def _dropped_terms(node):
    if isinstance(node, ast.BinOp) and type(node.op) in _OPPOSITES:
        yield node, node.left
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        yield node, node.right


KINDS = {
    "index": _indices,
    "transposition": _transpositions,
    "dropped-term": _dropped_terms,
    "plus-minus": _plus_for_minus,
    "sign": _signs,
}
