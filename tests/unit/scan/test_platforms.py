"""What binding generators and new Pythons do differently. The bindings are stand-ins, in Python."""

import sys

import pytest

import rotconform
from rotconform.targets.parameters import Parameters, parameters_of

NARROW = {"regime": "zero", "cases": 20, "effort": "quick", "jobs": 1, "source": False}
ROTATION = """
import numpy as np
from rotconform import reference

class Rotation:
    def __init__(self, matrix):
        self._matrix = np.reshape(matrix, (3, 3))

    def as_matrix(self):
        return self._matrix
"""
AS_PYBIND11 = """
def _property(convert):
    def getter(self):
        return convert(self._matrix)
    getter.__name__ = ""
    getter.__qualname__ = "PyCapsule."
    return property(getter)

Rotation.log = _property(reference.log)
Rotation.rotvec = _property(lambda R: reference.log(R)[[2, 0, 1], [1, 2, 0]])
"""
AS_PYO3 = """
Rotation.__module__ = "builtins"

def exp(S):
    return Rotation(reference.exp(S))
"""
ANNOTATED = """
from typing import TYPE_CHECKING
from rotconform import reference

if TYPE_CHECKING:
    from numpy import ndarray

def exp(S: ndarray) -> ndarray:
    return reference.exp(S)
"""


@pytest.fixture
def graded(tmp_path):
    def grade(source, **options):
        (tmp_path / "library.py").write_text(source)
        results = rotconform.grade(str(tmp_path / "library.py"), dim=3, **NARROW, **options).results
        return {(one.target.function.rpartition(":")[2], one.operation, one.grade) for one in results}

    return grade


def test_each_property_of_a_pybind11_class_is_graded_though_their_getters_have_no_names(graded):
    assert graded(ROTATION + AS_PYBIND11) == {("Rotation.log", "log", "A"), ("Rotation.rotvec", "log", "A")}


def test_a_pyo3_class_is_read_though_it_claims_to_be_built_in(graded):
    assert graded(ROTATION + AS_PYO3, include="exp") == {("exp", "exp", "A")}


@pytest.mark.skipif(sys.version_info < (3, 14), reason="Before Python 3.14 such a module can't be imported.")
def test_an_annotation_may_name_what_only_a_type_checker_imports(graded):
    assert graded(ANNOTATED) == {("exp", "exp", "A")}
    defined = {}
    exec(ANNOTATED, defined)
    assert parameters_of(defined["exp"]).required == ("S",)


def test_a_signature_that_raises_a_name_error_is_unknown():
    class Lazy:
        @property
        def __signature__(self):
            raise NameError("name 'ndarray' is not defined")

        def __call__(self, S):
            return S

    assert parameters_of(Lazy()) == Parameters()
