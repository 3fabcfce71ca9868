"""Each formula is graded in NumPy and in C, and every listing answers in its own conventions."""

import shlex
import subprocess

import msgspec
import numpy as np
import pytest
from listings import COMPILERS, built, covering, every_setup, graded, imported, label, one_of_each

from rotconform.basics.grades import LIMIT
from rotconform.listings.listing import listing
from rotconform.listings.syntax import Function, definitions
from rotconform.operations.oracle import FAST
from rotconform.operations.registry import OPERATIONS, usual_setup

EVERY = every_setup()


def formulas_in(setup):
    source = listing(setup, "numpy")
    return {name for name, one in definitions().items() if isinstance(one, Function) and f"def _{name}(" in source}


# Each operation in each dimension, and the further listings that it takes to hold every formula.
GRADED = [
    *one_of_each(EVERY),
    usual_setup("log", 3, tangent="axis-angle", rotation="quat-xyzw"),
    usual_setup("exp", 3, tangent="angle-axis", rotation="quat-wxyz"),
    usual_setup("to-euler", 3, euler="zxz", rotation="quat-wxyz"),
    usual_setup("convert", 3, rotation="mrp", to="gibbs"),
    usual_setup("convert", 3, rotation="gibbs", to="matrix"),
    usual_setup("convert", 3, rotation="two-axes", to="matrix"),
]


def test_the_graded_listings_hold_every_formula():
    formulas = {name for name, one in definitions().items() if isinstance(one, Function)}
    assert set().union(*map(formulas_in, GRADED)) == formulas


@pytest.mark.parametrize(("language", "dtype"), [("numpy", "float32"), ("c", "float64")])
@pytest.mark.parametrize("setup", GRADED, ids=lambda setup: label(setup).removesuffix(" float64"))
def test_each_formula_gets_an_a(setup, language, dtype, tmp_path):
    setup = msgspec.structs.replace(setup, dtype=dtype)
    result = graded(setup, language, tmp_path, effort="quick", cases=1500)
    # An extended regime would have a finding, and leave the grade as it is.
    assert (result.grade, result.findings) == ("A", [])


def ordinary_rows(setup):
    operation = OPERATIONS[setup.operation]
    return operation.encode(setup, operation.probes(setup, np.array([0.05, 0.9, 2.8])))


def largest_ratio(setup, rows, answers):
    operation = OPERATIONS[setup.operation]
    ratios = operation.measure(operation.cases(setup, rows), answers, FAST).ratios()
    return max(ratios[name].max() for name in operation.gating)


def answers_of(function, setup, rows):
    shapes = [shape for form in OPERATIONS[setup.operation].inputs(setup) for shape in form.shapes]
    parts = np.split(rows, np.cumsum([int(np.prod(shape)) for shape in shapes])[:-1], axis=1)
    answer = function(*(part.reshape(len(rows), *shape) for part, shape in zip(parts, shapes, strict=True)))
    return np.hstack([part.reshape(len(rows), -1) for part in (answer if isinstance(answer, tuple) else [answer])])


@pytest.mark.parametrize("name", sorted({setup.operation for setup in EVERY}))
def test_every_listing_is_right_in_its_own_conventions(name, tmp_path):
    for setup in (setup for setup in EVERY if setup.operation == name):
        rows = ordinary_rows(setup)
        answers = answers_of(imported(setup, "numpy", tmp_path), setup, rows)
        assert largest_ratio(setup, rows, answers) <= LIMIT, label(setup)


def test_every_form_compiles_as_c_without_a_warning(tmp_path):
    for number, setup in enumerate([*covering(EVERY), *covering(every_setup("float32"), ["tangent"])]):
        (tmp_path / f"{number}.c").write_text(listing(setup, "c", program=True), "utf-8")
    done = subprocess.run([*COMPILERS["c"][1], "-fsyntax-only", *tmp_path.glob("*.c")], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(("text", "status"), [("", 0), ("0 0 1\n", 0), ("0 0\n", 1), ("0 0 x\n", 1)])
def test_a_program_fails_on_a_broken_case(text, status, tmp_path):
    command = built(usual_setup("exp", 3, tangent="rotvec"), "c", tmp_path)
    assert subprocess.run(shlex.split(command), input=text, text=True, capture_output=True).returncode == status
