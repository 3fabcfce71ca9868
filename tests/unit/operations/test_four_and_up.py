"""Geodesics, Cayley's map, the 4D forms and products: oracle against oracle, and each check where it fails."""

import numpy as np
import pytest
import witness
from helpers import EPSILON, quick
from hypothesis import given
from hypothesis import strategies as st
from pasting import assert_tells_apart
from planted import PLANTS, four, geodesics, products
from planted.plant import rotation, turning
from properties import quickly

from rotconform import GradingError, reference, strategies
from rotconform.basics.protocol import Answers, Fault
from rotconform.operations.oracle import EXACT, FAST
from rotconform.operations.plainly import first_setup
from rotconform.operations.registry import OPERATIONS
from rotconform.operations.trial import check
from rotconform.testing import ratio

POSE = {"pose": "homogeneous"}
ROTOR = {"rotation": "rotor"}
SUBJECTS = [
    *((op, dim, {}, op) for op in ("slerp", "distance", "cayley") for dim in (2, 4, 5, 8)),
    *((op, dim, {}, op) for op in ("compose", "invert", "apply") for dim in (2, 4)),
    *((op, 3, POSE, f"se_{op}") for op in ("compose", "invert", "apply")),
    ("to-quat", 4, {}, "to_quat_pair"),
    ("from-quat", 4, {}, "from_quat_pair"),
    *(("to-quat", dim, ROTOR, "to_rotor") for dim in (3, 4)),
    *(("from-quat", dim, ROTOR, "from_rotor") for dim in (3, 4)),
]
DTYPES = st.sampled_from(["float64", "float32"])


def trial_of(setup, arguments, answer, oracle=FAST, faults=None):
    cases = OPERATIONS[setup.operation].cases(setup, four.row_of(arguments).astype(float)[None], "drifted")
    return check(cases, Answers(np.ravel(answer)[None], faults or {}), oracle)


@pytest.mark.parametrize(("op", "dim", "conventions", "name"), SUBJECTS)
@quickly(5)
@given(DTYPES, st.data())
def test_the_fast_oracle_mpmath_and_arb_agree_that_the_reference_gets_an_a(op, dim, conventions, name, dtype, data):
    setup = first_setup(op, dim, dtype, conventions)
    arguments = data.draw(strategies.arguments(op, dim, dtype=dtype, **conventions))
    answer = getattr(reference, name)(*arguments)
    quick, exact = (trial_of(setup, arguments, answer, oracle) for oracle in (FAST, EXACT))
    for check_name, ratios in exact.ratios.items():
        assert quick.ratios[check_name] == pytest.approx(ratios, abs=0.01)
        assert ratios < 32
    by_arb = witness.worst(setup, exact.cases.rows[0].tolist(), np.ravel(answer).tolist())[0]
    assert by_arb == pytest.approx(max(0, exact.severity()[0]), abs=0.05)


def test_the_unit_of_a_slerp_grows_only_as_two_planes_near_a_half_turn():
    def off_by(gap):
        ends = np.eye(4), rotation(turning(4, np.pi - 0.6 * gap, np.pi - 0.4 * gap))
        answer = reference.slerp(*ends, 0.5) @ rotation(turning(4, 1e-11)[::-1, ::-1])
        return trial_of(first_setup("slerp", 4, "float64", {}), (*ends, 0.5), answer).ratios["accuracy"][0]

    assert off_by(1e-6) < 32 < 1000 < off_by(1)


@quickly(15)
@given(strategies.isoclinic_skews(), st.floats(0.1, 0.9))
def test_to_minus_one_every_geodesic_is_right_and_nothing_else(S, t):
    half_turn = S / np.abs(S).max()
    half_turn *= np.pi * 2**0.5 / reference.angle(half_turn)
    setup = first_setup("slerp", 4, "float64", {})

    def failed(answer):
        trial = trial_of(setup, (np.eye(4), -np.eye(4), t), answer)
        return [name for name in OPERATIONS["slerp"].gating if trial.ratios[name][0] > 32]

    assert failed(reference.exp(t * half_turn)) == []
    assert failed(reference.exp((t + 1e-12) * half_turn)) == ["geodesic"]
    assert failed((1 - 2 * t) * np.eye(4)) == ["rotation"]


@quickly(40)
@given(strategies.arguments("slerp", 4, rotation="quat-pair"))
def test_a_slerp_that_follows_the_signs_of_its_pairs_conforms_if_that_is_declared(arguments):
    answer = geodesics.pair_slerp(*arguments, way=lambda pair: pair)
    assert ratio("slerp", *arguments, answer=answer, rotation="quat-pair", any_branch=True) < 32


