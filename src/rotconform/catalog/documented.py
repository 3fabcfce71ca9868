"""The domains and thresholds that libraries document, as a user would declare them with --documented."""

from ..results.documented import parse_documented
from ..results.result import Documented, Spec

_NEAR_A_ROTATION = "the docstring of ProjectToSO3 limits it to matrices that are close to a rotation"
_RIGHT_HANDED = "the docstring of Rotation.from_matrix asks for a right-handed matrix"
_AMBIGUOUS = (
    "the docstring of procrustes says that its methods may differ where the nearest rotation is nearly ambiguous"
)

# By the function that is graded, and its operation.
_DOCUMENTED = {
    ("modern_robotics:ProjectToSO3", "project"): [f"mirrored: {_NEAR_A_ROTATION}", f"singular: {_NEAR_A_ROTATION}"],
    ("rotconform.catalog.numpy_libraries:scipy_project", "project"): [
        f"mirrored: {_RIGHT_HANDED}",
        f"singular: {_RIGHT_HANDED}",
    ],
    ("roma:special_procrustes", "project"): [
        f"mirrored up to 1e-6: {_AMBIGUOUS}",
        f"singular up to 1e-6: {_AMBIGUOUS}",
    ],
    ("roma:rotvec_to_rotmat", "exp-grad"): [
        "zero up to 2e-6: its argument epsilon sets the angle below which it is of first order"
    ],
    ("navpy:dcm2angle", "to-euler"): ["gimbal-lock: the docstring of dcm2angle advises against pitches near 90°"],
    ("rotconform.catalog.torch_libraries:kornia_to_euler", "to-euler"): [
        "gimbal-lock up to 2e-3: the docstring of euler_from_quaternion says where it snaps to the pole"
    ],
    ("rotconform.catalog.torch_libraries:pypose_to_euler", "to-euler"): [
        "gimbal-lock up to 0.05: the argument eps of euler sets the threshold for gimbal lock"
    ],
    ("pytransform3d.rotations:robust_polar_decomposition", "project"): [
        "anywhere up to 1e-4: its argument n_iter sets the count of iterations"
    ],
}


def documented_for(spec: Spec, declared: tuple[str, ...]) -> list[Documented]:
    """What the user has `declared`, and then what is known of the function."""
    known = _DOCUMENTED.get((spec.target.function or "", spec.operation), [])
    return [parse_documented(text) for text in (*declared, *known)]
