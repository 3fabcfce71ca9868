"""Plain rotation code for PyTorch or JAX whose first and second derivatives are right, in every operation.

Quaternions are wxyz, and twists are (ω, v). Each function takes stacks.
"""

import math

_SERIES_BELOW = 2.0
_SQUARINGS = 10


class Sound:
    def __init__(self, framework):
        self.framework = framework

    @property
    def xp(self):
        if self.framework == "torch":
            import torch

            return torch
        import jax.numpy

        return jax.numpy

    def stop(self, x):
        """The same numbers, with no gradient."""
        if self.framework == "torch":
            return x.detach()
        import jax

        return jax.lax.stop_gradient(x)

    def eye(self, M):
        return self.xp.eye(M.shape[-1], dtype=M.dtype)

    def dot(self, a, b):
        return (a * b).sum(-1)[..., None]

    def cross(self, a, b):
        return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]

    def join(self, *parts, axis=-1):
        return self.xp.concatenate(parts, axis=axis)

    def hat(self, v):
        x, y, z = (v[..., k] for k in range(3))
        return self.xp.stack([0 * x, -z, y, z, 0 * x, -x, -y, x, 0 * x], -1).reshape((*v.shape[:-1], 3, 3))

    def coefficients(self, square):
        """cₖ = Σ (−θ²)ʲ/(2j + k)! for k from 0 to 3."""
        xp = self.xp
        is_small = square < _SERIES_BELOW
        low, high = xp.where(is_small, square, 0.0), xp.where(is_small, 4.0, square)
        theta = xp.sqrt(high)
        closed = [xp.cos(theta), xp.sin(theta) / theta]
        closed += [(1 - closed[0]) / high, (1 - closed[1]) / high]
        found = []
        for k in range(4):
            series = 0 * low
            for j in reversed(range(12)):
                series = 1 / math.factorial(2 * j + k) - low * series
            found.append(xp.where(is_small, series, closed[k]))
        return found

    def half_angle_over_sine(self, q):
        """atan2(|v|, w)/|v|, for w ≥ 0."""
        xp = self.xp
        w, square = q[..., :1], self.dot(q[..., 1:], q[..., 1:])
        is_small = square < 0.2 * w * w
        safe_w = xp.where(is_small, w, 1.0)
        tangent = xp.where(is_small, square, 0.0) / (safe_w * safe_w)
        series = 0 * tangent
        for j in reversed(range(28)):
            series = 1 / (2 * j + 1) - tangent * series
        sine = xp.sqrt(xp.where(is_small, 1.0, square))
        return xp.where(is_small, series / safe_w, xp.arctan2(sine, w) / sine)

    def exp(self, v):
        cosine, sinc, _, _ = self.coefficients(self.dot(v, v) / 4)
        return self.join(cosine, sinc * v / 2)

    def log(self, q):
        q = self.xp.where(q[..., :1] < 0, -q, q)
        return 2 * self.half_angle_over_sine(q) * q[..., 1:]

    def log_as_an_axis(self, q):
        v = self.log(q)
        is_zero = self.dot(v, v) < 1e-30
        theta = self.xp.sqrt(self.xp.where(is_zero, 1.0, self.dot(v, v)))
        return self.xp.where(is_zero, 3**-0.5, v / theta), self.xp.where(is_zero, 0.0, theta)[..., 0]

    def exp_less_one(self, S):
        """exp(S) − I and Σ Sᵏ/(k + 1)!, by scaling and squaring."""
        X = S / 2**_SQUARINGS
        mean = self.eye(S) + 0 * S
        for k in reversed(range(2, 13)):
            mean = self.eye(S) + X @ mean / k
        change = X @ mean
        for _ in range(_SQUARINGS):
            mean, change = mean + mean @ change / 2, 2 * change + change @ change
        return change, mean

    def exp_of_a_matrix(self, S):
        return self.eye(S) + self.exp_less_one(S)[0]

    def log_of_a_matrix(self, R):
        """In PyTorch alone. The reference gives the value, and each Newton step gives one more derivative."""
        import torch

        from rotconform import reference

        start = torch.from_numpy(reference.log(reference.project(R.detach().double().numpy())))
        angles, V = torch.linalg.eigh(-1j * start)
        spans = angles[..., :, None] - angles[..., None, :]
        # A skew matrix has no part that joins a plane with itself.
        widest = angles[..., -2:].clamp(min=0).sum(-1).clamp(max=math.tau - 1e-15)[..., None, None]
        spans = torch.maximum(torch.minimum(spans, widest), -widest)
        weights = torch.exp(0.5j * spans) / torch.sinc(spans / math.tau)
        S = start
        for _ in range(2):
            rest = self.exp_of_a_matrix(S).mT @ R.double()
            step = (V @ (weights * (V.mH @ ((rest - rest.mT) / 2 + 0j) @ V)) @ V.mH).real
            step = (step - step.mT) / 2
            S = S + (step - step.detach())
        return S.to(R.dtype)

    def cayley(self, S):
        return self.eye(S) + self.xp.linalg.solve(self.eye(S) - S / 2, S)

    def jacobian(self, v):
        _, _, c2, c3 = (c[..., None] for c in self.coefficients(self.dot(v, v)))
        K = self.hat(v)
        return self.eye(K) - c2 * K + c3 * K @ K

    def jacobian_inverse(self, v):
        return self.xp.linalg.inv(self.jacobian(v))

    def se_exp(self, twist):
        spin, v = twist[..., :3], twist[..., 3:]
        return self.join(self.exp(spin), (self.jacobian(-spin) @ v[..., None])[..., 0])

    def se_log(self, pose):
        spin = self.log(pose[..., :4])
        return self.join(spin, (self.jacobian_inverse(-spin) @ pose[..., 4:, None])[..., 0])

    def se_jacobian(self, twist):
        W, V = self.hat(twist[..., :3]), self.hat(twist[..., 3:])
        return self.exp_less_one(-self.join(self.join(W, 0 * W), self.join(V, W), axis=-2))[1]

    def se_jacobian_inverse(self, twist):
        inverse = self.jacobian_inverse(twist[..., :3])
        coupling = -inverse @ self.se_jacobian(twist)[..., 3:, :3] @ inverse
        return self.join(self.join(inverse, 0 * inverse), self.join(coupling, inverse), axis=-2)

    def from_quat(self, q):
        K = self.hat(q[..., 1:])
        return self.eye(K) + 2 * (q[..., :1, None] * K + K @ K) / self.dot(q, q)[..., None]

    def to_quat(self, R):
        xp = self.xp
        trace = (R[..., 0, 0] + R[..., 1, 1] + R[..., 2, 2])[..., None, None]
        turn = (R - R.mT)[..., [2, 0, 1], [1, 2, 0]][..., None]
        top = self.join(1 + trace, turn.mT)
        products = self.join(top, self.join(turn, R + R.mT + (1 - trace) * self.eye(R)), axis=-2)
        pivot = (products * self.eye(products)).sum(-1).argmax(-1)
        row = (products * (xp.arange(4) == pivot[..., None])[..., None]).sum(-2)
        return row / xp.sqrt(self.dot(row, row))

    def compose(self, p, q):
        scalar = p[..., :1] * q[..., :1] - self.dot(p[..., 1:], q[..., 1:])
        return self.join(scalar, p[..., :1] * q[..., 1:] + q[..., :1] * p[..., 1:] + self.cross(p[..., 1:], q[..., 1:]))

    def invert(self, q):
        return self.join(q[..., :1], -q[..., 1:]) / self.dot(q, q)

    def apply(self, q, x):
        return (self.from_quat(q) @ x[..., None])[..., 0]

    def from_euler(self, e):
        """ZYX."""
        xp = self.xp
        (a, b, c), (A, B, C) = ([function(e[..., k] / 2) for k in range(3)] for function in (xp.sin, xp.cos))
        return xp.stack(
            [A * B * C + a * b * c, A * B * c - a * b * C, A * b * C + a * B * c, a * B * C - A * b * c], -1
        )

    def to_euler(self, q):
        xp = self.xp
        w, x, y, z = (q[..., k] for k in range(4))
        difference, total = xp.arctan2(z - x, w + y), xp.arctan2(z + x, w - y)
        upper, lower = xp.hypot(w + y, z - x), xp.hypot(w - y, z + x)
        pitch = xp.arctan2(2 * (w * y - x * z), upper * lower)
        return xp.stack([total + difference, pitch, total - difference], -1)

    def slerp(self, p, q, t):
        return self.compose(p, self.exp(t[..., None] * self.log(self.compose(self.invert(p), q))))

    def slerp_of_matrices(self, A, B, t):
        return A @ self.exp_of_a_matrix(t[..., None, None] * self.log_of_a_matrix(A.mT @ B))

    def length(self, square):
        is_zero = square < 1e-34
        return self.xp.where(is_zero, 0.0, self.xp.sqrt(self.xp.where(is_zero, 1.0, square)))

    def distance(self, p, q):
        v = self.log(self.compose(self.invert(p), q))
        return self.length(self.dot(v, v))[..., 0]

    def distance_of_matrices(self, A, B):
        return self.length((self.log_of_a_matrix(A.mT @ B) ** 2).sum((-2, -1)) / 2)

    def align(self, a, b):
        """The half-way quaternion, which is held to be across a − b, since a and b are unit only to rounding."""
        xp = self.xp
        a, b = (v / xp.sqrt(self.dot(v, v)) for v in (a, b))
        half, apart = a + b, a - b
        is_wide = self.dot(half, half) < 1
        half = (
            half - xp.where(is_wide, self.dot(half, apart) / xp.where(is_wide, self.dot(apart, apart), 1.0), 0) * apart
        )
        across = self.cross(a, xp.where(abs(a[..., :1]) < 0.5, self.eye(a)[0], self.eye(a)[1]))
        half = xp.where(self.dot(half, half) < xp.finfo(a.dtype).eps ** 2, across, half)
        q = self.join(self.dot(a, half), self.cross(a, half))
        return q / xp.sqrt(self.dot(q, q))

    def convert(self, p):
        """From an MRP."""
        return self.join(1 - self.dot(p, p), 2 * p) / (1 + self.dot(p, p))

    def to_gibbs(self, q):
        return q[..., 1:] / q[..., :1]

    def frame(self, a, b):
        x = a / self.xp.sqrt(self.dot(a, a))
        y = self.cross(self.cross(x, b), x)
        y = y / self.xp.sqrt(self.dot(y, y))
        return self.xp.stack([x, y, self.cross(x, y)], -1)

    def to_angles(self, pose):
        return self.join(pose[..., 4:], self.to_euler(pose[..., :4]))

    def angle(self, a, b):
        across = self.cross(a, b)
        return self.xp.arctan2(self.length(self.dot(across, across)), self.dot(a, b))[..., 0]

    def project(self, M):
        """The SVD gives the value, and each Newton step on the symmetry of RᵀM gives one more derivative."""
        xp = self.xp
        M = M / self.stop(xp.amax(abs(M), (-2, -1))[..., None, None] + xp.finfo(M.dtype).tiny)
        U, values, Vt = xp.linalg.svd(self.stop(M))
        signs = xp.where(xp.arange(M.shape[-1]) == M.shape[-1] - 1, xp.sign(xp.linalg.det(U @ Vt))[..., None], 1.0)
        U, values = U * signs[..., None, :], values * signs
        sums = values[..., :, None] + values[..., None, :]
        sums = xp.where(abs(sums) < xp.finfo(M.dtype).eps, 1.0, sums)
        R = U @ Vt
        for _ in range(2):
            A = Vt @ R.mT @ M @ Vt.mT
            K = Vt.mT @ ((A - A.mT) / sums) @ Vt
            K = K - self.stop(K)
            R = R + R @ (K + K @ K / 2)
        return R


