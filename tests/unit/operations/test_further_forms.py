"""convert, poses with angles, align beyond 3D and the angle between vectors: in every way that they can be graded."""

import json
import sys

import agreement
import numpy as np
import pytest
import witness
from helpers import cli, quick, scanned
from hypothesis import given, settings
from msgspec.structs import replace
from pasting import assert_tells_apart
from planted import PLANTS, forms

import rotconform
from rotconform import GradingError, reference, strategies
from rotconform.basics.protocol import Answers
from rotconform.forms.conventions import RARE_FORMS
from rotconform.gate.coverage import of_this_release
from rotconform.offline.vectors import make_vectors, sweep_rows
from rotconform.operations.oracle import EXACT, FAST
from rotconform.operations.registry import OPERATIONS, usual_setup
from rotconform.operations.trial import check
from rotconform.options.options import Options
from rotconform.testing import assert_conforms, special_cases

CONVERT = OPERATIONS["convert"]
FEW = {"cases": 1200, "effort": "quick", "jobs": 1, "source": False}
PLANAR, RPY = {"pose": "xy-angle", "dim": 2}, {"pose": "t-euler", "euler": "xyz"}
OF_THE_REFERENCE = [
    (reference.from_mrp, "convert", {"rotation": "mrp", "to": "matrix"}),
    (reference.to_mrp, "convert", {"rotation": "matrix", "to": "mrp"}),
    (reference.from_gibbs, "convert", {"rotation": "gibbs", "to": "matrix"}),
    (reference.to_gibbs, "convert", {"rotation": "matrix", "to": "gibbs"}),
    (reference.from_two_axes, "convert", {"rotation": "two-axes", "axes": "apart", "to": "matrix"}),
    *((reference.from_angle_pose, "convert", {**one, "to_pose": "homogeneous"}) for one in (PLANAR, RPY)),
    *(
        (reference.to_angle_pose, "convert", {**one, "pose": "homogeneous", "to_pose": one["pose"]})
        for one in (PLANAR, RPY)
    ),
    *((reference.align, "align", {"dim": dim}) for dim in (2, 4, 8)),
    *((reference.angle_between, "angle", {"dim": dim}) for dim in (2, 3, 8)),
]


def conversions():
    """One for each form on either side, with each of its layouts."""
    found = {}
    for dim in (2, 3):
        for setup in CONVERT.setups(usual_setup("convert", dim).but(euler=None), {}, RARE_FORMS):
            for side, form in enumerate([*CONVERT.inputs(setup), *CONVERT.outputs(setup)]):
                found.setdefault((side, form), setup)
    return list(dict.fromkeys(found.values()))


@pytest.mark.parametrize(("function", "op", "pins"), OF_THE_REFERENCE)
def test_the_reference_gets_an_a(function, op, pins):
    assert quick(function, op=op, **{"dim": 3} | pins, **FEW).grade == "A"


def test_the_rounded_truth_conforms_in_every_form_and_arb_agrees():
    setups = conversions()
    assert len(setups) > 50
    for setup in setups:
        (form,) = CONVERT.outputs(setup)
        rows = CONVERT.encode(setup, CONVERT.probes(setup, np.array([0.3, 1.9])))
        cases = CONVERT.cases(setup, rows)
        answers = form.encode(CONVERT.truth(cases, FAST).hi)[:: form.copies]
        assert check(cases, Answers(answers), EXACT).severity().max() < 8, setup
        assert witness.worst(setup, rows[0].tolist(), answers[0].tolist())[0] < 8, setup
        assert check(cases, Answers(answers + 1e-9 * np.arange(form.size))).severity().min() > 1e3, setup


@pytest.mark.parametrize("rotation", ["mrp", "gibbs", "two-axes"])
def test_the_fast_oracle_agrees_with_mpmath(rotation):
    setup = usual_setup("convert", 3, rotation=rotation, to="matrix")
    for regime, rows in sweep_rows(setup, 0, 60):
        cases = CONVERT.cases(setup, rows)
        difference = CONVERT.truth(cases, FAST).minus(CONVERT.truth(cases, EXACT))
        assert not regime.core or np.abs(difference).max(initial=0) < 1e-20


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_so_does_that_of_the_angle(dim):
    assert max(agreement.disagreement("angle", dim, name, 5) for name in ("parallel", "opposite", "ordinary")) < 1e-3


