"""What each named target offers, and in which conventions."""

import importlib.util
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

from ..basics.precision import Dtype
from ..options.options import Options
from ..regimes import LARGEST_DIM

# What a name is graded in without --op. It never grows, so that no gate turns red on an upgrade.
USUAL_OPERATIONS = ("exp", "log", "factor", "jacobian", "exp-grad", "log-grad")

_ANY_DIM = tuple(range(2, LARGEST_DIM + 1))
_NUMPY, _TORCH, _JAX = (f"rotconform.catalog.{name}_libraries" for name in ("numpy", "torch", "jax"))


@dataclass(frozen=True)
class Entry:
    # The package to install, the first of several that provide the module if there is a choice.
    packages: tuple[str, ...]
    module: str
    offers: list[Options]
    dtypes: tuple[Dtype, ...] = ("float64",)
    environment: dict[str, str] = field(default_factory=dict)

    @property
    def installed(self) -> bool:
        return importlib.util.find_spec(self.module.partition(".")[0]) is not None

    def library(self) -> tuple[str, str]:
        for package in self.packages:
            try:
                return package, metadata.version(package)
            except metadata.PackageNotFoundError:
                continue
        return self.packages[0], ""


def _offer(ops: str, function: str, tangent: str | None, dims: tuple[int, ...] = (3,), **more: Any) -> Options:
    pinned = {"tangent": tangent, "rotation": "matrix", "batch": False, "framework": "numpy", "arguments": "natural"}
    return Options(target=function, dim=dims).but(op=tuple(ops.split()), **(pinned | more))


def _in_torch(package: str, module: str, *offers: Options) -> Entry:
    return Entry((package,), module, [offer.but(framework="torch", batch=True) for offer in offers], _BOTH)


def _in_jax(package: str, module: str, *offers: Options) -> Entry:
    batched = [offer.but(framework="jax", batch=True) for offer in offers]
    return Entry((package,), module, batched, _BOTH, {"JAX_ENABLE_X64": "1"})


def _plain(package: str, module: str, *offers: Options) -> Entry:
    return Entry((package,), module, list(offers))


_BOTH: tuple[Dtype, ...] = ("float64", "float32")
_EXP, _LOG = "exp exp-grad", "log log-grad"

