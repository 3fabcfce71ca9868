"""A few lines of Python that call a library on one input, as its own users would write them."""

import ast
import textwrap
from dataclasses import dataclass

import numpy as np

from rotconform.calls.source import keyword_arguments, routed_answer, routed_arguments
from rotconform.operations.registry import OPERATIONS, signature_of
from rotconform.reports.examples import outcome_text
from rotconform.reports.snippet_function import framework_imports, function_source

from .names import adapter_of

_WIDTH = 110
_ARRAYS = {
    "numpy": "np.array({}{})",
    "torch": "torch.tensor({}{})",
    "jax": "jax.numpy.array({}{})",
}


@dataclass(frozen=True)
class Lines:
    text: str
    language: str = "python"
    # The variables that hold its input.
    names: tuple[str, ...] = ()
    # It is a test that must fail, and not a call whose answer is measured.
    is_a_test: bool = False
    # It calls the function on a batch, whose last input is the one that fails.
    is_last: bool = False


@dataclass(frozen=True)
class _Call:
    imports: list[str]
    # They set `answer`.
    statements: list[str]
    definition: str = ""


def python_lines(result, case, rows, *, is_last=False):
    """Each way in which the call may be written. `rows` is the input, or a batch that starts or ends with it."""
    signature = signature_of(result.setup)
    adapter = adapter_of(result)
    values = signature.split(rows)
    names = _names(result, adapter, signature, len(values))
    given = [_folded(f"{name} = {_literal(value, signature)}") for name, value in zip(names, values, strict=True)]
    printed = names[0] if case.check == "mutation" else "answer"
    if adapter:
        calls = [_of_an_adapter(result, adapter, signature, names)]
    else:
        calls = _of_its_own(result, signature, names, is_one_case=rows.ndim == 1 and not signature.stacked)
    subject = "It"
    if rows.ndim > 1:
        subject = f"For the {'last' if is_last else 'first'} input it"
    for call in calls:
        body = "\n".join([*given, *call.statements, f"print({printed})", remark(result, case, subject)])
        imports = call.imports
        if "np." in call.definition + body:
            imports = ["import numpy as np", *imports]
        parts = ["\n".join(dict.fromkeys(imports)), call.definition, body]
        yield Lines("\n\n".join(filter(None, parts)), names=tuple(names), is_last=is_last)


def remark(result, case, subject="It"):
    sentence = f"{subject} {outcome_text(case, result.setup).removesuffix('.')}."
    return textwrap.fill(sentence, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _of_an_adapter(result, adapter, signature, names):
    imports, definition = function_source(result)
    is_compiled = "jax.jit" in definition
    if is_compiled or not _is_straight(adapter):
        call = _call("function", _plain_arguments(signature, names), signature)
        return _Call(imports, [f"answer = {call}"], definition)
    statements = [f"{one.arg} = {text!r}" for one, text in zip(adapter.args.args, signature.leading, strict=False)]
    *steps, returned = adapter.body[bool(ast.get_docstring(adapter)) :]
    for step in steps:
        is_an_import = isinstance(step, ast.Import | ast.ImportFrom)
        (imports if is_an_import else statements).append(ast.unparse(step))
    return _Call(imports, [*statements, f"answer = {ast.unparse(returned.value)}"])


def _is_straight(adapter):
    """Whether its body can stand by itself: it has no defaults, and returns once, at its end."""
    inner = [node for statement in adapter.body[:-1] for node in ast.walk(statement)]
    return not adapter.args.defaults and not any(isinstance(node, ast.Return) for node in inner)


def _of_its_own(result, signature, names, *, is_one_case):
    """A report doesn't say whether a member of a class is a property, so that is a second way."""
    route = signature.route
    function = result.target.function
    references = [builder.reference for builder in route.builders if builder]
    references.append(route.space.kind if route.space else function)
    spellings = {reference: reference.partition(":")[2] for reference in references}
    imports = framework_imports(result)
    for reference, spelling in spellings.items():
        imports.append(f"from {reference.partition(':')[0]} import {spelling.partition('.')[0]}")
    before, arguments = routed_arguments(
        signature, _plain_arguments(signature, names), spellings, is_one_case=is_one_case
    )
    member = function.rpartition(".")[2]
    if route.space:
        calls = [f"{arguments[0]}.{member}({', '.join([*arguments[1:], *keyword_arguments(signature)])})"]
    else:
        calls = [_call(spellings[function], arguments, signature)]
    if route.builders and len(arguments) == 1 and "." in spellings.get(function, ""):
        calls.append(f"{arguments[0]}.{member}")
    numbers = routed_answer(route)
    after = [] if numbers == "answer" else [f"answer = {numbers}"]
    return [_Call(imports, [*before, f"answer = {call}", *after]) for call in calls]


def _plain_arguments(signature, names):
    return [*map(repr, signature.leading), *names, *map(repr, signature.trailing)]


def _call(function, arguments, signature):
    return f"{function}({', '.join([*arguments, *keyword_arguments(signature)])})"


def _names(result, adapter, signature, count):
    if adapter:
        return [argument.arg for argument in adapter.args.args[len(signature.leading) :]][:count]
    operation = OPERATIONS[result.operation]
    named = zip(operation.domain_of(result.setup).takes, operation.inputs(result.setup), strict=True)
    names = [name for symbol, form in named for name in _symbols(symbol, form)]
    return names if len(names) == count else [f"x{k}" for k in range(count)]


def _symbols(symbol, form):
    """For each of the arrays that a value is written as."""
    if form.name in ("axis-angle", "angle-axis"):
        return [part + symbol[1:] for part in form.name.split("-")]
    if form.name.startswith("quat"):
        return [symbol.replace("R", "q")]
    if symbol == "S" and form.name != "skew":
        return ["v"]
    return [symbol.replace("ξ", "twist")]


def _literal(value, signature):
    numbers = np.asarray(value).tolist()
    if signature.framework == "numpy" and signature.dtype == "float64":
        return f"np.array({numbers})" if np.ndim(value) else repr(numbers)
    if signature.dtype == "float32":
        numbers = np.asarray(value, dtype=np.float32).astype(str).astype(float).tolist()
    dtype = f"torch.{signature.dtype}" if signature.framework == "torch" else repr(signature.dtype)
    return _ARRAYS[signature.framework].format(numbers, f", dtype={dtype}")


def _folded(line):
    """A long matrix gets a line for each row."""
    if len(line) <= _WIDTH or "], [" not in line:
        return line
    return line.replace("], [", "],\n" + " " * line.index("[") + " [")
