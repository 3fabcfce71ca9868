"""The libraries, and the functions of each that its docs say compute an operation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Subject:
    """A function, and its direct call: `arguments` names its inputs in order, from those of inputs.py.

    `either_sign` is for a quaternion, or an axis and an angle, where the negated answer is the same answer.
    """

    name: str
    operation: str
    arguments: str
    either_sign: bool = False

    @property
    def package(self):
        return self.name.partition(":")[0].partition(".")[0]


@dataclass(frozen=True)
class Library:
    """`modules` are those that are graded, each with a baseline of its own. `quota` is the number of mutants."""

    name: str
    modules: tuple[str, ...]
    quota: int
    subjects: tuple[Subject, ...]

    def module_of(self, subject):
        """The graded module that holds the subject."""
        return next(module for module in self.modules if subject.name.startswith(module))


_SKROBOT = (
    Subject("skrobot.coordinates.math:rotation_matrix", "exp", "angle axis"),
    Subject("skrobot.coordinates.math:axis_angle_vector_to_rotation_matrix", "exp", "rotvec"),
    Subject("skrobot.coordinates.math:rotation_angle", "log", "matrix", either_sign=True),
    Subject("skrobot.coordinates.math:matrix2quaternion", "to-quat", "matrix", either_sign=True),
    Subject("skrobot.coordinates.math:quaternion2matrix", "from-quat", "wxyz"),
    Subject("skrobot.coordinates.math:rpy2quaternion", "from-euler", "euler", either_sign=True),
    Subject("skrobot.coordinates.math:matrix2ypr", "to-euler", "matrix"),
    Subject("skrobot.coordinates.math:rotation_distance", "distance", "matrix matrix_2"),
    Subject("skrobot.coordinates.math:quaternion_multiply", "compose", "wxyz wxyz_2", either_sign=True),
    Subject("skrobot.coordinates.math:quaternion_slerp", "slerp", "wxyz wxyz_2 fraction", either_sign=True),
    Subject("skrobot.coordinates.math:rotation_matrix_from_vectors", "align", "direction direction_2"),
    Subject("skrobot.coordinates.math:orthonormalize_rotation_matrix", "project", "noisy"),
    Subject("skrobot.coordinates.math:transform_point", "apply", "pose point"),
    Subject("skrobot.coordinates:Transform.__mul__", "compose", "Transform Transform_2"),
    Subject("skrobot.coordinates:Coordinates.inverse_transformation", "invert", "Coordinates"),
    Subject("skrobot.coordinates:Coordinates.transform_vector", "apply", "Coordinates point"),
)
_TRANSFORMS3D = (
    Subject("transforms3d.quaternions:quat2mat", "from-quat", "wxyz"),
    Subject("transforms3d.quaternions:mat2quat", "to-quat", "matrix", either_sign=True),
    Subject("transforms3d.quaternions:qmult", "compose", "wxyz wxyz_2", either_sign=True),
    Subject("transforms3d.quaternions:qconjugate", "invert", "wxyz", either_sign=True),
    Subject("transforms3d.quaternions:rotate_vector", "apply", "point wxyz"),
    Subject("transforms3d.quaternions:axangle2quat", "exp", "axis angle", either_sign=True),
    Subject("transforms3d.quaternions:quat2axangle", "log", "wxyz", either_sign=True),
    Subject("transforms3d.axangles:axangle2mat", "exp", "axis angle"),
    Subject("transforms3d.axangles:mat2axangle", "log", "matrix", either_sign=True),
    Subject("transforms3d.euler:euler2mat", "from-euler", "e1 e2 e3"),
    Subject("transforms3d.euler:mat2euler", "to-euler", "matrix"),
    Subject("transforms3d.taitbryan:euler2quat", "from-euler", "e1 e2 e3", either_sign=True),
    Subject("transforms3d.taitbryan:mat2euler", "to-euler", "matrix"),
)
_PYTRANSFORM3D = (
    Subject("pytransform3d.rotations:matrix_from_axis_angle", "exp", "axis_angle"),
    Subject("pytransform3d.rotations:compact_axis_angle_from_quaternion", "log", "wxyz"),
    Subject("pytransform3d.rotations:quaternion_from_matrix", "to-quat", "matrix", either_sign=True),
    Subject("pytransform3d.rotations:matrix_from_quaternion", "from-quat", "wxyz"),
    Subject("pytransform3d.rotations:concatenate_quaternions", "compose", "wxyz wxyz_2", either_sign=True),
    Subject("pytransform3d.rotations:q_prod_vector", "apply", "wxyz point"),
    Subject("pytransform3d.rotations:quaternion_dist", "distance", "wxyz wxyz_2"),
    Subject("pytransform3d.rotations:matrix_slerp", "slerp", "matrix matrix_2 fraction"),
    Subject(
        "pytransform3d.rotations:axis_angle_from_two_directions", "align", "direction direction_2", either_sign=True
    ),
    Subject("pytransform3d.rotations:left_jacobian_SO3", "jacobian", "rotvec"),
    Subject("pytransform3d.rotations:left_jacobian_SO3_inv", "jacobian-inverse", "rotvec"),
    Subject("pytransform3d.transformations:transform_from_exponential_coordinates", "se-exp", "twist_wv"),
    Subject("pytransform3d.transformations:exponential_coordinates_from_transform", "se-log", "pose"),
    Subject("pytransform3d.transformations:invert_transform", "invert", "pose"),
    Subject("pytransform3d.transformations:concat", "compose", "pose pose_2"),
    Subject("pytransform3d.transformations:left_jacobian_SE3", "se-jacobian", "twist_wv"),
    Subject("pytransform3d.transformations:left_jacobian_SE3_inv", "se-jacobian-inverse", "twist_wv"),
)
_SPATIALMATH = (
    Subject("spatialmath.base:q2r", "from-quat", "wxyz"),
    Subject("spatialmath.base:qslerp", "slerp", "wxyz wxyz_2 fraction", either_sign=True),
    Subject("spatialmath.base:eul2r", "from-euler", "euler"),
    Subject("spatialmath.base:tr2rpy", "to-euler", "matrix"),
    Subject("spatialmath.base:trlog", "log", "matrix"),
    Subject("spatialmath.base:trexp", "se-exp", "twist_vw"),
    Subject("spatialmath.base:trexp2", "se-exp", "planar_twist"),
    Subject("spatialmath.base:trinv2", "invert", "planar_pose"),
    Subject("spatialmath.base:exp2jac", "jacobian", "rotvec"),
    Subject("spatialmath:SO3.eulervec", "log", "SO3"),
    Subject("spatialmath:SO3.angdist", "distance", "SO3 SO3_2"),
    Subject("spatialmath:SO3.RotatedVector", "align", "direction direction_2"),
    Subject("spatialmath:SE3.inv", "invert", "SE3"),
    Subject("spatialmath:SE3.__mul__", "apply", "SE3 point"),
    Subject("spatialmath:SE2.inv", "invert", "SE2"),
    Subject("spatialmath:UnitQuaternion.EulerVec", "exp", "rotvec", either_sign=True),
    Subject("spatialmath:UnitQuaternion.__mul__", "compose", "UnitQuaternion UnitQuaternion_2", either_sign=True),
)
_MODERN_ROBOTICS = (
    Subject("modern_robotics:RotInv", "invert", "matrix"),
    Subject("modern_robotics:MatrixExp3", "exp", "skew"),
    Subject("modern_robotics:MatrixLog3", "log", "matrix"),
    Subject("modern_robotics:TransInv", "invert", "pose"),
    Subject("modern_robotics:MatrixExp6", "se-exp", "twist_matrix"),
    Subject("modern_robotics:MatrixLog6", "se-log", "pose"),
    Subject("modern_robotics:ProjectToSO3", "project", "noisy"),
)
_PYQUATERNION = (
    Subject("pyquaternion:Quaternion.rotation_matrix", "from-quat", "Quaternion"),
    Subject("pyquaternion:Quaternion.transformation_matrix", "from-quat", "Quaternion"),
    Subject("pyquaternion:Quaternion.yaw_pitch_roll", "to-euler", "Quaternion"),
    Subject("pyquaternion:Quaternion.conjugate", "invert", "Quaternion", either_sign=True),
    Subject("pyquaternion:Quaternion.inverse", "invert", "Quaternion", either_sign=True),
    Subject("pyquaternion:Quaternion.rotate", "apply", "Quaternion point"),
    Subject("pyquaternion:Quaternion.__mul__", "compose", "Quaternion Quaternion_2", either_sign=True),
)

LIBRARIES = (
    Library("scikit-robot", ("skrobot.coordinates",), 24, _SKROBOT),
    Library("transforms3d", ("transforms3d",), 20, _TRANSFORMS3D),
    Library("pytransform3d", ("pytransform3d.rotations", "pytransform3d.transformations"), 25, _PYTRANSFORM3D),
    Library("spatialmath-python", ("spatialmath",), 26, _SPATIALMATH),
    Library("modern_robotics", ("modern_robotics",), 15, _MODERN_ROBOTICS),
    Library("pyquaternion", ("pyquaternion",), 10, _PYQUATERNION),
)
