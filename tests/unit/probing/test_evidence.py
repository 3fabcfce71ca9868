"""No verdict rests on a guess about the target."""

import numpy as np
import plainly
import pytest
from helpers import quick, regime_of
from planted import parts

import rotconform
from rotconform import GradingError, grade, reference
from rotconform.operations.registry import usual_setup
from rotconform.options.options import Options
from rotconform.probing.probe import probe
from rotconform.probing.settle import fits
from rotconform.runs.discover import job_under
from rotconform.runs.requests import Request
from rotconform.targets.connection import InProcess
from rotconform.targets.scheduler import Connections


@pytest.mark.parametrize("name", plainly.SOUND)
def test_plain_sound_code_conforms(name):
    op, function = plainly.SOUND[name]
    report = rotconform.grade(function, op=op, effort="quick", cases=600, dim=4 if name == "eigh" else None)
    assert report.grade in "AB"
    assert {result.dtype for result in report.results} == {"float32" if "float32" in name else "float64"}


@pytest.mark.parametrize("name", plainly.FAULTY)
def test_the_same_code_with_a_fault_is_caught_and_batches_are_not_blamed(name):
    op, function = plainly.FAULTY[name]
    report = rotconform.grade(function, op=op, effort="quick", regime="ordinary", dim=4 if name == "eigh" else None)
    assert report.grade in "CF"
    assert not any(regime.faults for result in report.results for regime in result.regimes)
    assert "batch" not in " ".join(r.diagnosis.text for result in report.results for r in result.regimes if r.diagnosis)


@pytest.mark.parametrize("lengths", [{1}, {1, 3}, {1, 3, 4}, {1, 7}])
def test_a_few_lucky_lengths_are_not_batches(lengths):
    def exp(v):
        if v.ndim > 1 and len(v) not in lengths:
            raise ValueError("one at a time")
        return parts.rodrigues(v)

    result = quick(exp, regime="mixed-batch")
    assert (result.grade, result.conventions.calls, result.notes) == ("A", "single", [])
    with pytest.raises(GradingError, match="one at a time"):
        quick(exp, batch=True)


def raises_for_tiny_angles_in_a_stack(v):
    if v.ndim > 1 and parts.length(v).min() < 0.03:
        raise FloatingPointError
    return parts.rodrigues(v)


@pytest.mark.parametrize("exp", [
    raises_for_tiny_angles_in_a_stack,
    lambda v: parts.rodrigues(v[::-1] if v.ndim > 1 else v),
    lambda v: parts.rodrigues(v * (1 + 1e-10 * (v.ndim > 1 and len(v) > 100))),
])  # fmt: skip
def test_code_that_takes_batches_and_errs_in_them_is_caught(exp):
    result = quick(exp, regime="mixed-batch")
    assert (result.passed, result.conventions.calls) == (False, "both")


def test_code_for_stacks_that_answers_one_input_by_accident():
    def exp(v):
        return parts.rodrigues(v if v.ndim == 2 else np.ones(3) * v[0])

    result = quick(exp, regime="ordinary")
    assert (result.grade, result.conventions.calls) == ("A", "batch")
    assert "--batch" in result.notes[0]
    assert quick(exp, regime="ordinary", batch=True).grade == "F"


def test_a_dimension_that_is_left_out_is_named_and_can_be_asked_for():
    _, exp = plainly.SOUND["rodrigues_of_any_size"]
    report = rotconform.grade(exp, effort="quick", regime="ordinary")
    assert [result.dim for result in report.results] == [2, 3]
    assert any("--dim 4" in note for note in report.results[0].notes)
    assert quick(exp, dim=4, regime="ordinary").grade == "F"


def test_an_explicit_dtype_rules():
    result = quick(plainly.SOUND["float32_in_lists"][1], dtype="float64", regime="ordinary")
    assert (result.dtype, result.passed) == ("float64", False)
    assert "is a float32" in result.notes[0]


def test_float32_on_ordinary_inputs_alone_is_a_fault():
    def exp(v):
        R = parts.rodrigues(v)
        return np.where(parts.length(v)[..., None] > 0.01, R.astype(np.float32), R)

    result = quick(exp, regime="ordinary")
    assert (result.dtype, result.passed) == ("float64", False)


def test_a_second_form_that_fits_is_graded_unless_the_first_is_pinned():
    def exp(given):
        return reference.exp(given.reshape(3, 3)) if given.size == 9 else parts.rodrigues(given.reshape(3))

    results = grade(exp, regime="zero", effort="quick", source=False).results
    assert [(result.conventions.tangent, result.form) for result in results] == [("skew", ""), ("rotvec", "rotvec")]
    assert not quick(exp, regime="zero", tangent="rotvec").notes


def test_a_wrong_pin_is_told_what_fits():
    result = quick(parts.rodrigues, tangent="entries", regime="ordinary")
    assert regime_of(result, "ordinary").grade == "F"
    assert "right as --dim 3 --tangent rotvec" in result.notes[0]


def test_a_function_needs_no_op_where_its_answers_tell():
    assert quick(parts.log, regime="zero", cases=50).operation == "log"


def test_float16_is_graded_only_on_request():
    with pytest.raises(GradingError, match="float16, which is graded only on request"):
        quick(lambda v: parts.quaternion(v).astype(np.float16))


def test_a_setup_fits_only_as_it_stands():
    setup = usual_setup("exp", 3, tangent="rotvec")
    assert fits(InProcess(parts.rodrigues), setup.but(calls="both"))
    assert not fits(InProcess(parts.rodrigues), setup.but(transposed=True))
    assert not fits(InProcess(lambda v: parts.rodrigues(v.reshape(3))), setup.but(calls="both"))
    assert not fits(InProcess(lambda v: parts.rodrigues(v).astype(np.float32).tolist()), setup)


def test_the_undeclared_convention_that_fits_is_given():
    (probed,) = probe(InProcess(lambda v: parts.rodrigues(-v)), "it", "exp", None, Options())
    assert probed.fits_as == probed.setup.but(transposed=True)


def test_a_pinned_setup_is_graded_as_it_stands():
    def turned(v):
        return parts.rodrigues(-v)

    setup = usual_setup("exp", 3, tangent="rotvec")
    assert job_under(setup, Request("it", Options(target=turned)), Connections(turned)).setup == setup
