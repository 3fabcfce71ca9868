"""The pieces of source that pasted tests are made of. They compute in Decimal, so their own rounding plays no part."""

PI = 'Decimal("3.14159265358979323846264338")'

EXACT = """\
def exact(numbers):
    return np.frompyfunc(Decimal, 1, 1)(np.asarray(numbers, dtype=float))"""

COMMAND = """\
def function(x):
    line, environment = " ".join(map(repr, x.tolist())) + "\\n", os.environ | {environment}
    output = subprocess.check_output({argv}, input=line, env=environment, timeout={timeout}, text=True)
    words = output.lower().replace(",", " ").split()
    return np.array([float.fromhex(w) if "x" in w else float(w.replace("d", "e")) for w in words], x.dtype)"""

ARGUMENTS = {
    "skew": "x.reshape({shape})",
    "matrix": "x.reshape({shape})",
    "angle": "x[{all}0]",
    "axis-angle": "x[{all}:3], x[{all}3]",
    "angle-axis": "x[{all}0], x[{all}1:]",
}

_HAT = "np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]])"
_FROM_QUATERNION = [
    f"K, v = {_HAT}, np.array([x, y, z])",
    "((w * w - v @ v) * np.eye(3, dtype=int) + 2 * np.outer(v, v) + 2 * w * K)",
]

# Steps, and then the matrix.
MATRICES = {
    "matrix": ["numbers.reshape({n}, {n})"],
    "quat-xyzw": ["x, y, z, w = numbers", *_FROM_QUATERNION],
    "quat-wxyz": ["w, x, y, z = numbers", *_FROM_QUATERNION],
    "skew": ["numbers.reshape({n}, {n})"],
    "rotvec": ["x, y, z = numbers", _HAT],
    "axis-angle": ["x, y, z = numbers[:3] * numbers[3]", _HAT],
    "angle-axis": ["x, y, z = numbers[1:] * numbers[0]", _HAT],
    "angle": ["np.array([[0, -1], [1, 0]], dtype=object) * numbers[0]"],
    "entries": [
        "lower = exact(np.zeros(({n}, {n})))",
        "lower[np.tril_indices({n}, -1)] = numbers",
        "(lower.T - lower)",
    ],
}

HELPERS = {
    "exp": """\
def exp(S):
    total = term = exact(np.eye(len(S)))
    for k in range(1, 40):
        term = term @ S / (256 * k)
        total = total + term
    return np.linalg.matrix_power(total, 256)""",
    "det": """\
def det(M):
    if len(M) == 1:
        return M[0, 0]
    k = np.abs(M[:, 0]).argmax()
    rest = np.delete(M, k, axis=0)
    return M[k, 0] and (-1) ** int(k) * M[k, 0] * det(rest[:, 1:] - np.outer(rest[:, 0], M[k, 1:]) / M[k, 0])""",
    "largest_angle": """\
def largest_angle(S):
    v = exact(np.linalg.svd(S.astype(float))[2][0])
    return ((S @ v) @ (S @ v) / (v @ v)).sqrt()""",
}

_EXPECTED = "expected = {expected}"
_EVERYWHERE = "np.abs(actual - expected).max()"
_OFF_DIAGONAL = "np.abs(actual - expected)[~np.eye(len(actual), dtype=bool)].max()"
_GRAM = "np.abs(actual.T @ actual - np.eye(len(actual), dtype=int)).max()"

_R = "actual = matrix(answer)"
_EXP_OF_S = ["S = matrix(answer)", "actual = exp((S - S.T) / 2)", _EXPECTED]
_J = ["actual = answer.reshape(3, 3){T}", _EXPECTED]
_FACTORS = "angles, P = answer[:{planes}], answer[{planes}:].reshape({n}, {n}){T}"
_DERIVATIVE = [
    "value, jacobian = answer[:{size}], answer[{size}:].reshape({size}, -1)",
    "changes = exact({velocities}) @ jacobian.T  # one for each direction of the tangent basis",
    "actual = np.array([(matrix(value + change) - matrix(value - change)).ravel() / 2 for change in changes])",
    _EXPECTED,
]

# For each operation and check: steps, and then the error.
MEASURES: dict[str, dict[str, tuple[list[str], str]]] = {
    "exp": {
        "accuracy": ([_R, _EXPECTED], _EVERYWHERE),
        "small-angle": ([_R, _EXPECTED], _OFF_DIAGONAL),
        "orthogonality": ([_R], _GRAM),
        "determinant": ([_R], "abs(det(actual) - 1)"),
    },
    "log": {
        "backward-error": (_EXP_OF_S, _EVERYWHERE),
        "skewness": (["S = matrix(answer)"], "np.abs(S + S.T).max() / 2"),
        "branch": (["S = matrix(answer)"], f"largest_angle(S) - {PI}"),
        "small-angle": (_EXP_OF_S, _OFF_DIAGONAL),
    },
    "factor": {
        "residual": (
            [
                _FACTORS,
                "half = (P[:, 0 : 2 * {planes} : 2] * angles) @ P[:, 1::2].T",
                "actual = half - half.T",
                _EXPECTED,
            ],
            _EVERYWHERE,
        ),
        "orthogonality": ([_FACTORS, "actual = P"], _GRAM),
        "order": ([_FACTORS], "-np.diff([0, *angles]).min()"),
    },
    "jacobian": {"accuracy": (_J, _EVERYWHERE), "small-angle": (_J, _OFF_DIAGONAL)},
    "exp-grad": {"derivative": (_DERIVATIVE, _EVERYWHERE)},
    "log-grad": {"derivative": (_DERIVATIVE, _EVERYWHERE)},
}
