"""Tables of the user's own: logs, lists of objects and short tables, which are checked row by row."""

import json

import numpy as np
import pytest
from helpers import cli
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import rotconform
from rotconform import GradingError
from rotconform.reports.outcome import opening

ROTATIONS = Rotation.random(18, 1)
VECTORS = np.random.default_rng(0).normal(size=(18, 3)).round(3)
HEADER = ["time", "status", "qx", "qy", "qz", "qw", "temp (C)", "roll (deg)", "pitch (deg)", "yaw (deg)"]


def log(wrong_by=0.0, form="{:.5g}", rotations=ROTATIONS):
    angles = rotations.as_euler("xyz", degrees=True)
    angles[7, 1] += wrong_by
    numbers = np.c_[rotations.as_quat(), 20 + np.arange(len(angles)) / 7, angles]
    return [HEADER, *([f"2026-01-01 10:00:{k:02}", "ok", *map(form.format, row)] for k, row in enumerate(numbers))]


def graded(folder, text, **options):
    path = folder / "table.txt"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return rotconform.grade(answers=path, **options)


def joined(rows, separator=",", ending="\n"):
    return ending.join(separator.join(row) for row in rows) + ending


def test_a_log_opens_with_its_wrong_line_and_the_places_that_it_lacks(tmp_path):
    (tmp_path / "log.csv").write_text(joined(log(0.05)))
    done = cli("grade", "--answers", "log.csv", "--markdown", "log.md", "--html", "log.html", cwd=tmp_path, status=1)
    first, second = done.stdout.splitlines()[:2]
    assert first == "17 of 18 rows are right, to 8.5e-5; line 9 is wrong."
    assert "near gimbal lock" in second
    assert "qx, qy, qz, qw → " in done.stdout
    assert all(first in (tmp_path / name).read_text() for name in ("log.md", "log.html"))


@pytest.mark.parametrize("text", [
    joined(log(), "\t", "\r\n").encode("utf-16"),
    "sep=;\n" + joined([[cell.replace(".", ",") for cell in row] for row in log(form="{:.4f}")], ";"),
    "Flight 12\n\n" + joined([[f'"{cell}"' for cell in row[::-1]] for row in log(form="{:.3E}")]) + ",,,\n",
    "# " + joined([[cell.split()[0] for cell in row[2:]] for row in log()], " "),
])  # fmt: skip
def test_right_rows_earn_no_grade_however_they_were_saved(text, tmp_path):
    report = graded(tmp_path, text, op="to-euler")
    assert opening(report)[0].startswith("All 18 rows are right, to ")
    assert (report.grade, report.passed, report.is_undecided) == (None, False, True)


@settings(max_examples=8, derandomize=True, database=None, deadline=None)
@given(seed=st.integers(0, 1000), digits=st.integers(3, 12), is_fixed=st.booleans())
def test_rounding_is_never_accused_and_a_thousand_last_digits_are(tmp_path_factory, seed, digits, is_fixed):
    rotations = Rotation.random(40, seed)
    form = f"{{:.{digits}{'f' if is_fixed else 'g'}}}"
    pins = {"op": "to-euler", "euler": "xyz", "degrees": True, "transposed": False, "rotation": "quat-xyzw"}
    for wrong_by, wrong in ((0, []), (max(0.01, 10.0 ** (4.5 - digits)), [9])):
        (result,) = graded(tmp_path_factory.mktemp("log"), joined(log(wrong_by, form, rotations)), **pins).results
        assert result.checked_rows.wrong == wrong


@pytest.mark.parametrize("step", [90, 50])
def test_whole_degrees_are_exact(step, tmp_path):
    angles = np.array([(yaw, tilt, 0) for yaw in range(0, 360, step) for tilt in range(-180, 180, step)])
    rows = np.c_[angles, Rotation.from_euler("ZXY", angles, degrees=True).as_quat()]
    pins = {"op": "from-euler", "euler": "ZXY", "degrees": True, "rotation": "quat-xyzw"}
    for error, wrong in ((0, []), (1e-10, [4])):
        rows[3, 4] += error
        (result,) = graded(tmp_path, joined([f"{x:.17g}" for x in row] for row in rows), **pins).results
        assert (result.checked_rows.wrong, result.passed) == (wrong, not wrong)
        assert result.checked_rows.error < 1e-15
        assert any("gimbal lock" in words for words in result.checked_rows.lacking) == (step == 50)


def objects():
    quaternions = ROTATIONS.as_quat().round(6)
    turned = ROTATIONS.apply(VECTORS).round(6)
    # The vectors have three decimals, which explain an error of 1e-3.
    turned[4, 0] += 1e-2
    parts = zip(VECTORS.tolist(), quaternions.tolist(), turned.tolist(), strict=True)
    return [{"name": "a, b", "v": v, "q": dict(zip("xyzw", q, strict=True)), "expected": y} for v, q, y in parts]


@pytest.mark.parametrize(("text", "options"), [
    (json.dumps(objects(), indent=1), {}),
    (json.dumps({"version": 2, "cases": objects()}), {"op": "apply"}),
    ("\n".join(map(json.dumps, objects())), {"op": "apply", "columns": "q,v,expected"}),
])  # fmt: skip
def test_a_list_of_objects(text, options, tmp_path):
    report = graded(tmp_path, text, **options)
    assert report.results[0].operation == "apply"
    assert opening(report)[0].endswith("; row 5 is wrong.")


def test_columns_picks_those_without_known_labels(tmp_path):
    text = joined([[f"c{k}." for k in range(len(HEADER))], *log()[1:]])
    with pytest.raises(GradingError, match="--columns picks"):
        graded(tmp_path, text, op="to-euler")
    assert graded(tmp_path, text, op="to-euler", columns="3-6,8-10").results[0].checked_rows.right == 18


@pytest.mark.parametrize(("text", "options", "words"), [
    (joined(log()), {"columns": "3-6,rol"}, "no column 'rol'. Did you mean"),
    (joined(log()), {"columns": "3-60"}, "It has the columns 1 to 10"),
    (joined(log()), {"columns": "2-8"}, "line 2: 'ok' is not a number"),
    (joined([*log(), ["t", "ok", "0", "0", "0", "1", "20", "0", "", "0"]]), {"op": "to-euler"}, "line 20: a cell is"),
    (joined([*log(), ["t", "ok", *"00000000"]]), {"op": "to-euler"}, "line 20: its input is not a rotation"),
    (json.dumps(objects())[:-40], {}, "it isn't JSON"),
    ('{"a": ' + "[" * 100_000, {}, "nested too deeply"),
])  # fmt: skip
def test_bad_tables_name_the_cause(text, options, words, tmp_path):
    with pytest.raises(GradingError, match=words):
        graded(tmp_path, text, **options)


@pytest.mark.parametrize(("kind", "rows"), [
    ("TUM", np.c_[1e9 + np.arange(18), VECTORS, ROTATIONS.as_quat()]),
    ("KITTI", np.concatenate([ROTATIONS.as_matrix(), VECTORS[:, :, None]], axis=2).reshape(-1, 12)),
])  # fmt: skip
def test_a_trajectory_holds_no_answers(kind, rows, tmp_path):
    with pytest.raises(GradingError, match=f"a {kind} trajectory. It holds poses, and no answers"):
        graded(tmp_path, joined(([f"{x:.4f}" for x in row] for row in rows), " "))
