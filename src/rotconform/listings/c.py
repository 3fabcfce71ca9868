"""Listings in C99, which are C++ too. Arrays and several answers come back through the last parameters."""

import ast
import itertools
from collections.abc import Collection, Sequence
from string import Template

from .printer import Printer, bracketed
from .syntax import UNUSED, Function, Statement, Variable, callee_of, definitions, placed

_POLYNOMIAL = Template("""\
// Returns c[0] + c[1]·x + c[2]·x² + ..., by Horner's rule.
static inline $real polynomial($real x, const $real c[], int count) {
    $real total = c[count - 1];
    for (int k = count - 2; k >= 0; k--) total = total * x + c[k];
    return total;
}""")
_MAIN = Template("""\
// Reads a case a line, and writes an answer a line.
int main(void) {
    $real in[$inputs], out[$outputs];
    for (;;) {
        for (int k = 0; k < $inputs; k++) {
            if (scanf("$scanned", &in[k]) != 1) return k == 0 && feof(stdin) ? 0 : 1;
        }
        $call;
        for (int k = 0; k < $outputs; k++) printf("%.17g%c", (double)out[k], k + 1 < $outputs ? ' ' : '\\n');
    }
}""")
# For the size of a matrix: how many of its entries are declared on a line.
_ROW_LENGTHS = {8: 4, 9: 3, 16: 4}


class CPrinter(Printer):
    def __init__(self, dtype: str) -> None:
        super().__init__(dtype)
        self.real, self.suffix = ("float", "f") if dtype == "float32" else ("double", "")
        self.primitives = {name: f"{name}{self.suffix}({{0}})" for name in ("sqrt", "sin", "cos")} | {
            "abs": f"fabs{self.suffix}({{0}})",
            "atan2": f"atan2{self.suffix}({{0}}, {{1}})",
            "where": "{0} ? {1} : {2}",
            "detach": "{0}",
            "zeros_like": self.number(0),
        }

    def preamble(self, used: Collection[str]) -> list[str]:
        return ["#include <math.h>", "#include <stdio.h>"] if "main" in used else ["#include <math.h>"]

    def support(self, used: Collection[str]) -> list[str]:
        return [_POLYNOMIAL.substitute(real=self.real)] if "polynomial" in used else []

    def number(self, value: float) -> str:
        return f"{float(value)!r}{self.suffix}"

    def call(self, name: str, arguments: Sequence[ast.expr]) -> str:
        if name != "polynomial":
            return super().call(name, arguments)
        table = definitions()[ast.unparse(arguments[1])]
        assert isinstance(table, Statement)
        assert isinstance(table.value, ast.Tuple)
        return f"polynomial({', '.join(map(self.expression, arguments))}, {len(table.value.elts)})"

    def constant(self, definition: Statement) -> list[str]:
        return self._declared(f"static const {self.real} {definition.targets[0]}", definition.value)

    def function(self, function: Function) -> list[str]:
        parameters = [self._typed(one, "const " * bool(one.shape)) for one in function.parameters]
        outputs = _outputs(function)
        parameters += [self._typed(one, pointer="*") for one in outputs]
        opening = f"{'' if function.is_public else 'static inline '}{'void' if outputs else self.real} {function.name}("
        head = bracketed(opening, [parameters], ") {", last_comma="")
        return [*self.comments(function.doc), *head, *self.branching_block(function), "}"]

    def statement(self, statement: Statement, function: Function) -> list[str]:
        outputs = {one.name: one for one in _outputs(function)}
        targets = statement.targets or tuple(outputs)
        value = statement.value
        callee = callee_of(value)
        if not targets:
            return [f"return {self.expression(value)};"]
        if not statement.targets and ast.unparse(value).strip("()") == ", ".join(outputs):
            return []
        if callee and _outputs(callee):
            return self._called(callee, value, targets, outputs)
        if len(targets) > 1:
            return self._unpacked(targets, self.expression(value))
        (name,) = targets
        if name not in outputs:
            return self._declared(f"const {self.real} {name}", value)
        if isinstance(value, ast.Tuple):
            return [f"{name}[{k}] = {self.expression(element)};" for k, element in enumerate(value.elts)]
        return [f"*{name} = {self.expression(value)};"]

    def main(self, function: Function) -> str:
        arguments = [f"in + {k}" if one.shape else f"in[{k}]" for k, one in placed(function.parameters)]
        arguments += [f"out + {k}" for k, _ in placed(_outputs(function))]
        call = f"{function.name}({', '.join(arguments)})".replace(" + 0", "")
        return _MAIN.substitute(
            real=self.real,
            scanned="%f" if self.suffix else "%lf",
            inputs=sum(one.size for one in function.parameters),
            outputs=sum(one.size for one in function.answers),
            call=call if _outputs(function) else f"out[0] = {call}",
        )

    def _typed(self, variable: Variable, qualifier: str = "", pointer: str = "") -> str:
        declarator = f"{variable.name}[{variable.size}]" if variable.shape else f"{pointer}{variable.name}"
        return f"{qualifier}{self.real} {declarator}"

    def _declared(self, opening: str, value: ast.expr) -> list[str]:
        if isinstance(value, ast.Tuple):
            return bracketed(f"{opening}[{len(value.elts)}] = {{", self.rows(value), "};")
        return [f"{opening} = {self.expression(value)};"]

    def _unpacked(self, names: Sequence[str], array: str) -> list[str]:
        width = _ROW_LENGTHS.get(len(names), len(names))
        copies = [(k // width, f"{name} = {array}[{k}]") for k, name in enumerate(names) if name != UNUSED]
        rows = itertools.groupby(copies, key=lambda copy: copy[0])
        return [f"const {self.real} {', '.join(text for _, text in row)};" for _, row in rows]

    def _called(self, callee: Function, call: ast.expr, targets: Sequence[str], outputs: Collection[str]) -> list[str]:
        """Returns the declarations of a call's answers, and the call that fills them."""
        if len(targets) > len(callee.answers):
            whole = ("" if len(targets[0]) == 1 else "_").join(targets)
            return [*self._called(callee, call, [whole], outputs), *self._unpacked(targets, whole)]
        answers = [Variable(name, answer.shape) for name, answer in zip(targets, callee.answers, strict=True)]
        fresh = [self._typed(one).removeprefix(f"{self.real} ") for one in answers if one.name not in outputs]
        places = [one.name if one.shape or one.name in outputs else f"&{one.name}" for one in answers]
        filled = f"{self.expression(call).removesuffix(')')}, {', '.join(places)});"
        return [f"{self.real} {', '.join(fresh)};", filled] if fresh else [filled]


def _outputs(function: Function) -> tuple[Variable, ...]:
    """Returns the answers that come back through parameters: all, unless there is just one number."""
    return () if [answer.shape for answer in function.answers] == [()] else function.answers