def test_a_rotor_that_is_off_the_group_fails_though_its_map_is_right():
    S = turning(4, 0.7, 1.9)
    lopsided = four.pair_exp(S) * [[1 + 1e-9], [1 / (1 + 1e-9)]]
    assert ratio("exp", S, answer=lopsided, rotation="quat-pair") < 32
    assert ratio("exp", S, answer=four.rotor_of(lopsided), **ROTOR) > 1e6


def test_an_axis_and_an_angle_are_their_rotation_and_a_short_axis_is_strict():
    R = reference.exp(reference.from_rotvec([0, 0, 0.5]))
    short = (np.array([0, 0, 1 - 1000 * EPSILON]), 0.5)
    assert ratio("log", R, answer=short) < 2
    assert ratio("log", R, answer=short, strict=True) == pytest.approx(1000, rel=0.01)
    assert ratio("log", R, answer=(np.array([0, 0, 0.5]), 1.0)) > 1e14
    assert ratio("slerp", (0, 0, 1), 0.5, (0, 0, 1), 0.5, 0.3, answer=short, strict=True) > 900


@quickly(15)
@given(strategies.arguments("compose", regime="not-unit", rotation="quat-wxyz"))
def test_for_quaternions_that_arent_unit_the_algebra_the_normalised_answer_and_a_refusal_are_right(arguments):
    p, q = arguments
    product = four.times(p, q)
    forms = {"rotation": "quat-wxyz"}
    assert ratio("compose", p, q, answer=product, **forms) < 32
    assert ratio("compose", p, q, answer=product / np.linalg.norm(product), **forms) < 32
    assert ratio("compose", p, q, answer=product * 1.001, **forms) > 1e9
    assert ratio("invert", q, answer=q * four.CONJUGATE / (q @ q), **forms) < 32
    assert ratio("apply", q, products.X, answer=products.sandwiched(q, products.X), **forms) < 32
    refusal = {0: Fault("exception", "raised ValueError")}
    assert not trial_of(first_setup("compose", 3, "float64", forms), arguments, product, faults=refusal).faults


def test_a_poses_translation_and_last_row_are_judged():
    T = products.pose(1, 1e6 * products.X)
    right = reference.se_invert(T)
    assert ratio("invert", T, answer=right) < 2
    for entry, error in (((0, 3), 1e-6), ((3, 0), 1e-12), ((0, 0), 1e-12)):
        wrong = right.copy()
        wrong[entry] += error
        assert 1000 < ratio("invert", T, answer=wrong) < 5000


@pytest.mark.parametrize(("op", "dim", "conventions", "words"), [
    ("exp", 4, {"tangent": "planes", "planes": "12,21,13,14,23,24"}, "each plane of 4D once"),
    ("exp", 4, {"rotation": "rotor", "blades": "s,12"}, "each blade"),
    ("exp", 4, {"tangent": "planes", "halved": True}, "--rotation rotor"),
    ("exp", 3, {"rotation": "quat-pair"}, "doesn't exist in 3D"),
    ("se-exp", 3, {"tangent": "planes"}, "no --tangent planes"),
    ("compose", 4, POSE, "2D and 3D"),
])  # fmt: skip
def test_a_form_that_doesnt_exist_is_refused(op, dim, conventions, words):
    with pytest.raises(GradingError, match=words):
        first_setup(op, dim, "float64", conventions)


@pytest.mark.parametrize(("faulty", "sound", "regime"), [
    ("exp-4d-float64-rotor-off-the-group", "exp-4d-float64-rotor", "round"),
    ("from-quat-4d-float64-padded-length", "from-quat-4d-float64-products", "round"),
    ("slerp-4d-float64-lerp-at-minus-one", "slerp-4d-float64-through-pairs", "symmetric-half-turn"),
    ("slerp-4d-float64-stays-at-minus-one", "slerp-4d-float64-through-pairs", "symmetric-half-turn"),
    ("cayley-4d-float64-regularised", "cayley-4d-float64-solve", "round"),
    ("compose-3d-float64-padded-length", "compose-3d-float64-hamilton", "round"),
    ("invert-3d-float64-unturned-short-shift", "invert-3d-float64-pose", "ordinary"),
    ("apply-3d-float64-chops", "apply-3d-float64-sandwich", "ordinary"),
])  # fmt: skip
def test_a_fault_is_caught_and_its_pasted_test_tells_it_from_its_twin(faulty, sound, regime):
    plant = PLANTS[faulty]
    result = quick(plant.function, **plant.options, **plant.pins, regime=regime)
    assert not result.passed
    assert_tells_apart(result, plant.function, PLANTS[sound].function)
