import numpy as np
import pytest
from conventional import FORMS, dressed
from helpers import quick
from planted import parts

import rotconform
from rotconform import GradingError, reference
from rotconform.options.options import Options
from rotconform.probing.probe import probe
from rotconform.targets.connection import InProcess


def probed(function, op="exp", **pins):
    return probe(InProcess(function), "it", op, None, Options(**pins))


@pytest.mark.parametrize("op", ["exp", "log"])
@pytest.mark.parametrize(("dim", "tangent", "rotation"), FORMS)
def test_every_mix_is_recognised(op, dim, tangent, rotation):
    for calls, flat, dtype in [("single", False, "float64"), ("both", True, "float32"), ("batch", False, "float64")]:
        (finding,) = probed(dressed(op, dim, tangent, rotation, calls, flat=flat, dtype=dtype), op)
        setup, found = finding.setup, finding.setup.conventions
        assert (setup.dim, found.tangent, found.rotation, found.calls, setup.dtype) == (
            dim,
            tangent,
            rotation,
            calls,
            dtype,
        )
        assert bool(finding.notes) == (dtype == "float32")


@pytest.mark.parametrize("op", ["exp", "log"])
@pytest.mark.parametrize(("dim", "tangent", "rotation"), FORMS)
def test_no_form_is_charged_for_our_rounding(op, dim, tangent, rotation):
    function = dressed(op, dim, tangent, rotation, "both")
    assert quick(function, op=op, regime=["underflow", "tiny", "half-turn", "many-turns"], cases=400).grade == "A"


def test_all_the_dimensions_that_work_are_found():
    assert [finding.setup.dim for finding in probed(reference.exp)] == [2, 3, 4, 5, 6]
    assert [finding.setup.dim for finding in probed(lambda S: reference.exp(S.reshape(6, 6)))] == [6]


def test_separate_numbers_and_flat_input():
    (scalars,) = probed(lambda x, y, z: parts.rodrigues(np.array([x, y, z])).tolist())
    assert scalars.setup.conventions.arguments == "scalars"
    (flat,) = probed(lambda row: parts.about_axis(row[:3], row[3:]))
    assert (flat.setup.conventions.arguments, flat.setup.conventions.tangent) == ("flat", "axis-angle")


@pytest.mark.parametrize(("op", "function", "flags"), [
    ("exp", lambda v: parts.rodrigues(v).swapaxes(-1, -2), {"transposed": True}),
    ("exp", lambda v: parts.quaternion(-v), {"transposed": True}),
    ("exp", lambda x: parts.plane(np.cos(x), -np.sin(x)), {"transposed": True}),
    ("exp", lambda v: parts.rodrigues(np.radians(v)), {"degrees": True}),
    ("exp", lambda v: parts.rodrigues(np.radians(-v)), {"transposed": True, "degrees": True}),
    ("log", lambda R: np.degrees(parts.log(R)), {"degrees": True}),
    ("log", lambda R: -parts.log(R), {"transposed": True}),
    ("jacobian", lambda v: parts.jacobian(-v), {"side": "left"}),
])  # fmt: skip
def test_an_undeclared_convention_fails_with_the_hint(op, function, flags):
    result = quick(function, op=op, regime="ordinary")
    assert result.grade == "F"
    assert all(f"--{flag}" in result.notes[0] for flag in flags)
    assert quick(function, op=op, regime=["ordinary", "tiny", "half-turn"], **flags).grade == "A"


def test_nothing_matches():
    with pytest.raises(GradingError, match=r"(?s)--tangent rotvec .*wrong values"):
        probed(lambda v: np.eye(3) + 0 * v[0])
    assert quick(lambda v: np.eye(3), tangent="rotvec", regime="ordinary").grade == "F"


def test_another_operation_is_pointed_out():
    with pytest.raises(GradingError, match="pass --op log"):
        probed(parts.log)


def test_a_dimension_that_answers_wrongly_is_not_hidden():
    report = rotconform.grade(
        lambda S: reference.exp(S * (1 if S.shape[-1] != 4 else 2)), regime="ordinary", effort="quick", cases=20
    )
    assert [(result.dim, result.grade) for result in report.results] == [
        (2, "A"),
        (3, "A"),
        (4, "F"),
        (5, "A"),
        (6, "A"),
    ]


def test_a_stack_that_broadcasts_by_accident_is_not_accused():
    def exp(S):
        theta = np.linalg.norm(S) / np.sqrt(2)
        return np.eye(3) + parts.sinc(theta) * S + parts.cosc(theta) * S @ S

    result = quick(exp, regime="ordinary")
    assert (result.grade, result.conventions.calls) == ("A", "single")
    assert any("--batch" in note for note in result.notes)
    assert quick(exp, regime="ordinary", batch=True).grade == "F"


@pytest.mark.parametrize("factor", [0, 2, np.nan])
def test_a_batch_path_that_is_simply_wrong_is_not_hidden(factor):
    result = quick(lambda v: parts.rodrigues(v * (factor if v.ndim > 1 else 1)), regime="ordinary")
    assert (result.grade, result.conventions.calls) == ("F", "both")


def test_float32_for_float64():
    result = quick(lambda v: parts.rodrigues(v).astype(np.float32), dtype="float64", regime="ordinary")
    assert result.grade == "F"
    assert "JAX_ENABLE_X64" in result.notes[0]


def test_a_short_batch_can_be_the_only_one_that_fails():
    def exp(v):
        return parts.rodrigues(v.T if v.shape == (3, 3) else v)

    assert quick(exp, regime="mixed-batch").grade == "F"


def test_max_angle_narrows_the_domain():
    limited = parts.with_angle(lambda theta: np.minimum(theta, 4))
    assert quick(limited, regime="ordinary").grade == "F"
    result = quick(limited, max_angle=4)
    assert result.grade == "A"
    assert {regime.name for regime in result.regimes if regime.absence} == {"full-turn", "many-turns", "large", "huge"}


@pytest.mark.parametrize(("options", "cause"), [
    ({"op": "jacobian", "dim": 4}, "graded in 3D"), ({"tangent": "rotvec", "dim": 4}, "doesn't exist in 4D"),
    ({"op": "exp-grad"}, "PyTorch or JAX"), ({"seeed": 1}, "'seed'"), ({"cases": 0}, "from 1"), ({"dim": 65}, "to 64"),
    ({"regime": "tiney"}, "'tiny'"), ({"op": "expp"}, "'exp'"), ({"timeout": float("nan")}, "timeout"),
])  # fmt: skip
def test_impossible_options(options, cause):
    with pytest.raises(GradingError, match=cause):
        rotconform.grade(reference.exp, **options)
