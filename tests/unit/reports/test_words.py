"""How findings read. The tests of their fields are in tests/unit/findings."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import ROOT
from msgspec.structs import replace
from planted import exps, parts
from rich.console import Console

import rotconform
from rotconform import GradingError, reference
from rotconform.operations.places import NAMES
from rotconform.operations.registry import OPERATIONS, usual_setup
from rotconform.reports import phrases, terminal
from rotconform.reports.examples import call_text
from rotconform.results.finding import Source
from rotconform.results.report import Ungraded
from rotconform.results.spoken import rotation_text


def shown(report, **options):
    text = io.StringIO()
    terminal.show(report, Console(file=text), **options)
    return text.getvalue()


def graded(function, **options):
    return rotconform.grade(function, effort="quick", source=False, **options)


@pytest.fixture(scope="module")
def report():
    def exp(v):
        return parts.rodrigues(v * np.where(np.abs(parts.length(v) - np.pi) < 1e-3, 0.5, 1))

    found = graded(exp, regime=["half-turn", "round"])
    (result,) = found.results
    source = Source(file="lib/so3.py", line=12, function="exp", code="near < 1e-3", evidence="branch")
    return replace(
        found, results=[replace(result, findings=[replace(result.findings[0], source=source, place="full-turn")])]
    )


@pytest.mark.parametrize("form", ["terminal", "markdown", "html", "junit"])
def test_every_format_tells_the_same_fields(report, form):
    text = shown(report) if form == "terminal" else rotconform.render(report, form)
    assert "Wrong by as much as 90° near a half turn" in text
    assert "exp([0, 0, 3.141592653589793]) gave 90° about z; right is 180° about z" in text
    assert all(words in text for words in ("lib/so3.py:12", "rotconform manual places#full-turn", "rotconform replay"))


def test_junit_cases_carry_the_file_and_the_line(report):
    failed = ElementTree.fromstring(rotconform.render(report, "junit")).find(".//failure/..")
    assert (failed.get("file"), failed.get("line")) == ("lib/so3.py", "12")


def test_a_cards_row_has_the_worst_harm_and_what_excuses_it_and_ungraded_functions_are_counted(report):
    (result,) = report.results
    conventions = replace(result.conventions, max_angle=7.0)
    card = replace(
        report,
        results=[replace(result, target=replace(result.target, module="lib"), conventions=conventions)],
        ungraded=[Ungraded("lib:spin", "takes no arrays"), Ungraded("lib:turn", "is wrong", gates=True)],
        public_names=3,
    )
    assert re.match(r"\s+F .* wrong by 90°; only θ up to 7", shown(card))
    assert all(words in shown(card) for words in ("Of 3 public names: 1 graded, 2 not recognised.", "lib:turn"))
    assert "lib:spin" not in shown(card)
    assert "lib:spin" in shown(card, verbose=True)


@pytest.mark.parametrize(
    ("setup", "values", "text"),
    [
        (usual_setup("log", 3), [reference.exp(reference.from_rotvec([0, 0, -np.pi / 6]))], "log(R(−30° about z))"),
        (usual_setup("log", 3), [np.diag([1.0, -1, -1])], "log([[1, 0, 0], [0, -1, 0], [0, 0, -1]])"),
        (
            usual_setup("log", 3),
            [reference.exp(reference.from_rotvec([np.pi - 1e-6, 0, 0]))],
            "log(R(180° − 1.0e-6 rad about x))",
        ),
        (
            usual_setup("exp", 4),
            [reference.from_entries([1, 1, 1, 1, -1, 1.00000001])],
            "exp(skew(a=1, b=1, c=1, d=1, e=-1, f=1.00000001))",
        ),
        (usual_setup("exp", 3, "float32", tangent="rotvec"), [reference.from_rotvec([0, 0.1, 0])], "exp([0, 0.1, 0])"),
        (usual_setup("project", 6), [np.eye(6) / 3], "project(a 6×6 matrix)"),
    ],
)
def test_inputs_read_as_people_say_them(setup, values, text):
    rows = OPERATIONS[setup.operation].encode(setup, tuple(np.array([value]) for value in values))
    assert call_text(rows[0].tolist(), setup) == text


def test_the_order_of_a_quaternion_is_not_stated_where_it_cant_be_told():
    def distance(q0, q1):
        return 2 * np.arccos(np.minimum(np.abs((q0 * q1).sum(axis=-1)), 1))

    (result,) = (found := graded(distance, op="distance", regime="tiny")).results
    # A listing must have some order, and serves either.
    assert "xyzw" not in shown(found, verbose=True).replace(result.findings[0].fix, "") + phrases.rerun_command(result)


def test_every_place_has_an_entry_in_the_manual():
    page = (ROOT / "docs/places.md").read_text()
    assert set(re.findall(r"^## (.*)", page, re.MULTILINE)) == set(NAMES) - {"rho-zero-left", "rho-zero-right"}


@pytest.mark.parametrize(("limit", "where"), [
    ("zero: the docstring", None), ("zero up to 1e-8: the docstring.", "the docstring"),
    ("zero up to 1e-13: the docstring", None), ("half-turn: the docstring", None),
])  # fmt: skip
def test_a_documented_limit_marks_only_the_findings_within_it_and_they_still_gate(limit, where):
    found = graded(exps.first_order_below(1e-4), regime="tiny", cases=500, documented=limit)
    assert (found.results[0].findings[0].documented, found.passed) == (where, False)
    assert ("[documented]" in shown(found)) == bool(where)


@pytest.mark.parametrize(("limit", "cause"), [
    ("zero", "where it is documented"), ("gimbal: x", "gimbal-lock"), ("zero up to -1: x", "positive number"),
    ("zero up to nan: x", "positive number"), ("anywhere: x", "largest error"),
])  # fmt: skip
def test_a_bad_limit_is_refused(limit, cause):
    with pytest.raises(GradingError, match=cause):
        graded(parts.rodrigues, documented=limit)


def test_a_finding_says_no_more_of_its_cases_than_its_example_shows():
    def project(M):
        """Where det M < 0 it gives a rotation that isn't the nearest, and for a singular M it gives no rotation."""
        U, _, Vt = np.linalg.svd(M)
        determinant = np.linalg.det(M)
        if abs(determinant) < 1e-12:
            return U @ np.diag([1, 1, -np.linalg.det(U @ Vt)]) @ Vt
        return U @ np.diag([np.sign(determinant), 1, 1]) @ Vt

    (result,) = graded(project, op="project", dim=3, cases=1500).results
    assert any(finding.shown.check != "determinant" for finding in result.findings)
    assert all(one.shown.check == "determinant" for one in result.findings if "reflection" in one.text)


def test_a_half_turn_of_one_euler_angle_isnt_told_as_a_half_turn():
    def from_euler(angles):
        first, second, third = angles
        snapped = np.pi if abs(first - np.pi) < 1e-7 else first
        return reference.from_euler("ZYX", [snapped, second, third])

    (result,) = graded(from_euler, op="from-euler", euler="ZYX").results
    assert "where the first Euler angle is near a half turn" in result.findings[0].text


def test_an_answer_that_is_only_nearly_a_rotation_is_told_as_one():
    nearly = 1.001 * reference.exp(reference.from_rotvec([0.0, 0.0, 0.5]))
    assert rotation_text(nearly, usual_setup("exp", 3, "float64")).endswith("about z")
