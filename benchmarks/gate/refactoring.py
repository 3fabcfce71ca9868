"""Imports packages with their arithmetic rearranged, so that nothing changes but the rounding errors."""

import ast
import builtins
import sys
from importlib.abc import MetaPathFinder
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

_QUOTIENT = "_refactored_quotient"


def _quotient(a, b):
    """By the reciprocal, where that can't overflow."""
    if np.asarray(b).dtype.kind != "f" or not isinstance(a, float | np.floating | np.ndarray):
        return a / b
    size = np.abs(b)
    if not np.ndim(b):
        return a * (1 / b) if 1e-30 < size < 1e30 else a / b
    return np.where((size > 1e-30) & (size < 1e30), a * (1 / b), a / b)


def _root(x):
    with np.errstate(all="ignore"):
        return np.where((x > 1e-30) & (x < 1e30), x / np.sqrt(x), np.sqrt(x))[()]


# For code with no sum or quotient to rearrange: NumPy's functions, by identities that are as accurate.
_BY_IDENTITIES = {
    "sin": lambda x: np.where(np.abs(x) > 1e-30, 2 * np.sin(x / 2) * np.cos(x / 2), x)[()],
    "arcsin": lambda x: np.arctan2(x, np.sqrt((1 - x) * (1 + x))),
    "sqrt": _root,
}


class _Rearranger(ast.NodeTransformer):
    by_identities = False

    def visit_Attribute(self, node):
        if self.by_identities and node.attr in _BY_IDENTITIES and ast.unparse(node.value) == "np":
            return ast.Name(f"_refactored_{node.attr}", ast.Load())
        return self.generic_visit(node)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        left = node.left
        if isinstance(node.op, ast.Div):
            return ast.Call(ast.Name(_QUOTIENT, ast.Load()), [left, node.right], [])
        # (a + b) + c becomes a + (b + c), and so does a product.
        if isinstance(node.op, ast.Add | ast.Mult) and isinstance(left, ast.BinOp) and type(left.op) is type(node.op):
            return ast.BinOp(left.left, node.op, ast.BinOp(left.right, node.op, node.right))
        return node


class _Loader(SourceFileLoader):
    def get_code(self, name):
        tree = _Rearranger().visit(ast.parse(self.get_data(self.path)))
        return compile(ast.fix_missing_locations(tree), self.path, "exec")


class _Finder(MetaPathFinder):
    def __init__(self, packages):
        self.packages = packages

    def find_spec(self, name, path, target=None):
        spec = PathFinder.find_spec(name, path) if name.partition(".")[0] in self.packages else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.origin)
        return spec


def refactor_from_now_on(packages, *, by_identities):
    """Forgets them, so that the next import rearranges them."""
    setattr(builtins, _QUOTIENT, _quotient)
    for name, function in _BY_IDENTITIES.items():
        setattr(builtins, f"_refactored_{name}", function)
    _Rearranger.by_identities = by_identities
    for name in [name for name in sys.modules if name.partition(".")[0] in packages]:
        del sys.modules[name]
    sys.meta_path.insert(0, _Finder(packages))
