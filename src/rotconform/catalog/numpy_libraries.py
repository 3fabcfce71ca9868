"""Adapters for libraries that take NumPy arrays. Each imports what it needs, so that it can be pasted into a test."""

from typing import Any


def scipy_rotation_exp(rotvec: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(rotvec).as_matrix()


def scipy_rotation_log(R: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_rotvec()


def scipy_rotation_distance(R0: Any, R1: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return (Rotation.from_matrix(R0).inv() * Rotation.from_matrix(R1)).magnitude()


def scipy_to_quat(R: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_quat()


def scipy_from_quat(xyzw: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(xyzw).as_matrix()


def scipy_to_euler(sequence: str, R: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_euler(sequence)


def scipy_from_euler(sequence: str, angles: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_euler(sequence, angles).as_matrix()


def scipy_slerp(q0: Any, q1: Any, t: Any) -> Any:
    """Adding t to a segment's start would round it, so for a stack this does the last step of Slerp's call itself."""
    import numpy as np
    from scipy.spatial.transform import Rotation, Slerp

    ends = Rotation.from_quat(np.stack([q0, q1], axis=-2).reshape(-1, 4))
    path = Slerp(np.arange(len(ends)), ends)
    if np.ndim(t) == 0:
        return path(t).as_quat()
    return (path.rotations[::2] * Rotation.from_rotvec(path.rotvecs[::2] * t[:, None])).as_quat()


def scipy_align(a: Any, b: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.align_vectors(b, a)[0].as_matrix()


def scipy_project(M: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(M).as_matrix()


def scipy_compose(q0: Any, q1: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return (Rotation.from_quat(q0) * Rotation.from_quat(q1)).as_quat()


def scipy_invert(xyzw: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(xyzw).inv().as_quat()


def scipy_apply(xyzw: Any, x: Any) -> Any:
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(xyzw).apply(x)


def opencv_rodrigues(rotvec_or_matrix: Any) -> Any:
    import cv2

    return cv2.Rodrigues(rotvec_or_matrix)[0]


def numpy_quaternion_exp(rotvec: Any) -> Any:
    import quaternion

    return quaternion.as_float_array(quaternion.from_rotation_vector(rotvec))


def numpy_quaternion_log(wxyz: Any) -> Any:
    import quaternion

    return quaternion.as_rotation_vector(quaternion.from_float_array(wxyz))


def numpy_quaternion_to_quat(R: Any) -> Any:
    import quaternion

    return quaternion.as_float_array(quaternion.from_rotation_matrix(R))


def numpy_quaternion_from_quat(wxyz: Any) -> Any:
    import quaternion

    return quaternion.as_rotation_matrix(quaternion.from_float_array(wxyz))


def numpy_quaternion_to_euler(wxyz: Any) -> Any:
    import quaternion

    return quaternion.as_euler_angles(quaternion.from_float_array(wxyz))


def numpy_quaternion_from_euler(angles: Any) -> Any:
    import quaternion

    return quaternion.as_float_array(quaternion.from_euler_angles(angles))


def numpy_quaternion_slerp(q0: Any, q1: Any, t: Any) -> Any:
    import quaternion

    start, end = quaternion.from_float_array(q0), quaternion.from_float_array(q1)
    return quaternion.as_float_array(quaternion.slerp(start, end, 0.0, 1.0, t))


def numpy_quaternion_distance(q0: Any, q1: Any) -> Any:
    import quaternion

    return quaternion.rotation_intrinsic_distance(quaternion.from_float_array(q0), quaternion.from_float_array(q1))


def mujoco_exp(rotvec: Any) -> Any:
    import mujoco
    import numpy as np

    wxyz = np.array([1.0, 0.0, 0.0, 0.0])
    mujoco.mju_quatIntegrate(wxyz, rotvec, 1.0)
    return wxyz


def mujoco_log(wxyz: Any) -> Any:
    import mujoco
    import numpy as np

    rotvec = np.empty(3)
    mujoco.mju_quat2Vel(rotvec, wxyz, 1.0)
    return rotvec


def mujoco_jacobian(rotvec: Any) -> Any:
    import mujoco
    import numpy as np

    by_velocity = np.empty(9)
    mujoco.mjd_quatIntegrate(rotvec, 1.0, np.empty(9), by_velocity, np.empty(3))
    return by_velocity


def mujoco_to_quat(R: Any) -> Any:
    import mujoco
    import numpy as np

    wxyz = np.empty(4)
    mujoco.mju_mat2Quat(wxyz, R.ravel())
    return wxyz


def mujoco_from_quat(wxyz: Any) -> Any:
    import mujoco
    import numpy as np

    R = np.empty(9)
    mujoco.mju_quat2Mat(R, wxyz)
    return R


def mujoco_from_euler(sequence: str, angles: Any) -> Any:
    """MuJoCo's capitals are the fixed axes."""
    import mujoco
    import numpy as np

    wxyz = np.empty(4)
    mujoco.mju_euler2Quat(wxyz, angles, sequence.swapcase())
    return wxyz


def scipy_se_exp(twist: Any) -> Any:
    from scipy.spatial.transform import RigidTransform

    return RigidTransform.from_exp_coords(twist).as_matrix()


def scipy_se_log(T: Any) -> Any:
    from scipy.spatial.transform import RigidTransform

    return RigidTransform.from_matrix(T).as_exp_coords()