@pytest.mark.parametrize(("faulty", "sound", "place"), [
    ("convert-3d-float64-mrp-identity-below", forms.mrp_to_matrix, "zero"),
    ("convert-3d-float64-mrp-from-the-trace", reference.to_mrp, "half-turn"),
    ("convert-3d-float64-gibbs-clipped", forms.rotvec_to_gibbs, "half-turn"),
    ("convert-3d-float64-axes-once", PLANTS["convert-3d-float64-axes-twice"].function, "parallel-axes"),
    ("convert-3d-float64-rpy-by-arcsine", reference.to_angle_pose, "gimbal-lock"),
    ("invert-3d-float64-rpy-by-arcsine", forms.invert_rpy, "gimbal-lock"),
    ("convert-2d-float64-planar-by-arccos", reference.to_angle_pose, "half-turn"),
    ("align-4d-float64-identity-below", reference.align, "zero"),
    ("angle-3d-float64-zero-below", reference.angle_between, "zero"),
])  # fmt: skip
def test_a_fault_is_placed_pasted_and_known_to_a_baseline(faulty, sound, place, tmp_path):
    plant = PLANTS[faulty]
    options = {"op": plant.op, "baseline": tmp_path / "baseline.json", **FEW}
    report = rotconform.grade(plant.function, update_baseline=True, **options)
    (tmp_path / "report.json").write_text(rotconform.render(report, "json"))
    (result,) = rotconform.load_report(tmp_path / "report.json").results
    findings = [one for one in result.findings if one.place == place and one.core]
    assert (result.grade in "CF", result.passed, findings[0].verdict) == (True, True, "known")
    assert_tells_apart(replace(result, findings=findings), plant.function, sound)
    assert rotconform.grade(plant.function, seed=3, **options).passed


def test_the_pasted_test_of_an_answer_in_two_axes_and_of_a_detour():
    def rows(R):
        return np.reshape(R, (3, 3))[:2].ravel()

    def clipped(R):
        return rows(np.where(np.abs(R) < 1e-9, 0, R))

    assert_tells_apart(quick(clipped, op="convert", rotation="matrix", regime="tiny", **FEW), clipped, rows)

    def with_a_detour(a, b):
        fixed = np.linalg.svd([a, b])[2][2:]
        return reference.align(a, b) @ reference.exp(np.outer(*fixed) - np.outer(*fixed[::-1]))

    result = quick(with_a_detour, op="align", dim=4, regime="ordinary", **FEW)
    assert (result.grade, result.findings[0].check) == ("B", "shortest")
    assert_tells_apart(result, with_a_detour, reference.align)


@pytest.mark.parametrize("name", ["convert-3d-float64-rpy-clipped", "compose-2d-float64-planar-short-pi"])
def test_angles_beyond_a_half_turn_are_tried(name):
    assert quick(PLANTS[name].function, op=PLANTS[name].op, regime="long-way", **FEW).grade in "CF"


@pytest.mark.parametrize(("pins", "words"), [
    ({"rotation": "matrix", "to": "quat-wxyz", "dim": 2}, "needs both|takes only poses"),
    ({"rotation": "mrp", "to": "mrp"}, "two different forms"),
    ({"pose": "xy-angle", "to_pose": "homogeneous", "rotation": "matrix", "to": "matrix", "dim": 3}, "is for 2D"),
])  # fmt: skip
def test_what_is_no_conversion_is_refused(pins, words):
    with pytest.raises(GradingError, match=words):
        quick(reference.to_mrp, op="convert", **pins)


@pytest.mark.parametrize(("function", "words"), [
    (lambda a, b: np.arctan2(np.linalg.det(np.reshape([a, b], (2, 2))), a @ b), "a signed angle"),
    (lambda a, b: np.arctan2(np.linalg.norm(np.cross(np.reshape(a, 3), b)), abs(a @ b)), "between two lines"),
])  # fmt: skip
def test_another_kind_of_angle_is_not_accused(function, words):
    with pytest.raises(GradingError, match=words):
        quick(function, op="angle")


LIBRARY = """
import numpy as np
from planted import forms
from rotconform import reference

def mrp_to_matrix(p):
    return forms.mrp_to_matrix(p)

def gibbs_to_matrix(g):
    return reference.from_gibbs(g)

def rotation_6d_to_matrix(d6):
    return reference.from_two_axes(*np.reshape(d6, (2, 3))).T

def quaternion_to_rotvec(q):
    return np.reshape(q, 4)[1:] / q[0]

def invert_planar_pose(pose):
    return forms.invert_planar(pose) * [1, -1, 1]

def angle_between_vectors(a, b):
    return forms.angle_by_the_cross_product(a, b)
"""


def test_the_scan_tries_a_rare_form_only_where_it_is_named(tmp_path):
    (tmp_path / "further.py").write_text(LIBRARY)
    found = scanned(str(tmp_path / "further.py"))
    assert {
        one.target.rpartition(":")[2]: (one.op[0], one.pose or one.axes or one.rotation) for one, _ in found.found
    } == {
        "mrp_to_matrix": ("convert", "mrp"),
        "gibbs_to_matrix": ("cayley", "matrix"),
        "rotation_6d_to_matrix": ("convert", "rows"),
        "invert_planar_pose": ("invert", "xy-angle"),
        "angle_between_vectors": ("angle", None),
    }
    assert [(one.function[-20:], one.outcome) for one in found.ungraded] == [("quaternion_to_rotvec", "suspect")]
    flags = ("--include", "invert_planar_pose", "--cases", 600, "--effort", "quick", "--jobs", 1)
    assert cli("grade", "further", *flags, cwd=tmp_path, status=1).stdout.split()[0] == "F"