_QUATERNIONS = {"rotation": "quat-wxyz"}
_ROTVEC = {"tangent": "rotvec"}
_TWISTS = {"tangent": "twist-wv"}
_POSES = {**_QUATERNIONS, **_TWISTS, "pose": "quat-t"}
_RIGHT = {"side": "right"}
# For each operation in 3D: its conventions.
CONVENTIONS = {
    "exp": _QUATERNIONS | _ROTVEC,
    "log": _QUATERNIONS | _ROTVEC,
    "jacobian": _ROTVEC,
    "to-quat": _QUATERNIONS,
    "from-quat": _QUATERNIONS,
    "to-euler": _QUATERNIONS | {"euler": "ZYX"},
    "from-euler": _QUATERNIONS | {"euler": "ZYX"},
    "slerp": _QUATERNIONS,
    "distance": _QUATERNIONS | {"arity": 2},
    "align": _QUATERNIONS,
    "project": {"rotation": "matrix"},
    "jacobian-inverse": _ROTVEC | _RIGHT,
    "se-exp": _POSES,
    "se-log": _POSES,
    "se-jacobian": _TWISTS | _RIGHT | {"blocks": "wv"},
    "se-jacobian-inverse": _TWISTS | _RIGHT | {"blocks": "wv"},
    "cayley": {"tangent": "skew", "rotation": "matrix"},
    "compose": _QUATERNIONS,
    "invert": _QUATERNIONS,
    "apply": _QUATERNIONS,
    "convert": {"rotation": "mrp", "to": "quat-wxyz"},
    "angle": {},
}
_MATRICES = {"rotation": "matrix"}
# (operation, dimension, method, conventions).
SUBJECTS = [
    *((op, 3, op.replace("-", "_"), conventions) for op, conventions in CONVENTIONS.items()),
    ("log", 3, "log_as_an_axis", _QUATERNIONS | {"tangent": "axis-angle"}),
    ("convert", 3, "to_gibbs", _QUATERNIONS | {"to": "gibbs"}),
    ("convert", 3, "frame", {"rotation": "two-axes", "axes": "apart", "to": "matrix"}),
    ("convert", 3, "to_angles", _QUATERNIONS | {"pose": "quat-t", "to_pose": "t-euler", "euler": "ZYX"}),
    *(
        subject
        for dim in (2, 4, 5, 8)
        for subject in [
            ("exp", dim, "exp_of_a_matrix", _MATRICES | {"tangent": "skew"}),
            ("log", dim, "log_of_a_matrix", _MATRICES | {"tangent": "skew"}),
            ("slerp", dim, "slerp_of_matrices", _MATRICES),
            ("distance", dim, "distance_of_matrices", _MATRICES | {"arity": 2}),
            ("project", dim, "project", _MATRICES),
        ]
    ),
]
