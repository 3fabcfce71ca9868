"""Rewritten code means what it meant."""

import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotconform.source.observers import Recorder
from rotconform.source.rewriting import Hooks, rewritten

# `note` logs each value as it is evaluated, so that the order and the short circuits show.
PROGRAM = """
import functools

def doubling(function):
    @functools.wraps(function)
    def wrapper(*arguments, **options):
        return 2 * function(*arguments, **options)
    return wrapper

class Base:
    def shifted(self, value):
        return value + 1

class Subject(Base):
    __hidden = 3.0

    def shifted(self, a, b, note):
        kept = w = a
        cell = [a, b]

        @doubling
        def closure(value, by=a - 1):
            nonlocal kept
            kept += note(value)
            return kept - by

        def generator(value):
            sent = (yield value + 1) * 2
            yield from (sent - k for k in range(2))

        def driven(value):
            running = generator(value)
            return next(running) + running.send(note(value)) + sum(running)

        def matched(value):
            match [value, value > 0]:
                case [1 + 0j | -1.0, _]:
                    return note(10.0)
                case [other, True] if (half := other / 2) < 1:
                    return half
                case _:
                    return note(value) - 1

        def stored(value):
            cell[note(0)] -= value
            self.__hidden *= note(value)
            return cell[0] + self.__hidden

        answer = {expression}
        return super().shifted(answer), kept, w, cell, sorted(locals()), f"{{a + b:>{{1 + 5}}}}"
"""
TEMPLATES = [
    "({} + {})", "({} / {})", "({} - {} * 2)", "({} < {} <= {})", "({} == {} != {})", "({} and {})", "({} or {})",
    "({} if {} > 0 else {})", "(not {} > {})", "((w := {}) * w)", "note({})", "closure({})", "closure({}, by={})",
    "driven({})", "matched({})", "stored({})", "max(*[{}, {}], **dict(key=abs))", "(lambda v: v - {})({})",
    "sum(k * a for k in range(3) if k > b) + {}", "float({}).__add__(1.0)",
]  # fmt: skip
NUMBERS = st.sampled_from([0.0, 1.0, -1.0, 0.5, 3.0, math.inf])
_numbers = itertools.count()


def _filled(parts):
    return st.sampled_from(TEMPLATES).flatmap(
        lambda template: st.tuples(*[parts] * template.count("{}")).map(lambda own: template.format(*own))
    )


EXPRESSIONS = _filled(st.recursive(st.sampled_from(["note(a)", "note(b)", "a", "2.0"]), _filled, max_leaves=8))


def outcome(subject, a, b):
    log = []

    def note(value):
        log.append(value)
        return value

    try:
        return repr((subject().shifted(a, b, note), log))
    except ArithmeticError as error:
        return repr((error, log))


def loaded(folder, text):
    path = folder / f"program{next(_numbers)}.py"
    path.write_text(text)
    names = {}
    exec(compile(text, str(path), "exec"), names)
    return names


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("programs")


def check_meaning(folder, expression, a, b):
    names = loaded(folder, PROGRAM.format(expression=expression))
    expected = outcome(names["Subject"], a, b)
    hooks, recorder = Hooks(), Recorder(())
    hooks.observe(recorder)
    for function in (names["doubling"], names["Base"].shifted, names["Subject"].shifted):
        function.__code__ = rewritten(function.__code__, hooks)
    assert outcome(names["Subject"], a, b) == expected
    assert recorder.steps


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(EXPRESSIONS, NUMBERS, NUMBERS)
def test_rewriting_keeps_values_order_and_errors(folder, expression, a, b):
    check_meaning(folder, expression, a, b)


def test_every_construct_is_run_at_least_once(folder):
    parts = [template.format("note(a)", "note(b)", "note(a)") for template in TEMPLATES]
    for a in (-1.0, 0.5, 3.0):
        check_meaning(folder, " + ".join(parts), a, 2.0)


def test_code_without_a_clear_source_is_left_alone(folder):
    assert rewritten(eval("lambda x: x + 1").__code__, Hooks()) is None
    twins = loaded(folder, "f, g = lambda x: x + 1, lambda x: x + 2\n")
    assert rewritten(twins["g"].__code__, Hooks()) is None
