"""A failure as a pytest test that needs NumPy and the target, and nothing of rotconform."""

import math
import re
import textwrap
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from ..basics.protocol import Signature
from ..basics.text import exact_list
from ..calls.source import CONVERTED, code_names, keyword_arguments
from ..calls.ways import lines_of
from ..forms.form import Shapes
from ..operations.checks import axis_place
from ..operations.derivatives import VALUE
from ..operations.registry import OPERATIONS, signature_of
from ..operations.slopes import wrong_slope
from ..regimes.everyday import INTEGER_ARRAYS, LOSS_SCALING
from ..results.finding import Case, Handover
from ..results.result import Result
from . import snippet_parts as parts
from .snippet_derivative import derivative_lines, slope_lines
from .snippet_function import detached, function_source

# No rounding, even in float32, is as large as this share of an answer.
_PLAINLY_WRONG = 1e-4


def pasted_tests(cases: Sequence[tuple[Result, Case, str]]) -> str:
    """One file. Each test has its own `function` and helpers, so with several, each is a scope of its own."""
    tests = [test for result, case, regime in cases if (test := pasted_test(result, case, regime))]
    if len(tests) == 1:
        return tests[0]
    scoped = []
    for number, test in enumerate(tests, 1):
        name = re.findall(r"^def (test_\w+)", test, re.MULTILINE)[-1]
        scoped.append(f"def {name}_{number}():\n" + textwrap.indent(f"{test}\n{name}()\n", "    "))
    return "\n\n".join(scoped)


def pasted_test(result: Result, case: Case, regime: str) -> str | None:
    """None where there is no target to call."""
    if case.handover:
        return _test_of_a_way(result, case, case.handover)
    if case.comparison is None or result.target.answers is not None:
        return None
    operation = OPERATIONS[result.operation]
    if operation.order:
        return _test_of_a_derivative(result, case, regime)
    check = operation.check_names[0] if case.ratio is None else case.check
    setup = replace(result.setup, as_integers=regime == INTEGER_ARRAYS)
    body = [*_call(result, signature_of(setup), case), "assert np.isfinite(answer).all()"]
    helpers = []
    if case.comparison.expected is not None or (case.ratio is not None and check != operation.check_names[0]):
        pasted = operation.check(check).pasted
        assert pasted
        lines, error = pasted
        body += [line.format(**_facts(result, case)) for line in ["answer = exact(answer)", *lines]]
        allowed = result.limit * case.comparison.units[check]
        body.append(f"assert {error} <= {allowed!r}  # {check}: {result.limit:g} times rounding")
        helpers = [parts.EXACT, *_helpers(result, "\n".join(body))]
    elif case.ratio is not None:
        body.append(f"assert np.abs(answer).max() <= {1 + result.limit * case.comparison.units[check]!r}")
    name = _name_of_a_test(result, regime)
    imports, definition = function_source(result)
    imports = [*(["from decimal import Decimal"] if helpers else []), "import numpy as np", *imports]
    test = f"def {name}():\n" + textwrap.indent("\n".join(body), "    ")
    return "\n\n\n".join(filter(None, ["\n".join(imports), definition, *helpers, test])) + "\n"


def _test_of_a_derivative(result: Result, case: Case, regime: str) -> str | None:
    """None where it is the value that is wrong, which the value's own operation has a test for."""
    if case.check == VALUE.name:
        return None
    signature = signature_of(replace(result.setup, is_scaled=regime == LOSS_SCALING))
    numbers, place = _numbers(case, batched=case.batched)
    index = f"[{place}]" if case.batched else ""
    body = derivative_lines(signature, numbers, _call_text(signature, batched=case.batched, of="x[None]"), index)
    answer = np.array(case.answer or [], dtype=float)
    slope = wrong_slope(result.setup, np.array(case.arguments), answer, case.check) if len(answer) else None
    body += slope_lines(result.setup, slope, index) if slope else []
    imports, definition = function_source(result)
    imports += ["import numpy as np"] if "np." in definition else []
    test = f"def {_name_of_a_test(result, regime)}():\n" + textwrap.indent("\n".join(body), "    ")
    return "\n\n\n".join(filter(None, ["\n".join(imports), definition, test])) + "\n"


