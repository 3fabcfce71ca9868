"""A few lines that show a finding with the library alone. They are run, and kept only if they do show it."""

import ast
import json
import os
import re
import shlex
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import adapters
import numpy as np
import witness

from rotconform.basics.grades import LIMIT
from rotconform.basics.text import exact
from rotconform.operations.registry import OPERATIONS, signature_of, told
from rotconform.reports.examples import outcome_text
from rotconform.reports.snippet import pasted_test
from rotconform.reports.snippet_function import function_source

from .names import adapter_of

_RUNNER = Path(__file__).with_name("run_lines.py")
_TIMEOUT = 600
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


def reproductions(pairs):
    """For each result and finding, the shortest lines that showed its fault when they were run, or None."""
    shown = [None] * len(pairs)
    for version in (_single, _in_a_batch, _as_a_test):
        waiting = {k: lines for k, pair in enumerate(pairs) if shown[k] is None and (lines := version(*pair))}
        # JAX's precision is set once for a process.
        for dtype in {pairs[k][0].dtype for k in waiting}:
            own = [k for k in waiting if pairs[k][0].dtype == dtype]
            for k, outcome in zip(own, _outcomes([waiting[k] for k in own]), strict=True):
                shown[k] = waiting[k] if _shows(*pairs[k], waiting[k], outcome) else None
    return shown


def _single(result, finding):
    case = finding.shown
    if result.target.command:
        return _by_a_command(result, case)
    if result.conventions.calls == "batch" or case.before:
        return None
    return _in_python(result, case, np.array(case.arguments))


def _in_a_batch(result, finding):
    case = finding.shown
    if result.target.command or not case.batched or case.before or case.batch_length:
        return None
    return _in_python(result, case, np.array([case.arguments, case.beside or case.arguments]))


def _as_a_test(result, finding):
    test = pasted_test(result, finding.shown, finding.shown.regime)
    (name,) = re.findall(r"^def (test_\w+)", test, re.MULTILINE)
    return Lines(f"{test}\n\n{name}()", is_a_test=True)


def _by_a_command(result, case):
    source = "".join(path.read_text() for path in (adapters.FOLDER / Path.cwd().name).glob("rotation.*"))
    variables = [f"{name}={value}" for name, value in told(result.setup).items() if name in source and value != "None"]
    numbers = shlex.quote(" ".join(map(exact, case.arguments)))
    return Lines(f"echo {numbers} | {' '.join(variables)} {result.target.command}\n{_remark(result, case)}", "sh")


def _in_python(result, case, rows):
    signature = signature_of(result.setup)
    imports, definition = function_source(result)
    adapter = adapter_of(result)
    values = signature.split(rows)
    names = _names(result, adapter, signature, len(values))
    given = [_folded(f"{name} = {_literal(value, signature)}") for name, value in zip(names, values, strict=True)]
    if adapter and not signature.differentiate and _is_straight(adapter):
        sequence = [f"{one.arg} = {text!r}" for one, text in zip(adapter.args.args, signature.leading, strict=False)]
        more, calls = _inlined(adapter)
        imports, definition, calls = [*imports, *more], "", [*sequence, *calls]
    else:
        function = "call" if "def call(" in definition else "function"
        if renamed := re.fullmatch(r"(from \S+ import (\w+)) as function", imports[-1] if imports else ""):
            imports, function = [*imports[:-1], renamed[1]], renamed[2] if function == "function" else function
            definition = re.sub(r"\bfunction\b", renamed[2], definition)
        calls = [_call(function, names, signature)]
    printed = names[0] if case.check == "mutation" else "answer"
    body = "\n".join([*given, *calls, f"print({printed})", _remark(result, case)])
    imports = [*(["import numpy as np"] if "np." in definition + body else []), *imports]
    parts = ["\n".join(dict.fromkeys(imports)), definition, body]
    return Lines("\n\n".join(filter(None, parts)), names=tuple(names))


