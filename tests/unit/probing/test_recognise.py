"""Any conventions and shapes of call are recognised, and evidence decides what a faulty function is taken for."""

import numpy as np
import pytest
from conventional import FORMS, dressed
from helpers import quick
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from libraries import shapes
from pasting import assert_tells_apart
from planted import parts

from rotconform import GradingError, reference
from rotconform.options.options import Options
from rotconform.probing.probe import probe
from rotconform.targets.connection import InProcess


def probed(function, op="exp", **pins):
    return probe(InProcess(function), "it", op, None, Options(**pins))


def notes_of(found):
    return " ".join(remark if isinstance(remark, str) else remark.note for remark in found.notes)


def _writing_to_its_last(function):
    def writing(*arguments):
        *inputs, out = arguments
        answer = function(*inputs)
        pieces = answer if isinstance(answer, tuple) else [answer]
        out[...] = np.concatenate([np.ravel(piece) for piece in pieces]).reshape(out.shape)

    return writing


def _only_lists(function):
    def taking_lists(*arguments):
        if any(isinstance(argument, np.ndarray) for argument in arguments):
            raise TypeError("a list, please")
        return function(*arguments)

    return taking_lists


# Each turns a function of shaped arrays into one that is called in another way.
SHAPES = {
    "natural": lambda function: function,
    "output": _writing_to_its_last,
    "lists": _only_lists,
    "with more": lambda function: lambda *arguments: (np.concatenate(function(*arguments), axis=None), "ok"),
}


@settings(max_examples=8, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    st.sampled_from(["exp", "log"]),
    st.sampled_from([form for form in FORMS if form[1] != "angle"]),
    st.sampled_from(["single", "both", "batch"]),
    st.sampled_from(sorted(SHAPES)),
    st.sampled_from(["float64", "float32"]),
)
def test_the_reference_in_any_dress_gets_an_a_and_with_a_fault_it_does_not(op, form, calls, shape, dtype):
    calls = calls if shape == "natural" else "single"
    dtype = "float64" if shape == "output" else dtype

    def graded(error):
        function = dressed(op, *form, calls, dtype=dtype, wrap=lambda piece: piece + piece.dtype.type(error))
        return quick(SHAPES[shape](function), op=op, regime="ordinary", cases=60)

    sound = graded(0)
    found = sound.conventions
    assert (sound.grade, sound.dtype, found.calls, (sound.dim, found.tangent, found.rotation)) == (
        "A",
        dtype,
        calls,
        form,
    )
    assert graded(1e-9 if dtype == "float64" else 2e-5).grade in "CF"


def test_a_scalar_and_a_vector():
    """This shape is the row "parts" of CUTS, and nothing else."""

    def from_parts(scalar, vector):
        return reference.from_quat(np.append(float(scalar), vector.reshape(3)))

    result = quick(from_parts, op="from-quat", regime="ordinary", cases=60)
    assert (result.grade, result.conventions.arguments) == ("A", "parts")


def test_a_fault_of_a_method_that_fills_its_object():
    rough = shapes.Attitude.set_from_matrix_roughly
    result = quick(rough, op="to-quat", regime="tiny", cases=300)
    assert (result.conventions.output, result.passed) == ("self", False)


def test_the_pasted_test_cuts_the_arguments_as_the_call_did():
    def rough(q0, q1, times):
        return parts.flushed(shapes.slerp_at_times(q0, q1, times), 1e-2)

    assert_tells_apart(quick(rough, op="slerp", regime="ordinary", cases=200), rough, shapes.slerp_at_times)


def test_a_space_is_a_call_with_literals_and_nothing_is_evaluated():
    with pytest.raises(GradingError, match="--space must be a class"):
        probed(shapes.RotationGroup.log, "log", space="libraries.shapes:RotationGroup(print(1))")


def _by_size(other):
    return lambda S: reference.exp(S) if len(S) <= 4 else other(S)


def _padded(S):
    R = np.eye(len(S))
    R[:4, :4] = reference.exp(S[:4, :4])
    return R


def _raising(S):
    raise ValueError("too large")


@pytest.mark.parametrize(("above_4d", "dims", "note"), [
    (lambda S: np.eye(len(S)) + S + S @ S / 2, [2, 3, 4, 5, 6], ""),
    (_padded, [2, 3, 4], "In 5D and 6D it gives the right shape but wrong values"),
    (_raising, [2, 3, 4], "In 5D and 6D it raised ValueError: too large"),
])  # fmt: skip
def test_above_4d_wrong_values_are_graded_and_the_rest_is_told(above_4d, dims, note):
    found = probed(_by_size(above_4d), batch=False)
    assert [one.setup.dim for one in found] == dims
    assert note in notes_of(found[0])


def test_an_exp_of_one_plane_is_graded_in_4d_only_on_request():
    def exp(S):
        return _raising(S) if np.linalg.matrix_rank(S) > 2 else reference.exp(S)

    assert "In 4D it raised" in notes_of(probed(exp, batch=False)[0])
    assert quick(exp, dim=4, regime="ordinary", cases=20).grade == "F"


def test_a_slerp_of_4x4_matrices_that_ignores_the_fourth_axis():
    def slerp(R0, R1, t):
        R = np.eye(4)
        R[:3, :3] = reference.slerp(*(reference.project(M.reshape(4, 4)[:3, :3]) for M in (R0, R1)), t)
        return R

    (found,) = probed(slerp, "slerp")
    assert found.setup.conventions.homogeneous
    assert "don't fit 4D" in notes_of(found)


def test_without_evidence_there_is_no_grade_and_the_nearest_convention_is_named():
    with pytest.raises(GradingError, match=r"The nearest is --op exp --dim 3 --tangent rotvec .*off by"):
        probed(lambda v: parts.rodrigues(1.3 * v.reshape(3)))


def test_a_cayley_map_is_a_faulty_exp_only_where_something_says_exp():
    def turn(S):
        return reference.cayley(S.reshape(3, 3))

    assert quick(turn, regime="zero", cases=20).operation == "cayley"
    assert quick(turn, op="exp", regime="ordinary", cases=20).grade == "F"


def test_a_function_that_rounds_its_input_is_graded_as_float32():
    (found,) = probed(lambda v: parts.rodrigues(v.astype(np.float32).astype(float)))
    assert (found.setup.dtype, found.setup.conventions.widened) == ("float32", True)
    assert "rounds its input" in notes_of(found)