def test_a_function_that_applies_a_rotation_is_no_conversion(tmp_path):
    source = 'import numpy as np\ndef apply_to_vector(R, v):\n    "Apply a rotation, or a translation."\n'
    source += "    return np.dot(v, R)\n"
    (tmp_path / "turns.py").write_text(source)
    assert {one.op[0] for one, _ in scanned(str(tmp_path / "turns.py")).found} == {"apply"}


def test_an_earlier_releases_baseline_could_not_grade_a_rare_form():
    now = of_this_release("lib", None, [])
    planar = usual_setup("invert", 2, pose="xy-angle")
    assert now.could_grade(planar, dim_was_asked=False)
    assert not replace(now, edition=3).could_grade(planar, dim_was_asked=False)
    assert replace(now, edition=3).could_grade(planar.but(pose="homogeneous"), dim_was_asked=False)


@pytest.mark.parametrize(("function", "op", "pins"), OF_THE_REFERENCE[3:9] + OF_THE_REFERENCE[-2:-1])
def test_vectors_go_out_and_assertions_hold(function, op, pins, tmp_path):
    pins = dict(pins)
    dim = pins.pop("dim", 3)

    @settings(max_examples=3, derandomize=True, database=None, deadline=None)
    @given(strategies.arguments(op, dim, **pins))
    def holds(arguments):
        assert_conforms(op, *arguments, answer=function(*arguments), **pins)

    holds()
    vectors = make_vectors(Options(op=(op,), dim=(dim,), cases=40, **pins))
    (tmp_path / "vectors.json").write_text(vectors.json())
    operation = OPERATIONS[op]
    shapes = [shape for form in operation.inputs(vectors.setup) for shape in form.shapes]
    parts = np.hsplit(np.array([vector.input for vector in vectors.vectors]), len(shapes))
    outputs = function(*(part.reshape(-1, *shape) for part, shape in zip(parts, shapes, strict=True)))
    for scale, passed in ((1, True), (1 + 1e-9, False)):
        np.save(tmp_path / "answers.npy", outputs * scale)
        assert rotconform.grade(answers=tmp_path / "answers.npy", vectors=tmp_path / "vectors.json").passed == passed


def test_special_cases_catch_a_fault_of_a_conversion():
    forms_of = {"rotation": "mrp", "to": "matrix"}

    @special_cases("convert", **forms_of)
    @settings(max_examples=1, derandomize=True, database=None, deadline=None, report_multiple_bugs=False)
    @given(strategies.arguments("convert", **forms_of))
    def holds(arguments):
        answer = PLANTS["convert-3d-float64-mrp-shadow-unsigned"].function(*arguments)
        assert_conforms("convert", *arguments, answer=answer, **forms_of)

    with pytest.raises(AssertionError, match="accuracy"):
        holds()


PROGRAM = """
import os, sys
import numpy as np
from rotconform import reference
if [os.environ[f"ROTCONFORM_{name}"] for name in ("POSE", "TO_POSE", "EULER")] != ["homogeneous", "t-euler", "ZXZ"]:
    sys.exit(1)
np.savetxt(sys.stdout, reference.to_angle_pose(np.loadtxt(sys.stdin).reshape(-1, 4, 4), "ZXZ"))
"""


def test_a_command_is_told_both_forms(tmp_path):
    (tmp_path / "pose.py").write_text(PROGRAM)
    flags = "--op convert --dim 3 --pose homogeneous --to-pose t-euler --euler ZXZ --regime gimbal-lock --effort quick"
    done = cli("grade", "--command", f"{sys.executable} pose.py", *flags.split(), "--json", "-", cwd=tmp_path, status=0)
    assert [result["grade"] for result in json.loads(done.stdout)["results"]] == ["A"]


def test_a_reading_that_fits_most_probes_gives_way_to_one_that_fits_them_all():
    def b_onto_a(a, b):
        """Mostly by a half turn about the bisector, which takes a to b as well."""
        middle = np.reshape(a, 3) / np.linalg.norm(a) + np.reshape(b, 3) / np.linalg.norm(b)
        if a[0] > 0.6 or middle @ middle < 1:
            return reference.align(b, a)
        return 2 * np.outer(middle, middle) / (middle @ middle) - np.eye(3)

    result = quick(b_onto_a, op="align", regime=["random"])
    assert (result.conventions.transposed, result.grade) == (True, "B")
