"""The scan spares itself calls and comparisons, and must lose no function by that."""

import importlib
import math

import numpy as np
import pytest
from helpers import scanned
from planted import parts

from rotconform import reference
from rotconform.operations.registry import OPERATIONS, PLAIN_OPERATIONS
from rotconform.options.options import Options
from rotconform.probing.attempts import Attempt, CallStyle
from rotconform.probing.comparing import ANGLES, right_answers
from rotconform.probing.evidence import Question
from rotconform.probing.first_calls import first_call
from rotconform.probing.patterns import USUAL_DIMS, patterns
from rotconform.probing.recognise import Recogniser
from rotconform.targets.connection import InProcess
from rotconform.targets.first_answers import only_rearranges
from rotconform.targets.parameters import parameters_of
from rotconform.targets.routes import survey
from rotconform.targets.traits import Traits


def question_for(named=()):
    return Question(tuple(PLAIN_OPERATIONS), Options(), named=frozenset(named))


def recogniser_for(function):
    return Recogniser(InProcess(function), question_for())


def operations_of(function):
    return {guess.setup.operation for guess in recogniser_for(function).recognised()}


@pytest.mark.parametrize("op", PLAIN_OPERATIONS)
def test_no_right_answer_to_a_shared_first_call_is_dropped_as_an_echo(op):
    for pattern in patterns(op, USUAL_DIMS, "float64", ()):
        rows = first_call(Attempt(pattern, CallStyle()), False).rows
        assert (rows.second_row is None) == OPERATIONS[op].hints.rearranges
        for setup in pattern.setups if rows.second_row is not None else ():
            right = right_answers(setup, rows.tried)
            is_an_echo = right is not None and only_rearranges(right[0], rows.tried[0])
            # One rotation's distance is the angle that it is written with, and a scan doesn't grade that.
            assert not is_an_echo or setup.conventions.arity == 1, setup


def test_an_echo_is_never_scored():
    def skew(v):
        return parts.hat(v.reshape(3))

    recogniser = recogniser_for(skew)
    assert not recogniser.recognised()
    assert {guess.setup.operation for guess in recogniser.scored} <= {"invert"}


def test_a_branch_that_echoes_hides_no_function():
    def faulty(v):
        is_in_the_branch = abs(np.linalg.norm(v) - ANGLES[1]) < 0.1
        return np.eye(3) if is_in_the_branch else parts.rodrigues(v.reshape(3))

    assert operations_of(faulty) == {"exp"}


def test_a_projection_is_found_though_it_echoes_a_rotation():
    assert operations_of(lambda M: reference.project(M.reshape(3, 3))) == {"project"}


def test_an_inverse_is_found_though_it_only_rearranges():
    assert operations_of(lambda R: R.reshape(3, 3).T) == {"invert"}


POSES = """
import numpy as np
from planted import parts

class Poses:
    # It takes rows of three for translations, so `t` seems to hand a 3×3 matrix back, and holds only a part of a pose.
    def __init__(self, given):
        if given.shape[-1] == 3:
            self._stack = np.tile(np.eye(4), (given.size // 3, 1, 1))
            self._stack[:, :3, 3] = given
        else:
            self._stack = given.reshape(-1, 4, 4)

    t = property(lambda self: self._stack[:, :3, 3].squeeze())
    transformation_matrix = property(lambda self: self._stack.squeeze())

def pose_of(v):
    T = np.eye(4)
    T[:3, :3] = parts.rodrigues(v.reshape(3))
    return Poses(T)

def poses_along(lengths):
    return Poses(np.outer(np.sin(lengths.reshape(3)), [1, 2, 3]))
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    def load(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module(name)

    return load


def surveyed_recogniser(function, kind):
    recogniser = recogniser_for(function)
    assert survey(recogniser.target, kind).pairs
    return recogniser


def test_an_object_is_no_echo_because_one_of_its_readers_gives_zeros(imported):
    recogniser = surveyed_recogniser(imported("one_pose", POSES).pose_of, "one_pose:Poses")
    assert [guess.setup.operation for guess in recogniser.recognised()] == ["exp"]


def test_an_object_that_holds_several_values_is_never_scored(imported):
    recogniser = surveyed_recogniser(imported("many_poses", POSES).poses_along, "many_poses:Poses")
    assert not recogniser.recognised()
    assert not recogniser.scored


def shapes_given_to(signature, named=()):
    """For each call of a function that computes nothing, the shapes of its arguments."""
    calls = []

    def function(*arguments):
        calls.append([np.shape(argument) for argument in arguments])

    defined = {"np": np}
    exec(f"def declared{signature}: pass", defined)
    target = InProcess(function)
    target.traits = lambda: Traits(parameters=parameters_of(defined["declared"]))
    Recogniser(target, question_for(named)).recognised()
    return calls


@pytest.mark.parametrize("signature", ["(v, angle: float)", "(v, angle: 'float')", "(v, angle=0.5)"])
def test_a_parameter_for_a_number_gets_arrays_only_from_an_operation_that_is_claimed(signature):
    def sizes(named):
        return {math.prod(shapes[1]) for shapes in shapes_given_to(signature, named) if len(shapes) > 1}

    assert sizes(()) == {1}
    assert max(sizes(["exp"])) > 1


@pytest.mark.parametrize(
    ("signature", "named", "is_given_a_buffer"),
    [
        ("(v, R)", (), True),
        ("(v, R) -> None", (), True),
        ("(v, out) -> np.ndarray", (), True),
        ("(v, R) -> np.ndarray", ["exp"], True),
        ("(v, R) -> np.ndarray", (), False),
    ],
)
def test_which_functions_are_given_an_array_to_fill(signature, named, is_given_a_buffer):
    # Only the call of an exp that fills a flat matrix has these shapes.
    assert ([(3,), (9,)] in shapes_given_to(signature, named)) == is_given_a_buffer


def test_an_alias_of_a_type_is_no_function(tmp_path):
    (tmp_path / "aliases.py").write_text(
        "import numpy as np\nRotations = np.ndarray[np.float64]\n__all__ = ['Rotations']"
    )
    assert scanned("aliases", tmp_path).seen == []
