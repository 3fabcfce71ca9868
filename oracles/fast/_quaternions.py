"""Between quaternions (w, x, y, z) and 3D matrices, in double-double."""

import numpy as np

from ._arithmetic import DD, near_one, squared_length, stack


def quaternion_to_matrix(q: DD) -> DD:
    """|q|² times the rotation. Nothing is normalised, so a wrong length shows in the matrix."""
    return components_to_matrix(*(q[:, k].map(np.ascontiguousarray) for k in range(4)))


def components_to_matrix(w: DD, x: DD, y: DD, z: DD) -> DD:
    ww, xx, yy, zz = w * w, x * x, y * y, z * z
    wx, wy, wz, xy, xz, yz = ((a * b).scaled(2.0) for a, b in ((w, x), (w, y), (w, z), (x, y), (x, z), (y, z)))
    first, second = ww - zz, xx - yy
    rows = [
        [first + second, xy - wz, xz + wy],
        [xy + wz, first - second, yz - wx],
        [xz - wy, yz + wx, (ww + zz) - (xx + yy)],
    ]
    return stack([entry for row in rows for entry in row], 3, 3)


def from_quat(q: DD) -> DD:
    """The rotation of quaternions of any length but zero."""
    scaled = near_one(q)
    return quaternion_to_matrix(scaled) / squared_length(scaled)[:, None, None]


def matrix_to_quaternion(R: DD) -> DD:
    """The quaternion with w ≥ 0, from the largest row of 4·q·qᵀ (Shepperd's method)."""
    outer = quaternion_products(R)
    cases, best = np.arange(len(R)), np.diagonal(outer.hi, axis1=1, axis2=2).argmax(axis=1)
    q = outer[cases, best] / outer[cases, best, best].sqrt().scaled(2.0)[:, None]
    return q.scaled(np.where(q.hi[:, :1] < 0, -1.0, 1.0))


def quaternion_products(R: DD) -> DD:
    """4·q·qᵀ."""
    xx, yy, zz = R[:, 0, 0], R[:, 1, 1], R[:, 2, 2]
    wx, wy, wz = R[:, 2, 1] - R[:, 1, 2], R[:, 0, 2] - R[:, 2, 0], R[:, 1, 0] - R[:, 0, 1]
    xy, xz, yz = R[:, 0, 1] + R[:, 1, 0], R[:, 0, 2] + R[:, 2, 0], R[:, 1, 2] + R[:, 2, 1]
    rows = [
        [xx + yy + zz + 1.0, wx, wy, wz],
        [wx, xx - yy - zz + 1.0, xy, xz],
        [wy, xy, yy - xx - zz + 1.0, yz],
        [wz, xz, yz, zz - xx - yy + 1.0],
    ]
    return stack([entry for row in rows for entry in row], 4, 4)