def _test_of_a_way(result: Result, case: Case, handover: Handover) -> str:
    """Returns the lines that were run, with an assertion that their answer is that of one call at a time."""
    signature = signature_of(result.setup)
    body = lines_of(handover, result.setup, "function", code_names(signature))
    whole = np.broadcast_shapes(*map(tuple, handover.shapes))
    body.append(f"pieces = answer if isinstance(answer, tuple) else [{detached('answer', signature)}]")
    if not all(whole):
        body.append("assert not any(np.asarray(piece).size for piece in pieces)")
    else:
        alone = np.array(handover.alone)
        seen = np.nan_to_num(np.abs(np.array(case.answer or np.nan, dtype=float) - alone), nan=np.inf).max()
        tolerance = float(f"{min(seen / 2, _PLAINLY_WRONG * max(1.0, np.abs(alone).max())):.1e}")
        has_two_signs = OPERATIONS[result.operation].outputs(result.setup)[0].copies > 1
        errors = ["np.abs(answer - alone).max()", *(["np.abs(answer + alone).max()"] if has_two_signs else [])]
        body += [
            f"answer = np.hstack([np.asarray(piece).reshape({math.prod(whole)}, -1) for piece in pieces])",
            f"answer = answer[{handover.place}]",
            f"alone = np.array([{exact_list(handover.alone)}])  # what one call at a time gave",
            "assert answer.shape == alone.shape",
            f"assert {' or '.join(f'{error} <= {tolerance!r}' for error in errors)}",
        ]
    imports, definition = function_source(result, with_a_wrapper=False)
    test = f"def {_name_of_a_test(result, handover.way)}():\n" + textwrap.indent("\n".join(body), "    ")
    return "\n\n\n".join(filter(None, ["\n".join(["import numpy as np", *imports]), definition, test])) + "\n"


def _name_of_a_test(result: Result, subject: str) -> str:
    return re.sub(r"\W", "_", f"test_{result.key[1]}_{result.dim}d_{result.dtype}_{subject}", flags=re.ASCII)


def _numbers(case: Case, *, batched: bool) -> tuple[str, int]:
    """Returns the source of the row or the stack that the target gets, and the case's place in a stack."""
    own = f"[{exact_list(case.arguments)}]"
    if not batched:
        return own, 0
    # In a batch, the rows before it are its company. Otherwise they are earlier calls.
    if case.before:
        return "[" + ",\n    ".join(f"[{exact_list(row)}]" for row in [*case.before, case.arguments]) + "]", -1
    if case.batch_length:
        return f"[{own}] * {case.batch_length}", 0
    return f"[{own},\n    [{exact_list(case.beside or case.arguments)}]]", 0


def _call_text(signature: Signature, *, batched: bool, of: str = "x") -> str:
    """Returns the call on `x`. A function that takes only stacks is called on the expression `of`."""
    arguments = _arguments(signature.inputs, of if signature.stacked else "x", stacked=batched or signature.stacked)
    if signature.as_lists:
        arguments = f"*(part.tolist() for part in [{arguments}])"
    arguments = ", ".join([*map(ascii, signature.leading), arguments, *map(ascii, signature.trailing)])
    # A wrapper passes them on itself.
    arguments = ", ".join([arguments, *(keyword_arguments(signature) if signature.route.is_plain else ())])
    return f"{'function' if signature.route.is_plain else 'call'}({arguments})"


