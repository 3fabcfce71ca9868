"""What each named target offers, and in which conventions."""

from collections.abc import Collection
from typing import Any

from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..regimes import LARGEST_DIM
from ..results.caveats import parse_documented
from ..results.result import Documented, Spec
from .entry import BOTH, CatalogEntry, in_jax, in_numpy, in_torch, offer
from .multivectors import MULTIVECTORS

# What a name is graded in without --op. It never grows, so that no gate turns red on an upgrade.
USUAL_OPERATIONS = ("exp", "log", "factor", "jacobian", "exp-grad", "log-grad")

_ANY_DIM = tuple(range(2, LARGEST_DIM + 1))
_NUMPY, _TORCH, _JAX, _ROBOTICS = (
    f"rotconform.catalog.{name}_libraries" for name in ("numpy", "torch", "jax", "robotics")
)
_WXYZ, _XYZW = "quat-wxyz", "quat-xyzw"

_WV, _VW = "twist-wv", "twist-vw"
_RIGHT_WV: dict[str, Any] = {"side": "right", "blocks": "wv"}
_LEFT_WV: dict[str, Any] = {"side": "left", "blocks": "wv"}
_EXP, _LOG = "exp exp-grad", "log log-grad"

CATALOG = {
    "reference": CatalogEntry(
        ("rotconform",),
        "rotconform.reference",
        [
            offer("exp", "rotconform.reference:exp", "skew", _ANY_DIM, batch=True),
            offer("log", "rotconform.reference:log", "skew", _ANY_DIM, batch=True),
            offer("factor", "rotconform.reference:factor", "skew", _ANY_DIM, batch=True),
            offer("jacobian", "rotconform.reference:jacobian", "skew", batch=True, side="right"),
            offer("jacobian", "rotconform.catalog.own:left_jacobian", "skew", batch=True, side="left"),
            offer("distance", "rotconform.reference:distance", dims=_ANY_DIM, batch=True, arity=2),
            offer("to-quat", "rotconform.reference:to_quat", rotation=_WXYZ, batch=True),
            offer("from-quat", "rotconform.reference:from_quat", rotation=_WXYZ, batch=True),
            offer("to-euler", "rotconform.reference:to_euler", batch=True),
            offer("from-euler", "rotconform.reference:from_euler", batch=True),
            offer("slerp", "rotconform.reference:slerp", dims=_ANY_DIM, batch=True),
            offer("align", "rotconform.reference:align", dims=_ANY_DIM, batch=True),
            offer("project", "rotconform.reference:project", dims=_ANY_DIM, batch=True),
            offer("jacobian-inverse", "rotconform.reference:jacobian_inverse", "skew", batch=True, side="right"),
            offer("se-exp", "rotconform.reference:se_exp", "skew", (2, 3), batch=True),
            offer("se-log", "rotconform.reference:se_log", "skew", (2, 3), batch=True),
            offer("se-jacobian", "rotconform.reference:se_jacobian", "skew", batch=True, **_RIGHT_WV),
            offer("se-jacobian-inverse", "rotconform.reference:se_jacobian_inverse", "skew", batch=True, **_RIGHT_WV),
            offer("to-quat", "rotconform.reference:to_quat_pair", dims=(4,), rotation="quat-pair", batch=True),
            offer("from-quat", "rotconform.reference:from_quat_pair", dims=(4,), rotation="quat-pair", batch=True),
            offer("cayley", "rotconform.reference:cayley", "skew", _ANY_DIM, batch=True),
            offer("compose", "rotconform.reference:compose", dims=_ANY_DIM, batch=True),
            offer("invert", "rotconform.reference:invert", dims=_ANY_DIM, batch=True),
            offer("apply", "rotconform.reference:apply", dims=_ANY_DIM, batch=True),
            offer("convert", "rotconform.reference:from_mrp", rotation="mrp", to="matrix", batch=True),
            offer("angle", "rotconform.reference:angle_between", dims=_ANY_DIM, batch=True),
            offer("sample", "rotconform.reference:random_rotation", dims=_ANY_DIM),
        ],
        BOTH,
    ),
    "paper": CatalogEntry(
        ("rotconform",),
        "rotconform.catalog.paper",
        [
            offer("exp", "rotconform.catalog.paper:exp", "skew", (2, 3, 4)),
            offer("factor", "rotconform.catalog.paper:factor", "skew", (4,)),
        ],
        BOTH,
    ),
    "scipy.rotation": in_numpy(
        "scipy",
        "scipy.spatial.transform",
        offer("exp", f"{_NUMPY}:scipy_rotation_exp", "rotvec", batch=True),
        offer("log", f"{_NUMPY}:scipy_rotation_log", "rotvec", batch=True),
        offer("distance", f"{_NUMPY}:scipy_rotation_distance", batch=True, arity=2),
        offer("to-quat", f"{_NUMPY}:scipy_to_quat", rotation=_XYZW, batch=True),
        offer("from-quat", f"{_NUMPY}:scipy_from_quat", rotation=_XYZW, batch=True),
        offer("to-euler", f"{_NUMPY}:scipy_to_euler", batch=True),
        offer("from-euler", f"{_NUMPY}:scipy_from_euler", batch=True),
        offer("slerp", f"{_NUMPY}:scipy_slerp", rotation=_XYZW, batch=True),
        offer("align", f"{_NUMPY}:scipy_align"),
        offer("project", f"{_NUMPY}:scipy_project", batch=True),
        offer("compose", f"{_NUMPY}:scipy_compose", rotation=_XYZW, batch=True),
        offer("invert", f"{_NUMPY}:scipy_invert", rotation=_XYZW, batch=True),
        offer("apply", f"{_NUMPY}:scipy_apply", rotation=_XYZW, batch=True),
        offer("sample", "scipy.spatial.transform:Rotation.random"),
    ),
    "scipy.rigid": in_numpy(
        "scipy",
        "scipy.spatial.transform",
        offer("se-exp", f"{_NUMPY}:scipy_se_exp", _WV, batch=True),
        offer("se-log", f"{_NUMPY}:scipy_se_log", _WV, batch=True),
    ),
    "scipy.expm": CatalogEntry(
        ("scipy",), "scipy.linalg", [offer("exp", "scipy.linalg:expm", "skew", _ANY_DIM, batch=True)], BOTH
    ),
    "torch.matrix_exp": in_torch("torch", "torch", offer(_EXP, "torch.linalg:matrix_exp", "skew", _ANY_DIM)),
    "jax.expm": in_jax("jax", "jax.scipy.linalg", offer(_EXP, "jax.scipy.linalg:expm", "skew", _ANY_DIM)),
    "jax.rotation": in_jax(
        "jax",
        "jax.scipy.spatial.transform",
        offer(_EXP, f"{_JAX}:jax_rotation_exp", "rotvec"),
        offer(_LOG, f"{_JAX}:jax_rotation_log", "rotvec"),
        offer("to-quat", f"{_JAX}:jax_to_quat", rotation=_XYZW),
        offer("from-quat", f"{_JAX}:jax_from_quat", rotation=_XYZW),
        offer("to-euler", f"{_JAX}:jax_to_euler"),
        offer("from-euler", f"{_JAX}:jax_from_euler"),
        offer("slerp", f"{_JAX}:jax_slerp", rotation=_XYZW),
        offer("distance", f"{_JAX}:jax_magnitude", arity=1),
    ),
    "jaxlie": in_jax(
        "jaxlie",
        "jaxlie",
        offer(_EXP, f"{_JAX}:jaxlie_exp", "rotvec", rotation=_WXYZ),
        offer(_LOG, f"{_JAX}:jaxlie_log", "rotvec", rotation=_WXYZ),
        offer("to-quat", f"{_JAX}:jaxlie_to_quat", rotation=_WXYZ),
        offer("from-quat", f"{_JAX}:jaxlie_from_quat", rotation=_WXYZ),
        offer("to-euler", f"{_JAX}:jaxlie_to_euler", rotation=_WXYZ, euler="xyz"),
        offer("from-euler", f"{_JAX}:jaxlie_from_euler", rotation=_WXYZ, euler="xyz"),
        offer("se-exp", f"{_JAX}:jaxlie_se2_exp", _VW, (2,)),
        offer("se-exp", f"{_JAX}:jaxlie_se_exp", _VW, rotation=_WXYZ, pose="quat-t"),
        offer("se-log", f"{_JAX}:jaxlie_se2_log", _VW, (2,)),
        offer("se-log", f"{_JAX}:jaxlie_se_log", _VW, rotation=_WXYZ, pose="quat-t"),
    ),
    "opencv": CatalogEntry(
        ("opencv-python", "opencv-python-headless", "opencv-contrib-python", "opencv-contrib-python-headless"),
        "cv2",
        [offer("exp log", f"{_NUMPY}:opencv_rodrigues", "rotvec")],
        BOTH,
    ),
    "roma": in_torch(
        "roma",
        "roma",
        offer(_EXP, "roma:rotvec_to_rotmat", "rotvec"),
        offer(_LOG, "roma:rotmat_to_rotvec", "rotvec"),
        offer("distance", "roma:rotmat_geodesic_distance", arity=2),
        offer("to-quat", "roma:rotmat_to_unitquat", rotation=_XYZW),
        offer("from-quat", "roma:unitquat_to_rotmat", rotation=_XYZW),
        offer("to-euler", "roma:rotmat_to_euler"),
        offer("from-euler", "roma:euler_to_rotmat"),
        offer("slerp", f"{_TORCH}:roma_slerp", rotation=_XYZW),
        offer("project", "roma:special_procrustes", dims=_ANY_DIM),
        offer("compose", "roma:quat_product", rotation=_XYZW),
        offer("invert", "roma:quat_inverse", rotation=_XYZW),
        offer("apply", "roma:quat_action", rotation=_XYZW),
        offer("sample", "roma:random_rotmat"),
    ),
    "kornia": in_torch(
        "kornia",
        "kornia.geometry",
        offer(_EXP, "kornia.geometry.conversions:axis_angle_to_rotation_matrix", "rotvec"),
        offer(_LOG, "kornia.geometry.conversions:rotation_matrix_to_axis_angle", "rotvec"),
        offer("to-quat", "kornia.geometry.conversions:rotation_matrix_to_quaternion", rotation=_WXYZ),
        offer("from-quat", "kornia.geometry.conversions:quaternion_to_rotation_matrix", rotation=_WXYZ),
        offer("to-euler", f"{_TORCH}:kornia_to_euler", rotation=_WXYZ, euler="xyz"),
        offer("from-euler", f"{_TORCH}:kornia_from_euler", rotation=_WXYZ, euler="xyz"),
        offer("slerp", f"{_TORCH}:kornia_slerp", rotation=_WXYZ),
    ),
    "kornia.so3": in_torch(
        "kornia",
        "kornia.geometry.liegroup",
        offer(_EXP, f"{_TORCH}:kornia_so3_exp", "rotvec"),
        offer(_LOG, f"{_TORCH}:kornia_so3_log", "rotvec"),
        offer("jacobian", "kornia.geometry.liegroup:So3.right_jacobian", "rotvec", side="right"),
        offer("jacobian", "kornia.geometry.liegroup:So3.left_jacobian", "rotvec", side="left"),
        offer("se-exp", f"{_TORCH}:kornia_se2_exp", _VW, (2,)),
        offer("se-exp", f"{_TORCH}:kornia_se_exp", _VW),
        offer("se-log", f"{_TORCH}:kornia_se2_log", _VW, (2,)),
        offer("se-log", f"{_TORCH}:kornia_se_log", _VW),
    ),
    # PyPose gives the gradient for a group element in its tangent space, by design, so it has no log-grad here.
    "pypose": in_torch(
        "pypose",
        "pypose",
        offer(_EXP, f"{_TORCH}:pypose_exp", "rotvec"),
        offer("log", f"{_TORCH}:pypose_log", "rotvec", rotation=_XYZW),
        offer("jacobian", f"{_TORCH}:pypose_jacobian", "rotvec", side="right"),
        offer("to-quat", f"{_TORCH}:pypose_to_quat", rotation=_XYZW),
        offer("from-quat", f"{_TORCH}:pypose_from_quat", rotation=_XYZW),
        offer("to-euler", f"{_TORCH}:pypose_to_euler", rotation=_XYZW, euler="xyz"),
        offer("from-euler", f"{_TORCH}:pypose_from_euler", rotation=_XYZW, euler="xyz"),
        offer("distance", f"{_TORCH}:pypose_distance", rotation=_XYZW, arity=2),
        offer("se-exp", f"{_TORCH}:pypose_se_exp", _VW, rotation=_XYZW, pose="t-quat"),
        offer("se-log", f"{_TORCH}:pypose_se_log", _VW, rotation=_XYZW, pose="t-quat"),
    ),
    "pytransform3d": in_numpy(
        "pytransform3d",
        "pytransform3d.rotations",
        offer("exp", "pytransform3d.rotations:matrix_from_compact_axis_angle", "rotvec"),
        offer("log", "pytransform3d.rotations:compact_axis_angle_from_matrix", "rotvec"),
        offer("jacobian", "pytransform3d.rotations:left_jacobian_SO3", "rotvec", side="left"),
        offer("to-quat", "pytransform3d.rotations:quaternion_from_matrix", rotation=_WXYZ),
        offer("from-quat", "pytransform3d.rotations:matrix_from_quaternion", rotation=_WXYZ),
        offer("to-euler", f"{_ROBOTICS}:pytransform3d_to_euler"),
        offer("from-euler", f"{_ROBOTICS}:pytransform3d_from_euler"),
        offer("slerp", "pytransform3d.rotations:matrix_slerp"),
        offer("distance", "pytransform3d.rotations:quaternion_dist", rotation=_WXYZ, arity=2),
        offer("align", "pytransform3d.rotations:axis_angle_from_two_directions", rotation="axis-angle"),
        offer("project", "pytransform3d.rotations:robust_polar_decomposition"),
        offer("jacobian-inverse", "pytransform3d.rotations:left_jacobian_SO3_inv", "rotvec", side="left"),
        offer("se-exp", "pytransform3d.transformations:transform_from_exponential_coordinates", _WV),
        offer("se-log", "pytransform3d.transformations:exponential_coordinates_from_transform", _WV),
        offer("se-jacobian", "pytransform3d.transformations:left_jacobian_SE3", _WV, **_LEFT_WV),
        offer("se-jacobian-inverse", "pytransform3d.transformations:left_jacobian_SE3_inv", _WV, **_LEFT_WV),
    ),
    "transforms3d": in_numpy(
        "transforms3d",
        "transforms3d.axangles",
        offer("exp", "transforms3d.axangles:axangle2mat", "axis-angle"),
        offer("log", "transforms3d.axangles:mat2axangle", "axis-angle"),
        offer("to-quat", "transforms3d.quaternions:mat2quat", rotation=_WXYZ),
        offer("from-quat", "transforms3d.quaternions:quat2mat", rotation=_WXYZ),
        offer("to-euler", "transforms3d.euler:mat2euler"),
        offer("from-euler", "transforms3d.euler:euler2mat", arguments="scalars"),
        offer("compose", "transforms3d.quaternions:qmult", rotation=_WXYZ),
        offer("invert", "transforms3d.quaternions:qinverse", rotation=_WXYZ),
        offer("apply", "transforms3d.quaternions:rotate_vector", rotation=_WXYZ, order="t-first"),
    ),
    "spatialmath": in_numpy(
        "spatialmath-python",
        "spatialmath.base",
        offer("exp", "spatialmath.base:trexp2", "skew", (2,)),
        offer("exp", "spatialmath.base:trexp", "skew"),
        offer("log", "spatialmath.base:trlog2", "skew", (2,)),
        offer("log", "spatialmath.base:trlog", "skew"),
        offer("jacobian", "spatialmath.base:exp2jac", "rotvec", side="left"),
        offer("to-quat", "spatialmath.base:r2q", rotation=_WXYZ),
        offer("from-quat", "spatialmath.base:q2r", rotation=_WXYZ),
        offer("to-euler", "spatialmath.base:tr2rpy", euler="xyz"),
        offer("to-euler", "spatialmath.base:tr2eul", euler="ZYZ"),
        offer("from-euler", "spatialmath.base:rpy2r", euler="xyz"),
        offer("from-euler", "spatialmath.base:eul2r", euler="ZYZ"),
        offer("slerp", f"{_ROBOTICS}:spatialmath_slerp", rotation=_WXYZ),
        offer("se-exp", "spatialmath.base:trexp2", _VW, (2,)),
        offer("se-exp", "spatialmath.base:trexp", _VW),
        offer("se-log", "spatialmath.base:trlog2", "skew", (2,)),
        offer("se-log", "spatialmath.base:trlog", "skew"),
        offer("compose", "spatialmath.base:qqmul", rotation=_WXYZ),
        offer("invert", "spatialmath.base:trinv", pose="homogeneous"),
        offer("apply", "spatialmath.base:qvmul", rotation=_WXYZ),
        offer("sample", "spatialmath.base:qrand", rotation=_WXYZ),
    ),
    "modern-robotics": in_numpy(
        "modern-robotics",
        "modern_robotics",
        offer("exp", "modern_robotics:MatrixExp3", "skew"),
        offer("log", "modern_robotics:MatrixLog3", "skew"),
        offer("project", "modern_robotics:ProjectToSO3"),
        offer("se-exp", "modern_robotics:MatrixExp6", "skew"),
        offer("se-log", "modern_robotics:MatrixLog6", "skew"),
    ),
    "gtsam": in_numpy(
        "gtsam",
        "gtsam",
        offer("exp", f"{_ROBOTICS}:gtsam_exp", "rotvec"),
        offer("log", f"{_ROBOTICS}:gtsam_log", "rotvec"),
        offer("jacobian", "gtsam:Rot3.ExpmapDerivative", "rotvec", side="right"),
        offer("to-quat", f"{_ROBOTICS}:gtsam_to_quat", rotation=_XYZW),
        offer("from-quat", f"{_ROBOTICS}:gtsam_from_quat", rotation=_WXYZ),
        offer("to-euler", f"{_ROBOTICS}:gtsam_to_euler", euler="ZYX"),
        offer("from-euler", f"{_ROBOTICS}:gtsam_from_euler", euler="ZYX"),
        offer("slerp", f"{_ROBOTICS}:gtsam_slerp"),
        offer("project", f"{_ROBOTICS}:gtsam_project"),
        offer("jacobian-inverse", "gtsam:Rot3.LogmapDerivative", "rotvec", side="right"),
        offer("se-exp", f"{_ROBOTICS}:gtsam_se2_exp", _VW, (2,)),
        offer("se-exp", f"{_ROBOTICS}:gtsam_se_exp", _WV),
        offer("se-log", f"{_ROBOTICS}:gtsam_se2_log", _VW, (2,)),
        offer("se-log", f"{_ROBOTICS}:gtsam_se_log", _WV),
        offer("se-jacobian", "gtsam:Pose3.ExpmapDerivative", _WV, **_RIGHT_WV),
        offer("se-jacobian-inverse", "gtsam:Pose3.LogmapDerivative", _WV, **_RIGHT_WV),
    ),
    # Its inverse Jacobians take a rotation or a pose, so they would be graded together with its log.
    "pinocchio": in_numpy(
        "pin",
        "pinocchio",
        offer("exp", "pinocchio:exp3", "rotvec"),
        offer("log", "pinocchio:log3", "rotvec"),
        offer("jacobian", "pinocchio:Jexp3", "rotvec", side="right"),
        offer("to-quat", f"{_ROBOTICS}:pinocchio_to_quat", rotation=_XYZW),
        offer("from-quat", f"{_ROBOTICS}:pinocchio_from_quat", rotation=_XYZW),
        offer("to-euler", "pinocchio:rpy.matrixToRpy", euler="xyz"),
        offer("from-euler", "pinocchio:rpy.rpyToMatrix", euler="xyz"),
        offer("slerp", f"{_ROBOTICS}:pinocchio_slerp", rotation=_XYZW),
        offer("distance", f"{_ROBOTICS}:pinocchio_distance", rotation=_XYZW, arity=2),
        offer("align", f"{_ROBOTICS}:pinocchio_align", rotation=_XYZW),
        offer("se-exp", f"{_ROBOTICS}:pinocchio_se_exp", _VW),
        offer("se-log", f"{_ROBOTICS}:pinocchio_se_log", _VW),
        offer("se-jacobian", f"{_ROBOTICS}:pinocchio_se_jacobian", _VW, side="right", blocks="vw"),
    ),
    # Its log keeps q and −q apart, so the angle runs to 2π.
    "numpy-quaternion": in_numpy(
        "numpy-quaternion",
        "quaternion",
        offer("exp", f"{_NUMPY}:numpy_quaternion_exp", "rotvec", rotation=_WXYZ, batch=True),
        offer("log", f"{_NUMPY}:numpy_quaternion_log", "rotvec", rotation=_WXYZ, batch=True, any_branch=True),
        offer("to-quat", f"{_NUMPY}:numpy_quaternion_to_quat", rotation=_WXYZ, batch=True),
        offer("from-quat", f"{_NUMPY}:numpy_quaternion_from_quat", rotation=_WXYZ, batch=True),
        offer("to-euler", f"{_NUMPY}:numpy_quaternion_to_euler", rotation=_WXYZ, euler="ZYZ", batch=True),
        offer("from-euler", f"{_NUMPY}:numpy_quaternion_from_euler", rotation=_WXYZ, euler="ZYZ", batch=True),
        offer("slerp", f"{_NUMPY}:numpy_quaternion_slerp", rotation=_WXYZ, batch=True),
        offer("distance", f"{_NUMPY}:numpy_quaternion_distance", rotation=_WXYZ, batch=True, arity=2),
    ),
    **MULTIVECTORS,
    "mujoco": in_numpy(
        "mujoco",
        "mujoco",
        offer("exp", f"{_NUMPY}:mujoco_exp", "rotvec", rotation=_WXYZ),
        offer("log", f"{_NUMPY}:mujoco_log", "rotvec", rotation=_WXYZ),
        offer("jacobian", f"{_NUMPY}:mujoco_jacobian", "rotvec", side="right"),
        offer("to-quat", f"{_NUMPY}:mujoco_to_quat", rotation=_WXYZ),
        offer("from-quat", f"{_NUMPY}:mujoco_from_quat", rotation=_WXYZ),
        offer("from-euler", f"{_NUMPY}:mujoco_from_euler", rotation=_WXYZ),
    ),
}

