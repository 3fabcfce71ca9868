"""The leaderboard's own rules. Its pages are tested in test_browser.py, and a whole entry in tests/peers."""

import claims
import numpy as np
import pytest
from helpers import quick
from leaderboard import overview
from leaderboard.reproductions import reproductions
from msgspec.structs import replace
from planted import exps

import rotconform
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess

_LIBRARY = """
import numpy as np

class Quaternion:
    def __init__(self, wxyz):
        self.wxyz = np.array(wxyz, dtype=float).reshape(4)

    @property
    def rotvec(self):
        q = self.wxyz * np.copysign(1, self.wxyz[0])
        return q[1:] * 2 * np.arccos(min(q[0], 1)) / (np.linalg.norm(q[1:]) or 1)
"""


def finding(error, **fields):
    usual = {"grade": "F", "harm": "imprecise", "place": "zero", "documented": None, "is_another_branch": False}
    return usual | {"error": error, "size": str(error), "text": str(error), "detail": "", "source": None} | fields


def row(function, dim, *findings, **fields):
    usual = {"operation": "exp", "dtype": "float64", "rotation": "matrix", "grade": "F", "target": function}
    return usual | {"function": function, "dim": dim, "findings": list(findings)} | fields


@pytest.mark.parametrize(("later", "is_told_before"), [
    (row("expm", 2, finding(4e-8)), True),
    (row("expm", 3, finding(2e-7), operation="exp-grad"), True),
    (row("expm", 3, finding(1e-7), operation="log"), False),
    (row("Group.exp", 3, finding(1e-7)), True),
    (row("Group.exp", 3, finding(4e-8)), False),
    (row("expm", 2, finding(1e-9)), False),
    (row("expm", 2, finding(1e-7, place="half-turn")), False),
    (row("expm", 2, finding(1e-7), finding(None, harm="wrong")), False),
    (row("expm", 3, finding(1e-7), dtype="float32"), False),
])  # fmt: skip
def test_a_page_folds_only_the_results_that_repeat_another(later, is_told_before):
    first = row("expm", 3, finding(1e-7))
    assert overview.told_before(first, [first, later]) is None
    assert (overview.told_before(later, [first, later]) is first) == is_told_before


def test_the_worst_finding_comes_first_and_a_documented_one_after_the_others():
    wanted = [finding(1e-7), finding(1e-13, grade="C"), finding(1.0, documented="said"), finding(1e-3, grade="B")]
    assert overview.findings_of(row("exp", 3, *reversed(wanted))) == wanted


def test_a_product_of_matrices_makes_no_library_one_of_4d():
    entries = [
        {"name": "graphics", "rows": [row("matrix44.apply", 4, operation="apply")]},
        {"name": "algebra", "rows": [row("operator *", 4, operation="compose", rotation="rotor")]},
    ]
    high, _ = overview.tables(entries)
    assert [line.name for line in high.lines] == ["algebra"]


def test_a_property_is_reproduced_as_one_and_only_while_it_fails(tmp_path, monkeypatch):
    library = tmp_path / "tinylib.py"
    library.write_text(_LIBRARY)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    options = {"op": "log", "regime": "tiny", "cases": 50, "source": False, "jobs": 1}
    (result,) = rotconform.grade("tinylib:Quaternion.rotvec", **options).results
    pairs = [(result, result.findings[0])]
    (lines,) = reproductions(pairs, [str(tmp_path)])
    assert "from tinylib import Quaternion\n" in lines.text
    assert "\nanswer = Quaternion(q).rotvec\n" in lines.text
    library.write_text(_LIBRARY.replace("np.arccos(min(q[0], 1))", "np.arctan2(np.linalg.norm(q[1:]), q[0])"))
    assert reproductions(pairs, [str(tmp_path)]) == [None]


@pytest.mark.parametrize(("ulps", "is_excused"), [(0, False), (1, True), (100, False)])
def test_the_checker_excuses_an_error_only_by_the_rounding_that_the_answer_has_moved(ulps, is_excused):
    function = exps.first_order_below(1e-4)
    result = quick(function, regime="tiny", cases=200)
    checker = claims.Checker(Harness(result.setup, InProcess(function)), result, result.findings[0])
    case = result.findings[0].worst
    moved = replace(case, answer=(np.array(case.answer) + ulps * 2.0**-52).tolist())
    assert (checker.drift(moved, checker.again(case)) > 0) == is_excused
