"""Samplers, and the round trips of a report card."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import BRIEF, ROOT, cli, quick, refusal
from hypothesis import given
from hypothesis import strategies as st
from planted import samplers
from properties import quickly
from scipy import stats
from scipy.spatial.transform import Rotation

import rotconform
from rotconform import GradingError, reference
from rotconform.offline.vectors import make_vectors
from rotconform.operations.uniformity import _sphere_law
from rotconform.options.options import Options
from rotconform.scan.names import are_inverses
from rotconform.testing import assert_conforms

LIBRARY = str(ROOT / "tests/libraries/two_ways.py")
PROGRAM = """
import math, random, sys
for line in sys.stdin:
    random.seed(line)
    q = [random.gauss(0, 1) if sys.argv[1] == "sound" else random.random() for _ in range(4)]
    print(*(x / math.hypot(*q) for x in q))
"""


def sampled(function, **options):
    return quick(function, **{"op": "sample", "cases": 2000} | options)


@quickly(25)
@given(st.integers(2, 8), st.floats(-1, 1))
def test_the_law_of_an_entry_is_the_beta_distribution(n, x):
    assert _sphere_law(np.array(x), n) == pytest.approx(stats.beta.cdf((1 + x) / 2, (n - 1) / 2, (n - 1) / 2), abs=1e-7)


@pytest.mark.parametrize("name", samplers.SOUND)
def test_a_sound_sampler_gets_an_a(name):
    dim, function = samplers.SOUND[name]
    result = sampled(function, dim=dim, cases=10_000)
    assert (result.grade, result.dim, result.distribution.draws) == ("A", dim, 10_000)
    assert result.distribution.measured == pytest.approx(result.distribution.uniform, abs=0.02)


@pytest.mark.parametrize("name", samplers.BIASED)
def test_a_biased_sampler_is_told_in_plain_words(name):
    dim, function, words = samplers.BIASED[name]
    result = sampled(function, dim=dim, cases=20_000 if "cube" in name else 3000, min_grade="C")
    (finding,) = result.findings
    assert (result.grade, result.passed, finding.check, finding.harm) == ("F", False, "uniformity", "wrong")
    assert words in finding.text


@pytest.mark.parametrize(("function", "dim", "rotation"), [
    (Rotation.random, 3, "matrix"),
    (lambda: Rotation.random().as_quat(), 3, "quat-wxyz"),
    (lambda n: stats.special_ortho_group.rvs(n), 5, "matrix"),
    (lambda n, seed: samplers.gaussian(n, np.random.default_rng(seed)).astype("float32"), 3, "quat-wxyz"),
    (lambda: reference.direct_sum(Rotation.random().as_matrix(), [[1]]), 3, "matrix"),
])  # fmt: skip
def test_each_way_of_calling_is_found_and_seeded(function, dim, rotation):
    first, again = (sampled(function, cases=200, dim=dim if dim > 4 else None) for _ in range(2))
    assert (first.grade, first.dim, first.conventions.rotation) == ("A", dim, rotation)
    assert first == again


@pytest.mark.parametrize(("change", "grade", "words"), [
    (lambda R: R * (1 + 1e-12), "C", "off orthogonal"),
    (lambda R: -R, "F", "reflections"),
    (lambda R: np.where(R[:, :1, :1] > 0.99, np.nan, R), "F", "NaN"),
])  # fmt: skip
def test_each_draw_must_be_a_rotation(change, grade, words):
    result = sampled(lambda size, rng: change(reference.random_rotation(rng, 3, size=size)))
    assert (result.grade, [words in finding.text for finding in result.findings]) == (grade, [True])


@pytest.mark.parametrize("asked", ["float64", ["float64", "float32"]])
def test_a_sampler_is_graded_once_in_the_dtype_that_it_gives(asked):
    def random_rotvec(size, rng):
        return Rotation.random(size, rng).as_rotvec().astype("float32")

    result = sampled(random_rotvec, dtype=asked, cases=200)
    assert (result.grade, result.dtype, result.conventions.rotation) == ("A", "float32", "rotvec")


def test_what_has_no_grade_is_refused_with_the_reason():
    with pytest.raises(GradingError, match=r"O\(n\)"):
        sampled(lambda size: stats.ortho_group.rvs(3, size))
    with pytest.raises(GradingError, match="needs an argument"):
        sampled(lambda spread: np.eye(3))
    with pytest.raises(GradingError, match="takes no input"):
        make_vectors(Options(op=("sample",)))


def test_a_bias_is_stored_drawn_and_known_to_a_baseline(tmp_path):
    options = {"op": "sample", "cases": 1000, "baseline": tmp_path / "baseline.json"}
    biased = samplers.BIASED["uniform-angle"][1]
    report = rotconform.grade(biased, update_baseline=True, **options)
    (tmp_path / "report.json").write_text(rotconform.render(report, "json"))
    assert rotconform.load_report(tmp_path / "report.json").results[0].findings[0].verdict == "known"
    assert "The distribution of the angle" in rotconform.render(report, "html")
    assert "small angles" in rotconform.render(report, "junit")
    assert "| known; " in rotconform.render(report, "markdown")
    assert rotconform.grade(biased, seed=1, **options).passed
    options["baseline"] = tmp_path / "sound.json"
    rotconform.grade(samplers.euler_by_a_sine, update_baseline=True, **options)
    assert not rotconform.grade(biased, **options).passed


@pytest.mark.parametrize(("way", "grade"), [("sound", "A"), ("biased", "F")])
def test_a_command_reads_seeds(tmp_path, way, grade):
    (tmp_path / "draw.py").write_text(PROGRAM)
    assert sampled(None, command=shlex.join([sys.executable, "-S", str(tmp_path / "draw.py"), way])).grade == grade


def test_the_assertion_takes_a_stack_of_draws():
    rng = np.random.default_rng(0)
    assert_conforms("sample", answer=reference.random_rotation(rng, 5, size=500))
    with pytest.raises(AssertionError, match="too many small turns"):
        assert_conforms("sample", answer=reference.random_double_rotation(rng, size=500))
    with pytest.raises(GradingError, match="stack"):
        assert_conforms("sample", answer=np.eye(3))


def test_in_a_scan_uniformity_gates_only_where_it_is_claimed():
    report = rotconform.grade(LIBRARY, include=["rand*", "sample*"], cases=10_000, jobs=1)
    found = {one.target.name.rpartition(":")[2]: (one.grade, "claim" in "".join(one.notes)) for one in report.results}
    assert found == {
        "rand_rotations": ("F", False),
        "random_quaternions": ("A", True),
        "sample_rotations": ("A", False),
    }


def test_replay_names_what_no_one_input_shows_and_runs_the_rest(tmp_path):
    mutating = "\n\ndef quat_conjugate(q):\n    q[..., 1:] *= -1\n    return q\n"
    (tmp_path / "mine.py").write_text(Path(LIBRARY).read_text() + mutating)
    flags = ("--include", "*_to_*", "--include", "rand_rotations", "--include", "quat_conjugate", "--cases", 3000)
    cli("grade", "mine", *flags, *BRIEF, "--json", "report.json", cwd=tmp_path, status=1)
    done = cli("replay", "report.json", cwd=tmp_path, status=1)
    assert "changed its input" in done.stdout
    assert "check uniformity" in done.stderr
    assert "check round-trip" in done.stderr
    assert cli("replay", "report.json", "--test", cwd=tmp_path, status=0).stdout.count("def test_") == 1
    assert "no one input" in refusal("replay", "report.json", "--op", "sample", "--test", cwd=tmp_path)
    (tmp_path / "mine.py").write_text(Path(LIBRARY).read_text() + mutating.replace("(q):", "(q):\n    q = q.copy()"))
    cli("replay", "report.json", cwd=tmp_path, status=2)


def test_two_conversions_that_conform_fail_as_a_module_unless_they_agree(tmp_path, monkeypatch):
    options = {"include": "*_to_*", "regime": "round", "effort": "quick", "jobs": 1}
    report = rotconform.grade(LIBRARY, **options)
    (finding,) = (finding for result in report.results for finding in result.findings)
    assert (report.passed, finding.check, finding.harm) == (False, "round-trip", "wrong")
    assert all(regime.grade == "A" for result in report.results for regime in result.regimes)
    assert finding.worst.arguments == [0, -1, 0, 1, 0, 0, 0, 0, 1]
    assert finding.worst.answer == pytest.approx([0, 1, 0, -1, 0, 0, 0, 0, 1], abs=1e-15)
    assert "--transposed" in finding.detail
    assert "<failure" in rotconform.render(report, "junit")
    assert "different conventions" in rotconform.render(report, "html")
    assert rotconform.grade(LIBRARY, baseline=tmp_path / "baseline.json", update_baseline=True, **options).passed
    monkeypatch.setenv("TWO_WAYS", "agree")
    assert rotconform.grade(LIBRARY, **options).passed


@pytest.mark.parametrize(("first", "second", "expected"), [
    ("quat2mat", "mat2quat", True), ("R.as_matrix", "R.from_matrix", True), ("trlog", "trexp", True),
    ("matrix_from_quaternion", "quaternion_from_matrix", True), ("toRotationMatrix", "fromRotationMatrix", True),
    ("MatrixLog3", "MatrixExp3", True), ("euler_angles_to_matrix", "matrix_to_euler", True),
    ("quat_to_dcm", "rotation_to_quat", False), ("A.as_matrix", "B.from_matrix", False),
    ("active_matrix_from_euler", "euler_from_passive_matrix", False), ("so3_log", "se3_exp", False),
])  # fmt: skip
def test_names_say_which_functions_are_inverses(first, second, expected):
    assert are_inverses(f"lib:{first}", f"lib:{second}") == are_inverses(f"lib:{second}", f"lib:{first}") == expected


class Attitude:
    def __init__(self, matrix):
        self._matrix = np.reshape(matrix, (3, 3))

    def as_dcm(self):
        return self._matrix


@pytest.mark.parametrize("options", [{}, {"read": "as_dcm()"}])
def test_a_sampler_of_objects_is_read_by_a_route(options):
    sound = sampled(lambda: Attitude(Rotation.random().as_matrix()), cases=2000, **options)
    biased = sampled(lambda: Attitude((Rotation.random() ** 0.5).as_matrix()), cases=2000, **options)
    assert (sound.grade, biased.grade) == ("A", "F")
    assert sound.conventions.read.endswith("as_dcm()")
