"""The faulty functions that baselines are tried on. Each is loaded by name, so that it can be loaded refactored."""

import importlib

import numpy as np

_PLANTS = """
exp-2d-float64-cosine-by-root exp-3d-float64-padded-norm exp-3d-float64-short-two-pi exp-3d-float64-nan-at-zero
exp-3d-float64-z-shortcut exp-3d-float64-guard-for-whole-batch exp-3d-float64-scalar-part-by-root
exp-3d-float32-first-order-below exp-4d-float64-isoclinic-shortcut exp-4d-float64-printed-formula
exp-4d-float64-drops-alpha exp-3d-float64-late-reduction log-3d-float64-arccos log-3d-float64-unclamped
log-3d-float64-late-half-turn-branch log-3d-float64-ties exp-4d-float64-snaps-sum
jacobian-3d-float64-cancellation distance-3d-float64-arccos distance-3d-float64-long-way-for-minus-q
to-quat-3d-float64-roots to-quat-3d-float64-late-branch from-quat-3d-float64-w-from-the-rest
from-euler-3d-float64-cosine-from-the-sine to-euler-3d-float64-arcsine to-euler-3d-float32-unclamped
slerp-3d-float64-normalised-lerp slerp-3d-float64-equal-ends align-3d-float64-rodrigues align-3d-float64-arccos
project-3d-float64-root-of-the-gram se-exp-3d-float64-one-tiny-cutoff se-log-3d-float64-by-the-sine
jacobian-inverse-3d-float64-by-the-sine
""".split()  # noqa: SIM905

_OF_LIBRARIES = {
    "modern_robotics:MatrixLog3": {"op": "log"},
    "modern_robotics:MatrixExp3": {"op": "exp"},
    "transforms3d.quaternions:quat2axangle": {"op": "log", "any_branch": True},
    "transforms3d.axangles:mat2axangle": {"op": "log"},
    "pytransform3d.rotations:compact_axis_angle_from_matrix": {"op": "log"},
    "gate.subjects:expm": {"op": "exp"},
    "gate.subjects:angle_between": {"op": "distance"},
    "gate.subjects:sporadic": {"op": "exp"},
}

NAMES = [*reversed(_PLANTS), *_OF_LIBRARIES]
# The packages whose arithmetic a refactor rewrites.
PACKAGES = ("planted", "modern_robotics", "transforms3d", "pytransform3d")
refactored = False


def expm(S):
    """SciPy's is compiled, so its refactor is by an identity."""
    import scipy.linalg

    S = S.reshape(*S.shape[:-2], 3, 3)
    if refactored:
        return scipy.linalg.expm(S[..., ::-1, ::-1])[..., ::-1, ::-1]
    return scipy.linalg.expm(S)


def angle_between(A, B):
    """Its arccosine gives NaN wherever the trace is rounded past 3 or −1, and that turns on how the sum is taken."""
    A, B = A.reshape(3, 3), B.reshape(3, 3)
    trace = np.sum(A * B) if refactored else np.trace(A.T @ B)
    return np.arccos((trace - 1) / 2)


def sporadic(v):
    """One input in fifty, by its last bits, is off by 1e-9 for θ from 0.018 to 0.08."""
    from planted import parts

    theta = parts.length(v)
    digits = (theta * 3 / 21 if refactored else theta / 7).view("int64")
    is_hit = (theta > 0.018) & (theta < 0.08) & (digits % 53 == 0)
    return parts.rodrigues(v * (1 + is_hit * 1e-9 / 0.05))


def load(name):
    """The function, and the options to grade it with."""
    if name in _OF_LIBRARIES:
        module, _, attribute = name.partition(":")
        return getattr(importlib.import_module(module), attribute), {"dim": 3} | _OF_LIBRARIES[name]
    plant = importlib.import_module("planted").PLANTS[name]
    return plant.function, plant.options
