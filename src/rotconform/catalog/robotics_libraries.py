"""Adapters for robotics libraries, which take one NumPy array at a time."""

from typing import Any


def pytransform3d_to_euler(sequence: str, R: Any) -> Any:
    from pytransform3d.rotations import euler_from_matrix

    return euler_from_matrix(R, *map("xyz".index, sequence.lower()), sequence.islower())


def pytransform3d_from_euler(sequence: str, angles: Any) -> Any:
    from pytransform3d.rotations import matrix_from_euler

    return matrix_from_euler(angles, *map("xyz".index, sequence.lower()), sequence.islower())


def spatialmath_slerp(q0: Any, q1: Any, t: Any) -> Any:
    from spatialmath.base import qslerp

    return qslerp(q0, q1, t, shortest=True)


def gtsam_exp(rotvec: Any) -> Any:
    import gtsam

    return gtsam.Rot3.Expmap(rotvec).matrix()


def gtsam_log(R: Any) -> Any:
    import gtsam

    return gtsam.Rot3.Logmap(gtsam.Rot3(R))


def gtsam_to_quat(R: Any) -> Any:
    import gtsam

    return gtsam.Rot3(R).toQuaternion().coeffs()


def gtsam_from_quat(wxyz: Any) -> Any:
    import gtsam

    return gtsam.Rot3.Quaternion(*wxyz).matrix()


def gtsam_to_euler(R: Any) -> Any:
    import gtsam

    return gtsam.Rot3(R).ypr()


def gtsam_from_euler(angles: Any) -> Any:
    import gtsam

    return gtsam.Rot3.Ypr(*angles).matrix()


def gtsam_slerp(R0: Any, R1: Any, t: Any) -> Any:
    import gtsam

    return gtsam.Rot3(R0).slerp(t, gtsam.Rot3(R1)).matrix()


def gtsam_project(M: Any) -> Any:
    import gtsam

    return gtsam.Rot3.ClosestTo(M).matrix()


def gtsam_se2_exp(twist: Any) -> Any:
    import gtsam

    return gtsam.Pose2.Expmap(twist).matrix()


def gtsam_se2_log(T: Any) -> Any:
    import gtsam

    rotation = gtsam.Rot2.fromCosSin(T[0, 0], T[1, 0])
    return gtsam.Pose2.Logmap(gtsam.Pose2(rotation, T[:2, 2]))


def gtsam_se_exp(twist: Any) -> Any:
    import gtsam

    return gtsam.Pose3.Expmap(twist).matrix()


def gtsam_se_log(T: Any) -> Any:
    import gtsam

    return gtsam.Pose3.Logmap(gtsam.Pose3(T))


def pinocchio_to_quat(R: Any) -> Any:
    import pinocchio

    return pinocchio.Quaternion(R).coeffs()


def pinocchio_from_quat(xyzw: Any) -> Any:
    import pinocchio

    return pinocchio.Quaternion(xyzw).matrix()


def pinocchio_slerp(q0: Any, q1: Any, t: Any) -> Any:
    import pinocchio

    return pinocchio.Quaternion(q0).slerp(t, pinocchio.Quaternion(q1)).coeffs()


def pinocchio_distance(q0: Any, q1: Any) -> Any:
    import pinocchio

    return pinocchio.Quaternion(q0).angularDistance(pinocchio.Quaternion(q1))


def pinocchio_align(a: Any, b: Any) -> Any:
    import pinocchio

    return pinocchio.Quaternion.FromTwoVectors(a, b).coeffs()


def pinocchio_se_exp(twist: Any) -> Any:
    import pinocchio

    return pinocchio.exp6(twist).homogeneous


def pinocchio_se_log(T: Any) -> Any:
    import pinocchio

    return pinocchio.log6(pinocchio.SE3(T)).vector


def pinocchio_se_jacobian(twist: Any) -> Any:
    import pinocchio

    return pinocchio.Jexp6(pinocchio.Motion(twist))
