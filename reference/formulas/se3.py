"""The Jacobian of the 3D exponential, and the rigid motions that are made with it."""

from .quaternions import capped
from .scalars import Matrix3, Matrix4, Real, Vector, zeros_like
from .series import cos_and_sinc, sine_rest, versine_ratio


def quadratic_in_skew(rotvec: Vector, k1: Real, k2: Real) -> Matrix3:
    """Returns I + k1·S + k2·S², where S·x = rotvec × x."""
    x, y, z = rotvec
    return (
        1 - k2 * (y * y + z * z), k2 * x * y - k1 * z, k2 * x * z + k1 * y,
        k2 * x * y + k1 * z, 1 - k2 * (x * x + z * z), k2 * y * z - k1 * x,
        k2 * x * z - k1 * y, k2 * y * z + k1 * x, 1 - k2 * (x * x + y * y),
    )  # fmt: skip


def left_jacobian(rotvec: Vector) -> Matrix3:
    """Returns I + (1 − cos θ)/θ²·S + (θ − sin θ)/θ³·S²."""
    v = capped(rotvec)
    theta2 = v[0] * v[0] + v[1] * v[1] + v[2] * v[2]
    return quadratic_in_skew(v, versine_ratio(theta2), sine_rest(theta2))


def left_jacobian_inverse(rotvec: Vector) -> Matrix3:
    """Returns I − S/2 + (1 − φ·cot φ)/θ²·S², where φ = θ/2 is below π."""
    x, y, z = rotvec
    phi2 = (x * x + y * y + z * z) / 4
    _cosine, sinc = cos_and_sinc(phi2)
    # 1 − φ·cot φ cancels at small angles. This difference starts from 1/2 − 1/6, and doesn't.
    k2 = (versine_ratio(phi2) - sine_rest(phi2)) / (4 * sinc)
    return quadratic_in_skew(rotvec, -0.5, k2)


def matrix_times(M: Matrix3, v: Vector) -> Vector:
    """Returns M·v."""
    x, y, z = v
    return (M[0] * x + M[1] * y + M[2] * z, M[3] * x + M[4] * y + M[5] * z, M[6] * x + M[7] * y + M[8] * z)


def bordered(M: Matrix3, column: Vector, corner: Real) -> Matrix4:
    """Returns [[M, column], [0, corner]]."""
    zero = zeros_like(column[0])
    return (
        M[0], M[1], M[2], column[0],
        M[3], M[4], M[5], column[1],
        M[6], M[7], M[8], column[2],
        zero, zero, zero, zero + corner,
    )  # fmt: skip


def block_and_column(T: Matrix4) -> tuple[Matrix3, Vector]:
    """Returns the upper left 3×3 of a 4×4 matrix, and the column beside it."""
    block = (T[0], T[1], T[2], T[4], T[5], T[6], T[8], T[9], T[10])
    column = (T[3], T[7], T[11])
    return block, column
