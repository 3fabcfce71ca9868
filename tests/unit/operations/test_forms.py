"""Every form, there and back, and against its own pasted source and Arb."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from properties import quickly
from witness import balls

from rotconform import reference, strategies
from rotconform.forms.conventions import Conventions, Setup
from rotconform.forms.motions import POSE, TWIST
from rotconform.forms.planes import layout_of, name_of, planes_of
from rotconform.forms.rotations import ANY_ROTATION
from rotconform.forms.rotors import SPELLINGS, blades_of
from rotconform.forms.tangents import SKEW
from rotconform.oracles.fast import DD
from rotconform.reports import snippet_parts


def setup_of(dim, **conventions):
    return Setup("exp", dim, "float64", Conventions(**conventions))


def layouts(blades):
    spellings = [st.permutations(name_of(blade)).map("".join) for blade in blades]
    return st.tuples(*spellings).flatmap(st.permutations).map(",".join)


def by_its_source(form, row):
    names = {"np": np, "Decimal": Decimal}
    exec("\n".join([snippet_parts.EXACT, *snippet_parts.HELPERS]), names)
    names["numbers"] = names["exact"](row)
    *steps, value = form.source()
    exec("\n".join(steps), names)
    return eval(value, names).astype(float)


def assert_there_and_back(form, value):
    rows = form.encode(value[None])
    assert rows.shape == (form.copies, form.size)
    within = {"rtol": 0, "atol": 1e-14 * max(1, np.abs(value).max())}
    for row, back in zip(rows, form.decode(DD(rows)).hi, strict=True):
        np.testing.assert_allclose(back, value, **within)
        np.testing.assert_allclose(by_its_source(form, row), value, **within)
    return rows[-1].tolist()


@quickly(20)
@given(st.integers(2, 6), st.booleans(), st.data())
def test_any_layout_of_planes(dim, halved, data):
    setup = setup_of(dim, tangent="planes", planes=data.draw(layouts(planes_of(dim))), halved=halved)
    S = data.draw(strategies.skews(dim, regime="ordinary"))
    row = assert_there_and_back(SKEW.form(setup), S)
    assert (balls.floats(balls.skew(setup, row)) == S).all()


@quickly(20)
@given(st.integers(2, 6).flatmap(lambda dim: st.tuples(st.just(dim), layouts(planes_of(dim)))))
def test_a_layout_is_found_from_its_basis(drawn):
    dim, layout = drawn
    form = SKEW.form(setup_of(dim, tangent="planes", planes=layout))
    generators = form.decode(DD(np.eye(form.size))).hi
    assert layout_of(generators) == layout
    assert dim == 2 or layout_of(generators + 0.1 * generators[::-1] + 0.1 * generators[0]) is None


@quickly(25)
@given(st.sampled_from(SPELLINGS), st.booleans(), strategies.rotations(4, regime="random"))
def test_any_spelling_of_a_pair(spelling, transposed, R):
    setup = setup_of(4, rotation="quat-pair", pair=spelling[0], components=spelling[1], transposed=transposed)
    row = assert_there_and_back(ANY_ROTATION.form(setup), R)
    np.testing.assert_allclose(balls.floats(balls.rotation(setup, row)), R, atol=1e-14)


@quickly(20)
@given(st.sampled_from([3, 4]), st.data())
def test_any_layout_of_a_rotor(dim, data):
    setup = setup_of(dim, rotation="rotor", blades=data.draw(layouts(blades_of(dim))))
    R = data.draw(strategies.rotations(dim, regime="random"))
    row = assert_there_and_back(ANY_ROTATION.form(setup), R)
    np.testing.assert_allclose(balls.floats(balls.rotation(setup, row)), R, atol=1e-14)


@quickly(25)
@given(st.sampled_from(ANY_ROTATION.choices["rotation"]), st.booleans(), strategies.rotations(3))
def test_each_form_of_a_3d_rotation(name, transposed, R):
    assert_there_and_back(ANY_ROTATION.form(setup_of(3, rotation=name, transposed=transposed)), R)


@quickly(25)
@given(st.sampled_from(["skew", "rotvec", "entries", "axis-angle", "angle-axis"]), st.booleans(), strategies.skews(3))
def test_each_form_of_a_3d_skew(name, degrees, S):
    assert_there_and_back(SKEW.form(setup_of(3, tangent=name, degrees=degrees)), S)


@quickly(10)
@given(st.sampled_from(TWIST.choices["tangent"]), strategies.arguments("se-exp"))
def test_each_form_of_a_twist(name, twist):
    assert_there_and_back(TWIST.form(setup_of(3, tangent=name)), *twist)


@quickly(15)
@given(st.sampled_from(POSE.choices["pose"]), strategies.arguments("se-log"))
def test_each_form_of_a_pose(layout, pose):
    rotation = "quat-xyzw" if "quat" in layout else "matrix"
    assert_there_and_back(POSE.form(setup_of(3, pose=layout, rotation=rotation)), *pose)


@pytest.mark.parametrize(("name", "there", "back"), [
    ("quat-pair", reference.to_quat_pair, reference.from_quat_pair),
    ("rotor", reference.to_rotor, reference.from_rotor),
])  # fmt: skip
@quickly(10)
@given(strategies.rotations(4))
def test_the_reference_writes_the_usual_layouts(name, there, back, R):
    form = ANY_ROTATION.form(setup_of(4, rotation=name))
    np.testing.assert_allclose(form.decode(DD(there(R).reshape(1, 8))).hi[0], R, atol=1e-14)
    np.testing.assert_allclose(back(there(R)), R, atol=1e-14)
