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


def opencv_rodrigues(rotvec_or_matrix: Any) -> Any:
    import cv2

    return cv2.Rodrigues(rotvec_or_matrix)[0]


def numpy_quaternion_exp(rotvec: Any) -> Any:
    import quaternion

    return quaternion.as_float_array(quaternion.from_rotation_vector(rotvec))


def numpy_quaternion_log(wxyz: Any) -> Any:
    import quaternion

    return quaternion.as_rotation_vector(quaternion.from_float_array(wxyz))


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
