"""A library of the catalog, in a version that lacks some of its functions."""

import pytest

import rotconform
from rotconform import GradingError
from rotconform.catalog.entries import CATALOG
from rotconform.catalog.entry import in_numpy, offer

NARROW = {"regime": "zero", "cases": 20, "effort": "quick", "jobs": 1, "source": False}


def test_a_function_that_an_old_version_lacks_costs_only_itself(monkeypatch):
    offers = [offer("exp", "scipy.linalg:expm", "skew"), offer("log", "scipy.linalg:added_later", "skew")]
    monkeypatch.setitem(CATALOG, "old", in_numpy("scipy", "scipy.linalg", *offers))
    report = rotconform.grade("old", op="all", **NARROW)
    assert [result.operation for result in report.results] == ["exp"]
    assert [one.function for one in report.ungraded] == ["scipy.linalg:added_later"]
    assert report.passed
    with pytest.raises(GradingError, match="added_later"):
        rotconform.grade("old", op="log", **NARROW)
