"""The paths, and the places that have no derivative. What needs a framework is in tests/peers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from properties import quickly

from rotconform import GradingError, reference, strategies
from rotconform.basics.protocol import Answers
from rotconform.operations.jets import input_jet
from rotconform.operations.plainly import first_setup
from rotconform.operations.registry import OPERATIONS, inputs_at, regimes_of, usual_setup
from rotconform.operations.trial import check
from rotconform.oracles.fast import DD
from rotconform.testing import assert_conforms, ratio

GENERATORS = reference.from_rotvec(np.eye(3))
# (operation, the regime that has such places, whether a case is at one, whether a NaN there gates).
PLACES = [
    ("distance", "round", lambda cases: cases.theta == 0, True),
    ("distance", "round", lambda cases: np.pi - cases.theta < 1e-15, False),
    ("slerp", "round", lambda cases: np.pi - cases.theta < 1e-15, False),
    ("log", "symmetric-half-turn", lambda cases: np.pi - cases.theta < 1e-15, True),
    ("se-log", "round", lambda cases: np.pi - cases.theta < 1e-15, False),
    ("align", "round", lambda cases: np.pi - cases.theta < 1e-15, False),
    ("to-euler", "round", lambda cases: np.hypot(*cases.plain[0][:, 2, 1:].T) < 1e-15, False),
    ("project", "reflection", lambda cases: np.linalg.cond(cases.plain[0]) < 1 + 1e-15, False),
]


def _cases_at(op, regime, is_there):
    setup = first_setup(f"{op}-grad", 3, "float64", {})
    operation = OPERATIONS[setup.operation]
    own = next(one for one in regimes_of(setup) if one.name == regime)
    cases = operation.cases(setup, inputs_at(operation, setup, own, own.sweep(0, 3, 0, own.most_cases or 50))[1])
    return cases.only(is_there(cases))


@pytest.mark.parametrize(("op", "regime", "is_there", "nan_gates"), PLACES)
def test_where_there_is_no_derivative_only_a_nan_is_told(op, regime, is_there, nan_gates):
    cases = _cases_at(op, regime, is_there)
    leading = ["ZYX"] if "euler" in op else []
    values = getattr(reference, op.replace("-", "_"))(*leading, *cases.plain).reshape(len(cases), -1)
    width = OPERATIONS[cases.setup.operation].answer_size(cases.setup) - values.shape[1]

    @quickly(20)
    @given(st.integers(0, len(cases) - 1), st.floats(-1e20, 1e20), st.integers(0, width - 1))
    def holds(k, number, place):
        one = cases.only(np.array([k]))
        jacobian = np.full(width, number)
        trial = check(one, Answers(np.append(values[k], jacobian)[None]))
        assert max(trial.severity()[0], trial.severity(strict=True)[0]) <= 32
        jacobian[place] = np.nan
        trial = check(one, Answers(np.append(values[k], jacobian)[None]))
        assert (trial.severity()[0] > 32) == nan_gates
        assert trial.severity(strict=True)[0] > 32

    holds()


@pytest.mark.parametrize(("dim", "conventions"), [
    *((dim, {}) for dim in (2, 3, 4)),
    *((3, {"rotation": name}) for name in ("quat-xyzw", "rotvec", "axis-angle", "rotor")),
    *((4, {"rotation": name}) for name in ("quat-pair", "rotor")),
    (3, {"rotation": "matrix", "homogeneous": True}),
    (3, {"rotation": "quat-wxyz", "pose": "t-quat"}),
    (2, {"pose": "homogeneous", "transposed": True}),
])  # fmt: skip
def test_the_paths_stay_in_the_domain_and_span_it(dim, conventions):
    setup = usual_setup("invert", dim).but(**conventions)
    operation = OPERATIONS["invert"]
    rows = operation.encode(setup, operation.ordinary(setup, np.array([1.3])))[:1]
    (form,) = operation.inputs(setup)
    step = 2.0**-20
    moved = form.decode(input_jet(rows, operation.paths(setup, 1), 2).moved(np.array([[step]]))).hi
    R = moved[:, :dim, :dim]
    assert np.abs(R.swapaxes(1, 2) @ R - np.eye(dim)).max() < 1e-14
    changes = (moved - form.decode(DD(rows)).hi).reshape(len(moved), -1) / step
    assert np.linalg.matrix_rank(changes, 1e-3) == dim * (dim - 1) // 2 + dim * ("pose" in conventions)


def test_an_assertion_takes_a_jacobian_and_checks_the_value_too():
    jacobian = GENERATORS.transpose(1, 2, 0)
    assert_conforms("exp-grad", np.zeros(3), answer=(np.eye(3), jacobian))
    with pytest.raises(AssertionError, match="fails the check value"):
        assert_conforms("exp-grad", np.zeros(3), answer=(np.zeros((3, 3)), jacobian))
    with pytest.raises(AssertionError, match=r"the gradient of R\[\d,\d\] with respect to the . of S is -?0.5 where"):
        assert_conforms("exp-grad", np.zeros(3), answer=(np.eye(3), jacobian / 2))
    with pytest.raises(GradingError, match="derivatives of the shapes"):
        ratio("exp-hessian", np.zeros(3), answer=(np.eye(3), jacobian))
    with pytest.raises(GradingError, match="PyTorch's or JAX's"):
        ratio("exp-grad", np.zeros((3, 3)), answer=reference.exp)


def test_an_assertion_takes_a_hessian():
    products = np.einsum("aij,bjk->ikab", GENERATORS, GENERATORS)
    hessian = (products + products.swapaxes(2, 3)) / 2
    given = (np.eye(3), GENERATORS.transpose(1, 2, 0))
    assert_conforms("exp-hessian", np.zeros(3), answer=(*given, hessian))
    with pytest.raises(AssertionError, match="fails the check second-derivative"):
        assert_conforms("exp-hessian", np.zeros(3), answer=(*given, 0 * hessian))


@quickly(15)
@given(strategies.arguments("apply"))
def test_a_jacobian_may_come_argument_by_argument(arguments):
    R, x = arguments
    by_argument = (np.einsum("ij,k->ijk", np.eye(3), x), R)
    assert_conforms("apply-grad", R, x, answer=(R @ x, by_argument))
    assert ratio("apply-grad", R, x, answer=(R @ x, (by_argument[0], 0 * R))) > 32 or np.abs(x).max() > 1e12