def _names(result, adapter, signature, count):
    if adapter:
        return [argument.arg for argument in adapter.args.args[len(signature.leading) :]][:count]
    operation = OPERATIONS[result.operation]
    symbols = list(operation.arguments(result.setup))
    if len(symbols) != count:
        return ["axis", "angle"][:: 1 if signature.inputs[0] else -1] if count == 2 else [f"x{k}" for k in range(count)]
    forms = operation.inputs(result.setup)
    return [_symbol(symbol, form) for symbol, form in zip(symbols, forms, strict=True)]


def _symbol(symbol, form):
    if form.name.startswith("quat"):
        return symbol.replace("R", "q")
    return {"ξ": "twist", "S": "S" if form.name == "skew" else "v"}.get(symbol, symbol)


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
    return line if len(line) <= _WIDTH else line.replace("], [", "],\n" + " " * line.index("[") + " [")


def _is_straight(adapter):
    """Whether its body can stand by itself: it has no defaults, and returns once, at its end."""
    inner = [node for statement in adapter.body[:-1] for node in ast.walk(statement)]
    return not adapter.args.defaults and not any(isinstance(node, ast.Return) for node in inner)


def _inlined(adapter):
    """Its imports, and its other statements."""
    *statements, returned = adapter.body[bool(ast.get_docstring(adapter)) :]
    is_an_import = [isinstance(node, ast.Import | ast.ImportFrom) for node in statements]
    lines = {True: [], False: []}
    for node, kind in zip(statements, is_an_import, strict=True):
        lines[kind].append(ast.unparse(node))
    return lines[True], [*lines[False], f"answer = {ast.unparse(returned.value)}"]


def _call(function, names, signature):
    arguments = ", ".join([*map(repr, signature.leading), *names, *map(repr, signature.trailing)])
    if not signature.differentiate:
        return f"answer = {function}({arguments})"
    if signature.framework == "torch":
        return f"answer = {function}({arguments}), torch.autograd.functional.jacobian({function}, {arguments})"
    return f"answer = {function}({arguments}), jax.jacrev({function})({arguments})"


def _remark(result, case):
    return textwrap.fill(f"It {outcome_text(case, result.setup)}.", _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _outcomes(all_lines):
    """Python's run together, in one fresh process that imports nothing of rotconform."""
    python = [(lines.text, lines.names) for lines in all_lines if lines.language == "python"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    outcomes = iter(())
    if python:
        command = [sys.executable, "-P", _RUNNER]
        done = subprocess.run(
            command,
            input=json.dumps(python),
            env=environment,
            capture_output=True,
            text=True,
            timeout=_TIMEOUT,
            check=True,
        )
        outcomes = iter(json.loads(done.stdout.splitlines()[-1]))
    return [next(outcomes) if lines.language == "python" else _in_a_shell(lines) for lines in all_lines]


def _in_a_shell(lines):
    done = subprocess.run(["sh", "-c", lines.text], capture_output=True, text=True, timeout=_TIMEOUT)
    return {"answer": [float(word) for word in done.stdout.split()], "raised": None, "inputs": None}


def _shows(result, finding, lines, outcome):
    case = finding.shown
    if case.check == "exception":
        return outcome["raised"] is not None and f"raised {outcome['raised']}" in case.message
    if lines.is_a_test or outcome["raised"]:
        return lines.is_a_test and outcome["raised"] == "AssertionError"
    if case.check == "mutation":
        return not np.isin(outcome["inputs"], case.arguments).all()
    answer = outcome["answer"][: OPERATIONS[result.operation].answer_size(result.setup)]
    if len(answer) != len(case.answer or answer):
        return False
    if case.is_fault or not np.isfinite(answer).all():
        return case.check == "nan" and not np.isfinite(answer).all()
    # An answer that is read in another order would fail too, so it must be the one that was graded.
    is_the_same = np.allclose(answer, case.answer, rtol=0, atol=result.setup.precision.epsilon**0.5)
    return is_the_same and witness.worst(result.setup, case.arguments, answer)[0] > LIMIT