def _call(result: Result, signature: Signature, case: Case) -> list[str]:
    framework = result.conventions.framework
    batched = case.batched and result.target.command is None
    is_last_of_a_batch = batched and bool(case.before)
    count = len(case.before or []) + 1 if is_last_of_a_batch else case.batch_length or 2
    numbers, place = _numbers(case, batched=batched)
    lines = [f"given = np.array({numbers}, dtype=np.{signature.numpy_dtype})", "x = given.copy()"]
    lines += ["x = x[None]"] if signature.stacked else []
    lead, first = (f"{count}, ", f"[{place}]") if batched else ("", "")
    array = CONVERTED[framework].format("x")
    call = _call_text(signature, batched=batched)
    if signature.dtype == "bfloat16":
        array = f"{array}.bfloat16()" if framework == "torch" else f"{array}.astype('bfloat16')"
    call = call if framework == "numpy" else f"(lambda x: {call})({array})"
    if signature.dtype == "bfloat16" and framework == "torch":
        call = f"(lambda y: y.float() if torch.is_tensor(y) else [part.float() for part in y])({call})"
    if case.before and not is_last_of_a_batch:
        earlier = "".join(f"    [{exact_list(row)}],\n" for row in case.before)
        if result.target.command is not None:
            call = f"function(x, before=[\n{earlier}])"
        else:
            shaped = "[:, None]" if signature.stacked else ""
            lines[:0] = [
                f"for x in np.array([\n{earlier}], dtype=np.{signature.numpy_dtype}){shaped}:  # it needs these calls",
                f"    {call}",
            ]
    if len(signature.outputs) > 1 and result.target.command is None:
        joined = (
            f"np.hstack([np.reshape(np.asarray(part), ({count if batched else 1}, -1)) for part in pieces])[{place}]"
        )
        lines += [f"returned = {call}", "pieces = returned if isinstance(returned, (tuple, list)) else [returned]"]
        lines.append(f"answer = {joined}")
    else:
        lines.append(f"answer = np.asarray({call}).reshape({lead}{signature.output_size}){first}")
    if case.check == "mutation":
        lines.append("assert (x == given).all()")
    if case.check == "complex":
        lines.append("assert np.isreal(answer).all()")
    return lines


def _arguments(shapes: Shapes, x: str, *, stacked: bool) -> str:
    """The expressions that cut the array `x` into a function's arguments."""
    every, lead = (":, ", (-1,)) if stacked else ("", ())
    expressions = []
    start = 0
    for shape in shapes:
        stop = start + math.prod(shape)
        if not shape:
            part = f"{x}[{every}{start}]"
        elif len(shapes) == 1:
            part = x
        else:
            part = f"{x}[{every}{start}:{stop}]"
        expressions.append(f"{part}.reshape{lead + shape}" if len(shape) > 1 else part)
        start = stop
    return ", ".join(expressions)


def _facts(result: Result, case: Case) -> dict[str, object]:
    assert case.comparison
    rows = ",\n    ".join(f"[{exact_list(row)}]" for row in case.comparison.expected or [])
    facts = {
        "n": result.dim,
        "expected": f"exact([\n    {rows},\n])",
        "given": f"exact([{exact_list(case.arguments)}])",
    }
    operation = OPERATIONS[result.operation]
    if place := axis_place(operation.outputs(result.setup)[0]):
        facts["axis"] = f"{place.start}:{place.stop}"
    return facts | operation.wording.pasted_facts(operation.cases(result.setup, np.array([case.arguments])))


def _helpers(result: Result, body: str) -> list[str]:
    helpers = []
    if "decode(" in body:
        *steps, value = OPERATIONS[result.operation].outputs(result.setup)[0].source()
        helpers.append("def decode(numbers):\n" + textwrap.indent("\n".join([*steps, f"return {value}"]), "    "))
    used = "\n".join([body, *helpers])
    called = set(re.findall(r"(?<![\w.])(\w+)\(", used))
    return helpers + [source for source in parts.HELPERS if source.removeprefix("def ").partition("(")[0] in called]