CATALOG = {
    "reference": Entry(
        ("rotconform",),
        "rotconform.reference",
        [
            _offer("exp", "rotconform.reference:exp", "skew", _ANY_DIM, batch=True),
            _offer("log", "rotconform.reference:log", "skew", (2, 3, 4), batch=True),
            _offer("factor", "rotconform.reference:factor", "skew", _ANY_DIM, batch=True),
            _offer("jacobian", "rotconform.reference:jacobian", "skew", batch=True, side="right"),
            _offer("jacobian", "rotconform.catalog.own:left_jacobian", "skew", batch=True, side="left"),
            _offer("distance", "rotconform.reference:distance", None, batch=True, arity=2),
        ],
        _BOTH,
    ),
    "paper": Entry(
        ("rotconform",),
        "rotconform.catalog.paper",
        [
            _offer("exp", "rotconform.catalog.paper:exp", "skew", (2, 3, 4)),
            _offer("factor", "rotconform.catalog.paper:factor", "skew", (4,)),
        ],
        _BOTH,
    ),
    "scipy.rotation": _plain(
        "scipy",
        "scipy.spatial.transform",
        _offer("exp", f"{_NUMPY}:scipy_rotation_exp", "rotvec", batch=True),
        _offer("log", f"{_NUMPY}:scipy_rotation_log", "rotvec", batch=True),
        _offer("distance", f"{_NUMPY}:scipy_rotation_distance", None, batch=True, arity=2),
    ),
    "scipy.expm": Entry(
        ("scipy",), "scipy.linalg", [_offer("exp", "scipy.linalg:expm", "skew", _ANY_DIM, batch=True)], _BOTH
    ),
    "torch.matrix_exp": _in_torch("torch", "torch", _offer(_EXP, "torch.linalg:matrix_exp", "skew", _ANY_DIM)),
    "jax.expm": _in_jax("jax", "jax.scipy.linalg", _offer(_EXP, "jax.scipy.linalg:expm", "skew", _ANY_DIM)),
    "jax.rotation": _in_jax(
        "jax",
        "jax.scipy.spatial.transform",
        _offer(_EXP, f"{_JAX}:jax_rotation_exp", "rotvec"),
        _offer(_LOG, f"{_JAX}:jax_rotation_log", "rotvec"),
    ),
    "jaxlie": _in_jax(
        "jaxlie",
        "jaxlie",
        _offer(_EXP, f"{_JAX}:jaxlie_exp", "rotvec", rotation="quat-wxyz"),
        _offer(_LOG, f"{_JAX}:jaxlie_log", "rotvec", rotation="quat-wxyz"),
    ),
    "opencv": Entry(
        ("opencv-python", "opencv-python-headless", "opencv-contrib-python", "opencv-contrib-python-headless"),
        "cv2",
        [_offer("exp log", f"{_NUMPY}:opencv_rodrigues", "rotvec")],
        _BOTH,
    ),
    "roma": _in_torch(
        "roma",
        "roma",
        _offer(_EXP, "roma:rotvec_to_rotmat", "rotvec"),
        _offer(_LOG, "roma:rotmat_to_rotvec", "rotvec"),
        _offer("distance", "roma:rotmat_geodesic_distance", None, arity=2),
    ),
    "kornia": _in_torch(
        "kornia",
        "kornia.geometry",
        _offer(_EXP, "kornia.geometry.conversions:axis_angle_to_rotation_matrix", "rotvec"),
        _offer(_LOG, "kornia.geometry.conversions:rotation_matrix_to_axis_angle", "rotvec"),
    ),
    "kornia.so3": _in_torch(
        "kornia",
        "kornia.geometry.liegroup",
        _offer(_EXP, f"{_TORCH}:kornia_so3_exp", "rotvec"),
        _offer(_LOG, f"{_TORCH}:kornia_so3_log", "rotvec"),
        _offer("jacobian", "kornia.geometry.liegroup:So3.right_jacobian", "rotvec", side="right"),
        _offer("jacobian", "kornia.geometry.liegroup:So3.left_jacobian", "rotvec", side="left"),
    ),
    # PyPose gives the gradient for a group element in its tangent space, by design, so it has no log-grad here.
    "pypose": _in_torch(
        "pypose",
        "pypose",
        _offer(_EXP, f"{_TORCH}:pypose_exp", "rotvec"),
        _offer("log", f"{_TORCH}:pypose_log", "rotvec", rotation="quat-xyzw"),
        _offer("jacobian", f"{_TORCH}:pypose_jacobian", "rotvec", side="right"),
    ),
    "pytransform3d": _plain(
        "pytransform3d",
        "pytransform3d.rotations",
        _offer("exp", "pytransform3d.rotations:matrix_from_compact_axis_angle", "rotvec"),
        _offer("log", "pytransform3d.rotations:compact_axis_angle_from_matrix", "rotvec"),
        _offer("jacobian", "pytransform3d.rotations:left_jacobian_SO3", "rotvec", side="left"),
    ),
    "transforms3d": _plain(
        "transforms3d",
        "transforms3d.axangles",
        _offer("exp", "transforms3d.axangles:axangle2mat", "axis-angle"),
        _offer("log", "transforms3d.axangles:mat2axangle", "axis-angle"),
    ),
    "spatialmath": _plain(
        "spatialmath-python",
        "spatialmath.base",
        _offer("exp", "spatialmath.base:trexp2", "skew", (2,)),
        _offer("exp", "spatialmath.base:trexp", "skew"),
        _offer("log", "spatialmath.base:trlog2", "skew", (2,)),
        _offer("log", "spatialmath.base:trlog", "skew"),
        _offer("jacobian", "spatialmath.base:exp2jac", "rotvec", side="left"),
    ),
    "modern-robotics": _plain(
        "modern-robotics",
        "modern_robotics",
        _offer("exp", "modern_robotics:MatrixExp3", "skew"),
        _offer("log", "modern_robotics:MatrixLog3", "skew"),
    ),
    # Its log keeps q and −q apart, so the angle runs to 2π.
    "numpy-quaternion": _plain(
        "numpy-quaternion",
        "quaternion",
        _offer("exp", f"{_NUMPY}:numpy_quaternion_exp", "rotvec", rotation="quat-wxyz", batch=True),
        _offer("log", f"{_NUMPY}:numpy_quaternion_log", "rotvec", rotation="quat-wxyz", batch=True, any_branch=True),
    ),
    "mujoco": _plain(
        "mujoco",
        "mujoco",
        _offer("exp", f"{_NUMPY}:mujoco_exp", "rotvec", rotation="quat-wxyz"),
        _offer("log", f"{_NUMPY}:mujoco_log", "rotvec", rotation="quat-wxyz"),
        _offer("jacobian", f"{_NUMPY}:mujoco_jacobian", "rotvec", side="right"),
    ),
}


def entry_of(function: str | None) -> Entry | None:
    return next((entry for entry in CATALOG.values() if any(offer.target == function for offer in entry.offers)), None)
