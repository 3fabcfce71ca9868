"""Listings for NumPy, PyTorch and JAX. They stay in a straight line, so they take stacks, and can be traced."""

import ast
from collections.abc import Collection
from typing import ClassVar

from .printer import Printer, bracketed, indented
from .syntax import Function, Statement, Variable, definitions

_POLYNOMIAL = '''\
def _polynomial(x, coefficients):
    """Returns c[0] + c[1]·x + c[2]·x² + ..., by Horner's rule."""
    total = 0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total'''
_ONCE = '''\
def _once(condition):
    """Returns the condition, decided once for all its uses."""
    # Under jit, XLA repeats cheap steps for each use, and the copies may round differently. At a tie, such as a half
    # turn, one answer would then mix both sides. XLA doesn't repeat a square root.
    return jnp.sqrt(1.0 * condition) > 0'''
# It may be a plain number, and then takes the dtype of the rest.
_SHARE = "t"


class NumpyPrinter(Printer):
    comment = "#"
    gap = "\n\n\n"
    operators: ClassVar[dict[str, str]] = {}
    module = "np"
    imports = "import numpy as np"
    atan2 = "arctan2"
    detach = "{0}"
    # These make an array of floats, take its last axis apart, and put one together.
    as_floats = "1.0 * np.asarray({})"
    split = "np.moveaxis({}, -1, 0)"
    stack = "np.stack({}, axis=-1)"

    def __init__(self, dtype: str) -> None:
        super().__init__(dtype)
        self.primitives = {name: f"{self.module}.{name}({{0}})" for name in ("sqrt", "sin", "cos", "zeros_like")}
        self.primitives |= {
            "abs": "abs({0})",
            "atan2": f"{self.module}.{self.atan2}({{0}}, {{1}})",
            "where": f"{self.module}.where({{0}}, {{1}}, {{2}})",
            "detach": self.detach,
        }

    def preamble(self, used: Collection[str]) -> list[str]:
        return [self.imports]

    def support(self, used: Collection[str]) -> list[str]:
        return [_POLYNOMIAL] if "polynomial" in used else []

    def helper(self, name: str) -> str:
        return f"_{name}"

    def variable(self, name: str) -> str:
        return f"_{name}" if name in definitions() else name

    def constant(self, definition: Statement) -> list[str]:
        return self._assigned(f"{self.variable(definition.targets[0])} = ", definition.value)

    def statement(self, statement: Statement, function: Function) -> list[str]:
        names = ", ".join(statement.targets)
        if names:
            return self._assigned(f"{names} = ", statement.value)
        if not function.is_public:
            return self._assigned("return ", statement.value)
        names = ", ".join(answer.name for answer in function.answers)
        is_named = names == ast.unparse(statement.value).strip("()")
        last_step = [] if is_named else self._assigned(f"{names} = ", statement.value)
        return [*last_step, f"return {', '.join(map(self._packed, function.answers))}"]

    def function(self, function: Function) -> list[str]:
        name = function.name if function.is_public else self.helper(function.name)
        first, *rest = function.doc
        doc = [f'"""{first}', *rest, '"""'] if rest else [f'"""{first}"""']
        unpacking = [line for one in function.parameters for line in self._unpacked(one)] if function.is_public else []
        head = f"def {name}({', '.join(one.name for one in function.parameters)}):"
        return [head, *indented([*doc, *unpacking]), *self.block(function.body, function)]

    def _assigned(self, opening: str, value: ast.expr) -> list[str]:
        if isinstance(value, ast.Tuple):
            return bracketed(f"{opening}(", self.rows(value), ")")
        return [opening + self.expression(value)]

    def _unpacked(self, parameter: Variable) -> list[str]:
        name = parameter.name
        lines = [] if name == _SHARE else [f"{name} = {self.as_floats.format(name)}"]
        if parameter.shape:
            flat = f"{name}.reshape(*{name}.shape[:-2], {parameter.size})" if len(parameter.shape) == 2 else name
            lines.append(f"{name} = {self.split.format(flat)}")
        return lines

    def _packed(self, answer: Variable) -> str:
        stacked = self.stack.format(answer.name) if answer.shape else answer.name
        if len(answer.shape) < 2:
            return stacked
        return f"{stacked}.reshape(*{answer.name}[0].shape, {answer.shape[0]}, {answer.shape[1]})"


class TorchPrinter(NumpyPrinter):
    module = "torch"
    imports = "import torch"
    atan2 = "atan2"
    detach = "{receiver}.detach()"
    as_floats = "{0} if {0}.is_floating_point() else {0}.double()"
    split = "{}.unbind(-1)"
    stack = "torch.stack({}, dim=-1)"


class JaxPrinter(NumpyPrinter):
    module = "jnp"
    imports = "import jax.numpy as jnp"
    detach = "stop_gradient({0})"
    as_floats = "1.0 * jnp.asarray({})"
    split = "jnp.moveaxis({}, -1, 0)"
    stack = "jnp.stack({}, axis=-1)"

    def preamble(self, used: Collection[str]) -> list[str]:
        return [self.imports, "from jax.lax import stop_gradient"] if "detach" in used else [self.imports]

    def support(self, used: Collection[str]) -> list[str]:
        return [*super().support(used), *([_ONCE] if "where" in used else [])]

    def expression(self, node: ast.expr, around: int = 0) -> str:
        if isinstance(node, ast.Compare):
            return f"_once({super().expression(node)})"
        return super().expression(node, around)
