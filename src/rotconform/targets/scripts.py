"""Runs a few lines of our own Python around a function, in the process that has it."""

import contextlib
import copy
import math
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Signature, WrongShapeError, describe
from ..basics.text import plain
from .callee import Callee
from .frameworks import Call
from .loading import load
from .parameters import signature_of

_OFFERS_STACKS = re.compile(
    r"[(\[]\s*(\.\.\.|\*|[nb]\s*,\s*[2-9])|\b[nb] ?[x×] ?[2-9]\b|\b(batch(ed|es)?|stacks?|vectori[sz]ed|broadcasts?)\b",
    re.IGNORECASE,
)
# A sentence with one of these may well say what the function doesn't take, or what another does.
_DENIES = re.compile(r"\b(no|not|never|without|only|unsupported|use|see|instead)\b|n't\b", re.IGNORECASE)
_OF_ONE_INPUT = re.compile(r"\b(one|single)\b(?!.*\bor\b)", re.IGNORECASE)
_OF_THE_ANSWER = re.compile(r"\W*(the )?(returns?|results?|out(put)?)\b", re.IGNORECASE)
_END_OF_A_SENTENCE = re.compile(r"(?<!\.)\.(?!\.)\s|\n\s*\n|\n(?=\s*\w+ ?[:(])")
_LONGEST_QUOTE = 100
_AN_OUTPUT = ("out", "output", "dst", "dest")


class Script(NamedTuple):
    lines: tuple[str, ...]
    # The leading axes that `answer` should have.
    leading: tuple[int, ...]
    # A variable whose first item is put back afterwards, since it may be the target's own.
    restores: str | None = None
    counts_calls: bool = False


class ScriptResult(NamedTuple):
    # The answer, as a row for each case. There is none if it has too many numbers or too few.
    rows: Array | None = None
    # The same, where it can be read as a tuple with an array for each component.
    by_component: Array | None = None
    # What the lines raised, if they did.
    error: str = ""
    # What is wrong with the answer's shape, if anything is.
    misshapen: str = ""
    # How many functions were called, if that was asked for.
    calls: int = 0


class Habits(NamedTuple):
    """What a function says of itself."""

    # The sentence in which its docstring offers stacks, if it does.
    offer: str
    is_property: bool
    # An optional parameter that it writes its answer to.
    output: str | None


def habits_of(callee: Callee) -> Habits:
    function = callee.function
    doc = getattr(function, "__doc__", None)
    signature = signature_of(function)
    parameters = signature.parameters.values() if signature else ()
    outputs = (one.name for one in parameters if one.name in _AN_OUTPUT and one.default is None)
    return Habits(offer_of_stacks(doc) if isinstance(doc, str) else "", not callable(function), next(outputs, None))


def offer_of_stacks(doc: str) -> str:
    """Returns the sentence that offers stacks. It is empty if there is none, or if any sentence leaves a doubt."""
    sentences = [" ".join(sentence.split()) for sentence in _END_OF_A_SENTENCE.split(doc)]
    offers = [sentence for sentence in sentences if _OFFERS_STACKS.search(sentence)]
    others = [sentence for sentence in sentences if sentence not in offers]
    if any(map(_DENIES.search, offers)) or any(map(_OF_ONE_INPUT.search, others)):
        return ""
    return next((plain(offer, _LONGEST_QUOTE) for offer in offers if not _OF_THE_ANSWER.match(offer)), "")


def run_scripts(
    callee: Callee, signature: Signature, names: Mapping[str, str], scripts: Sequence[Script]
) -> list[ScriptResult]:
    """Returns what each gives. `names` has the name in the scripts of each reference that they need."""
    known = {name: load(reference) for reference, name in names.items()}
    known |= {"function": callee.function, "np": np}
    if signature.framework != "numpy":
        known[signature.framework] = __import__(signature.framework)
    results = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for place, script in enumerate(scripts):
            callee.starting(place)
            try:
                results.append(_result(script, dict(known), Call(callee.function, signature)))
            except KeyboardInterrupt:
                raise
            except BaseException as error:  # a panic in a Rust extension is no Exception
                results.append(ScriptResult(error=f"raised {describe(error)}"))
    return results


def _result(script: Script, variables: dict[str, Any], call: Call) -> ScriptResult:
    with contextlib.ExitStack() as afterwards:
        for line in script.lines:
            if script.restores and line.startswith(f"{script.restores}[0] ="):
                written = variables[script.restores]
                earlier = copy.deepcopy(written[0])
                exec(line, variables)
                afterwards.callback(written.__setitem__, 0, earlier)
            else:
                exec(line, variables)
        result = _read(variables["answer"], script.leading, call)
    return result._replace(calls=_count_calls(script, variables)) if script.counts_calls else result


def _read(answer: Any, leading: tuple[int, ...], call: Call) -> ScriptResult:
    shape = (math.prod(leading), call.signature.output_size)

    def copied(numbers: Array) -> Array:
        """The target may write to its answer again."""
        return np.array(numbers.real).reshape(shape)

    result = ScriptResult()
    try:
        result = ScriptResult(copied(call.joined(answer, leading)))
    except WrongShapeError as error:
        result = ScriptResult(misshapen=str(error))
    with contextlib.suppress(WrongShapeError):
        if isinstance(answer, tuple) and len(answer) == shape[1] and leading:
            components = [call.numbers(piece) for piece in answer]
            if all(component.shape == leading for component in components):
                result = result._replace(by_component=copied(np.stack(components, axis=-1)))
        if result.rows is None and (numbers := call.numbers(answer)).size == math.prod(shape):
            result = result._replace(rows=copied(numbers))
    return result


def _count_calls(script: Script, variables: dict[str, Any]) -> int:
    """Runs it once more, now that nothing remains to be imported or compiled."""
    calls = 0

    def count(*_: Any) -> None:
        nonlocal calls
        calls += 1

    code = compile("\n".join(script.lines), "<call>", "exec")
    earlier = sys.getprofile()
    sys.setprofile(count)
    try:
        exec(code, variables)
    finally:
        sys.setprofile(earlier)
    return calls
