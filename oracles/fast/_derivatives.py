"""The Jacobian of 3D exp, and the 3D logarithm, on blocks."""

from ._arithmetic import DD, stack, where
from ._exp import half_entries
from ._quaternions import matrix_to_quaternion
from ._trigonometry import arctan2, length, sin_cos


def jacobian(S: DD) -> DD:
    """The right Jacobian of 3D exp."""
    a, b, c = half_entries(S)
    half = [-c, b, -a]
    turn = length(half)
    sine, cosine = sin_cos(turn)
    sinc = sine / turn
    return _about_axis(half, turn, across=sinc * cosine, around=-(sinc * sinc), bend=2 / 3)


def log(R: DD) -> DD:
    """The rotation vectors (N, 3) of 3D rotations."""
    return stack(_half_log(R), 3).scaled(2.0)


def _half_log(R: DD) -> list[DD]:
    q = matrix_to_quaternion(R)
    vector = [q[:, k] for k in (1, 2, 3)]
    sine = length(vector)
    scale = arctan2(sine, q[:, 0]) / sine
    return [scale * component for component in vector]


def _about_axis(vector: list[DD], size: DD, *, across: DD, around: DD, bend: float) -> DD:
    """The matrix that fixes the vector v, and takes x ⊥ v to across·x + around·(v × x)."""
    axis = [component / size for component in vector]
    # For tiny v, 1 − across is rounding noise that would swamp entries of size |v|. Its leading term is bend·|v|².
    along = where(size.hi > 2.0**-26, -across + 1.0, DD(bend * sum(component.hi**2 for component in vector)))
    rows = [[along * first * second for second in axis] for first in axis]
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        turning = around * vector[k]
        rows[k][k] += across
        rows[j][i] += turning
        rows[i][j] -= turning
    return stack([entry for row in rows for entry in row], 3, 3)