_NEAR_A_ROTATION = "the docstring of ProjectToSO3 limits it to matrices that are close to a rotation"
_RIGHT_HANDED = "the docstring of Rotation.from_matrix asks for a right-handed matrix"
_AMBIGUOUS = (
    "the docstring of procrustes says that its methods may differ where the nearest rotation is nearly ambiguous"
)

# By the function that is graded, and its operation.
_DOCUMENTED = {
    ("roma:rotvec_to_rotmat", "exp"): ["zero up to 1e-12: the docstring's first-order formula below epsilon, 1e-6"],
    ("roma:rotmat_to_euler", "to-euler"): ["gimbal-lock up to 4e-7: the docstring's threshold epsilon, 1e-7"],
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


def entry_of(function: str | None) -> CatalogEntry | None:
    return next((entry for entry in CATALOG.values() if any(one.target == function for one in entry.offers)), None)


def has_tangent_gradients(library: str, setup: Setup) -> bool:
    """True if it takes or gives elements whose gradients the library defines on the tangent space."""
    operation = OPERATIONS[setup.operation]
    return library == "pypose" and any(one.copies > 1 for one in (*operation.inputs(setup), *operation.outputs(setup)))


def beyond_the_usual(name: str | None) -> list[str]:
    """What a name is graded in only when --op asks."""
    offered = {op for one in CATALOG[name].offers for op in one.op} if name in CATALOG else set()
    return [op for op in OPERATIONS if op in offered and op not in usual_operations(offered)]


def usual_operations(offered: Collection[str]) -> Collection[str]:
    """A name that has none of the usual ones is graded in all that it has."""
    return [op for op in USUAL_OPERATIONS if op in offered] or offered


def documented_for(spec: Spec, declared: tuple[str, ...]) -> list[Documented]:
    """What the user has `declared`, and then what is known of the function."""
    known = _DOCUMENTED.get((spec.target.function or "", spec.operation), [])
    return [parse_documented(text) for text in (*declared, *known)]
