"""A few lines that show a finding with the library alone. They are run, and kept only if they do show it."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import adapters
import numpy as np
import witness

from rotconform.basics.grades import LIMIT
from rotconform.basics.text import exact
from rotconform.operations.registry import OPERATIONS, command_environment
from rotconform.reports.snippet import pasted_test

from .python_lines import Lines, python_lines, remark

_RUNNER = Path(__file__).with_name("run_lines.py")
_TIMEOUT = 600


def reproductions(pairs, path=()):
    """For each result and finding, the shortest lines that showed its fault when they were run, or None.

    They look for modules in the folders of `path` first, and otherwise only among the installed ones.
    """
    shown = [None] * len(pairs)
    for version in (_single, _in_a_batch, _as_a_test):
        waiting = [(k, lines) for k, pair in enumerate(pairs) if shown[k] is None for lines in version(*pair)]
        # JAX's precision is set once for a process.
        for dtype in {pairs[k][0].dtype for k, _ in waiting}:
            own = [(k, lines) for k, lines in waiting if pairs[k][0].dtype == dtype]
            outcomes = _outcomes([lines for _, lines in own], path)
            for (k, lines), outcome in zip(own, outcomes, strict=True):
                if shown[k] is None and _shows(*pairs[k], lines, outcome):
                    shown[k] = lines
    return shown


def _single(result, finding):
    case = finding.shown
    if result.target.command:
        return [_by_a_command(result, case)]
    if result.conventions.calls == "batch" or case.before or case.handover or OPERATIONS[result.operation].order:
        return []
    return python_lines(result, case, np.array(case.arguments))


def _in_a_batch(result, finding):
    case = finding.shown
    if OPERATIONS[result.operation].order:
        return []
    if result.target.command or not case.batched or case.batch_length or case.handover:
        return []
    if case.before:
        return python_lines(result, case, np.array([*case.before, case.arguments]), is_last=True)
    return python_lines(result, case, np.array([case.arguments, case.beside or case.arguments]))


def _as_a_test(result, finding):
    test = pasted_test(result, finding.shown, finding.shown.regime)
    if test is None:
        return []
    (name,) = re.findall(r"^def (test_\w+)", test, re.MULTILINE)
    return [Lines(f"{test}\n\n{name}()", is_a_test=True)]


def _by_a_command(result, case):
    source = "".join(path.read_text() for path in (adapters.FOLDER / Path.cwd().name).glob("rotation.*"))
    variables = [
        f"{name}={value}"
        for name, value in command_environment(result.setup).items()
        if name in source and value != "None"
    ]
    numbers = shlex.quote(" ".join(map(exact, case.arguments)))
    return Lines(f"echo {numbers} | {' '.join(variables)} {result.target.command}\n{remark(result, case)}", "sh")


def _outcomes(all_lines, path):
    """Python's run together, in one fresh process that imports nothing of rotconform."""
    python = [(lines.text, lines.names) for lines in all_lines if lines.language == "python"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path)}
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
    return {"answer": [float(word) for word in done.stdout.split()], "is_complex": False, "raised": None}


def _shows(result, finding, lines, outcome):
    case = finding.shown
    if case.check == "exception":
        if outcome["raised"] is None:
            return False
        # A call that is written wrongly may raise the same class, so the message must begin alike too.
        expected = [f"raised {outcome['raised']}", *outcome["message"].split()[:1]]
        return ": ".join(expected) in case.message
    if lines.is_a_test or outcome["raised"]:
        return lines.is_a_test and outcome["raised"] == "AssertionError"
    if case.check == "mutation":
        return not np.isin(outcome["inputs"], case.arguments).all()
    if case.check == "complex" or outcome["is_complex"]:
        return case.check == "complex" and outcome["is_complex"]
    size = OPERATIONS[result.operation].answer_size(result.setup)
    answer = outcome["answer"][-size:] if lines.is_last else outcome["answer"][:size]
    if len(answer) != len(case.answer or answer):
        return False
    if case.is_fault or not np.isfinite(answer).all():
        return case.check == "nan" and not np.isfinite(answer).all()
    # An answer that is read in another order would fail too, so it must be the one that was graded.
    is_the_same = np.allclose(answer, case.answer, rtol=0, atol=result.setup.precision.epsilon**0.5)
    return is_the_same and witness.worst(result.setup, case.arguments, answer)[0] > LIMIT
