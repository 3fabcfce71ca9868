"""Listings in Rust. Values are arrays, and several answers come back as a tuple."""

import ast
from collections.abc import Collection, Sequence
from string import Template

from .printer import Printer, bracketed
from .syntax import Function, Statement, Variable, callee_of, placed

_POLYNOMIAL = Template("""\
/// Returns c[0] + c[1]·x + c[2]·x² + ..., by Horner's rule.
fn polynomial(x: $real, c: &[$real]) -> $real {
    c.iter().rev().fold(0.0, |total, coefficient| total * x + coefficient)
}""")
_MAIN = Template("""\
/// Reads a case a line, and writes an answer a line.
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut output = std::io::BufWriter::new(std::io::stdout());
    for line in std::io::stdin().lines() {
        let numbers: Vec<$real> = line?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let x: [$real; $inputs] = numbers.as_slice().try_into()?;
        let $answers = $call;
        for number in [$slices].concat() {
            write!(output, "{:.16e} ", $widened)?;
        }
        writeln!(output)?;
    }
    Ok(output.flush()?)
}""")


class RustPrinter(Printer):
    opening_of_if = "if {} {{"

    def __init__(self, dtype: str) -> None:
        super().__init__(dtype)
        self.real = "f32" if dtype == "float32" else "f64"
        self.primitives = {name: f"{{receiver}}.{name}()" for name in ("sqrt", "sin", "cos", "abs")}
        self.primitives |= {"atan2": "{receiver}.atan2({1})", "where": "if {0} {{ {1} }} else {{ {2} }}"}
        self.primitives |= {"detach": "{0}", "zeros_like": "0.0", "polynomial": "polynomial({0}, &{1})"}

    def preamble(self, used: Collection[str]) -> list[str]:
        return ["use std::io::Write;"] if "main" in used else []

    def support(self, used: Collection[str]) -> list[str]:
        return [_POLYNOMIAL.substitute(real=self.real)] if "polynomial" in used else []

    def number(self, value: float) -> str:
        return repr(float(value))

    def variable(self, name: str) -> str:
        # A matrix's capital would draw a warning.
        return name.lower() if len(name.rstrip("01")) == 1 else name

    def constant(self, definition: Statement) -> list[str]:
        value = definition.value
        kind = f"[{self.real}; {len(value.elts)}]" if isinstance(value, ast.Tuple) else self.real
        return self._assigned(f"const {definition.targets[0]}: {kind} = ", value, ";")

    def statement(self, statement: Statement, function: Function) -> list[str]:
        value = statement.value
        if not statement.targets:
            is_several = len(function.answers) > 1 and isinstance(value, ast.Tuple)
            return self._assigned("", value, "", "()" if is_several else "[]")
        callee = callee_of(value)
        brackets = "()" if callee and len(callee.answers) > 1 else "[]"
        return self._assigned(f"let {_grouped(list(map(self.variable, statement.targets)), brackets)} = ", value, ";")

    def function(self, function: Function) -> list[str]:
        parameters = [f"{self.variable(one.name)}: {self._type_of(one)}" for one in function.parameters]
        answers = _grouped(list(map(self._type_of, function.answers)), "()")
        head = bracketed(f"{'pub ' * function.is_public}fn {function.name}(", [parameters], f") -> {answers} {{")
        return [*self.comments(function.doc, "///"), *head, *self.branching_block(function), "}"]

    def main(self, function: Function) -> str:
        arguments = [
            f"x[{k}..{k + one.size}].try_into()?" if one.shape else f"x[{k}]" for k, one in placed(function.parameters)
        ]
        names = [self.variable(one.name) for one in function.answers]
        arrays = [name if one.shape else f"[{name}]" for name, one in zip(names, function.answers, strict=True)]
        return _MAIN.substitute(
            real=self.real,
            inputs=sum(one.size for one in function.parameters),
            answers=_grouped(names, "()"),
            call=f"{function.name}({', '.join(arguments)})",
            slices=", ".join(f"&{array}[..]" for array in arrays),
            widened="f64::from(number)" if self.real == "f32" else "number",
        )

    def _type_of(self, variable: Variable) -> str:
        return f"[{self.real}; {variable.size}]" if variable.shape else self.real

    def _assigned(self, opening: str, value: ast.expr, end: str, brackets: str = "[]") -> list[str]:
        if isinstance(value, ast.Tuple):
            return bracketed(opening + brackets[0], self.rows(value), brackets[1] + end)
        return [opening + self.expression(value) + end]


def _grouped(items: Sequence[str], brackets: str) -> str:
    return items[0] if len(items) == 1 else f"{brackets[0]}{', '.join(items)}{brackets[1]}"
