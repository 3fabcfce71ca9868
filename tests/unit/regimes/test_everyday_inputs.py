import math

import numpy as np
import pytest
from helpers import failing, quick, regime_of
from planted import parts

from rotconform import reference
from rotconform.operations.registry import OPERATIONS, inputs_at, regimes_of, usual_setup
from rotconform.regimes import of_edition, share_out, sweep_counts


def round_rows(setup, seed=0):
    regime = next(regime for regime in regimes_of(setup) if regime.name == "round")
    points = regime.sweep(seed, setup.dim, 0, regime.most_cases)
    return inputs_at(OPERATIONS[setup.operation], setup, regime, points)[1]


@pytest.mark.parametrize("op", [op for op in OPERATIONS if not OPERATIONS[op].is_random])
def test_round_inputs_are_valid_and_the_same_on_every_seed(op):
    for dim in OPERATIONS[op].dims[:4]:
        setup = usual_setup(op, dim)
        rows = round_rows(setup)
        assert 20 <= len(rows) <= 1000
        assert OPERATIONS[op].are_inputs(setup, rows).all()
        assert np.array_equal(rows, round_rows(setup, seed=5))


def test_a_half_turn_comes_as_typed_and_as_computed():
    rows = round_rows(usual_setup("log", 3)).tolist()
    assert [-1, 0, 0, 0, -1, 0, 0, 0, 1] in rows
    assert [-1, -math.sin(math.pi), 0, math.sin(math.pi), -1, 0, 0, 0, 1] in rows


@pytest.mark.parametrize("total", [100, 15_000])
def test_new_regimes_take_no_cases_from_the_earlier_ones(total):
    regimes = regimes_of(usual_setup("exp", 4))
    earlier = of_edition(regimes, 2)
    counts = sweep_counts(regimes, total)
    assert [counts[regime.name] for regime in earlier] == share_out(earlier, total)
    assert counts["round"] == len(round_rows(usual_setup("exp", 4)))


def test_a_w_that_is_an_ulp_above_1_is_a_core_input():
    def log(q):
        if abs(q[0]) > 1:
            return np.full(3, np.nan)
        return parts.log(reference.from_quat(q))

    result = quick(log, op="log", cases=500, batch=False)
    assert (result.grade, failing(result)) == ("F", {"long-quaternion"})


def test_arrays_of_integers_are_extended():
    def like_its_input(R):
        return reference.to_quat(np.asarray(R, dtype=float)).astype(R.dtype)

    def refusing(R):
        if R.dtype.kind != "f":
            raise TypeError("floats only")
        return reference.to_quat(R)

    options = {"op": "to-quat", "regime": ["round", "integer-arrays"], "dtype": "float64"}
    result = quick(like_its_input, **options)
    assert (result.grade, regime_of(result, "integer-arrays").grade, result.passed) == ("A", "F", True)
    assert not quick(like_its_input, extended=True, **options).passed
    assert quick(refusing, extended=True, **options).passed


def test_a_rotation_that_is_scaled_by_nearly_1_is_tried():
    def project(M):
        return M if np.allclose(M @ M.T, np.eye(3), atol=1e-12) and np.linalg.det(M) > 0 else reference.project(M)

    result = quick(project, op="project", dim=3, batch=False, regime=["round", "nearly-unit"], cases=1000)
    assert failing(result) == {"round", "nearly-unit"}


def _raise(error):
    raise error


@pytest.mark.parametrize(("on_a_reflection", "grade"), [
    (lambda: _raise(ValueError("a reflection")), "A"), (lambda: _raise(TypeError("a reflection")), "A"),
    (lambda: np.linalg.inv(np.zeros((3, 3))), "A"),
    (lambda: np.ones(3)[-1, -1], "F"), (lambda: undefined, "F"),  # noqa: F821
    (lambda: None + 1, "F"), (lambda: 1 / 0, "F"), (lambda: np.ones(3).sign, "F"),
])  # fmt: skip
def test_an_accident_is_no_refusal(on_a_reflection, grade):
    def project(M):
        return on_a_reflection() if np.linalg.det(M) < 0 else reference.project(M)

    assert quick(project, op="project", dim=3, batch=False, regime="reflection", cases=200).grade == grade
