"""Listings as JavaScript modules. Values are plain arrays, and numbers are doubles."""

import ast
import re
from collections.abc import Collection
from string import Template
from typing import ClassVar

from .printer import Printer, bracketed
from .syntax import UNUSED, Function, Statement, placed

_POLYNOMIAL = """\
/** Returns c[0] + c[1]·x + c[2]·x² + ..., by Horner's rule. */
function polynomial(x, c) {
    return c.reduceRight((total, coefficient) => total * x + coefficient);
}"""
_MAIN = Template("""\
// Reads a case a line, and writes an answer a line.
const answers = [];
for await (const line of createInterface({ input: process.stdin })) {
    const numbers = line.trim().split(/\\s+/).map(Number);
    if (numbers.length !== $inputs) throw new Error(`A case has $inputs numbers, and not $${numbers.length}.`);
    const answer = [$call].flat(2);
    answers.push(answer.map((number) => number.toPrecision(17)).join(" "));
}
console.log(answers.join("\\n"));""")


class JavascriptPrinter(Printer):
    operators: ClassVar[dict[str, str]] = {"&": "&&", "==": "==="}

    def __init__(self, dtype: str) -> None:
        super().__init__(dtype)
        self.primitives = {name: f"Math.{name}({{0}})" for name in ("sqrt", "sin", "cos", "abs")}
        self.primitives |= {"atan2": "Math.atan2({0}, {1})", "where": "{0} ? {1} : {2}"}
        self.primitives |= {"detach": "{0}", "zeros_like": "0"}

    def preamble(self, used: Collection[str]) -> list[str]:
        return ['import { createInterface } from "node:readline";'] if "main" in used else []

    def support(self, used: Collection[str]) -> list[str]:
        return [_POLYNOMIAL] if "polynomial" in used else []

    def variable(self, name: str) -> str:
        return re.sub(r"(?<=[a-z\d])_([a-z])", lambda match: match[1].upper(), name)

    def helper(self, name: str) -> str:
        return self.variable(name)

    def constant(self, definition: Statement) -> list[str]:
        return self._assigned(f"const {definition.targets[0]} = ", definition.value)

    def statement(self, statement: Statement, function: Function) -> list[str]:
        names = ", ".join("" if name == UNUSED else self.variable(name) for name in statement.targets)
        pattern = f"[{names}]" if len(statement.targets) > 1 else names
        return self._assigned(f"const {pattern} = " if names else "return ", statement.value)

    def function(self, function: Function) -> list[str]:
        doc = ["/**", *self.comments(function.doc, " *"), " */"] if function.doc[1:] else [f"/** {function.doc[0]} */"]
        parameters = ", ".join(self.variable(one.name) for one in function.parameters)
        head = f"{'export ' * function.is_public}function {self.helper(function.name)}({parameters}) {{"
        return [*doc, head, *self.branching_block(function), "}"]

    def main(self, function: Function) -> str:
        arguments = [
            f"numbers.slice({k}, {k + one.size})" if one.shape else f"numbers[{k}]"
            for k, one in placed(function.parameters)
        ]
        call = f"{self.helper(function.name)}({', '.join(arguments)})"
        return _MAIN.substitute(inputs=sum(one.size for one in function.parameters), call=call)

    def _assigned(self, opening: str, value: ast.expr) -> list[str]:
        if isinstance(value, ast.Tuple):
            return bracketed(f"{opening}[", self.rows(value), "];")
        return [f"{opening}{self.expression(value)};"]
