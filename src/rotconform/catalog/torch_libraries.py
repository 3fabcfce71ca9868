"""Adapters for libraries that take PyTorch tensors."""

from typing import Any


def roma_slerp(q0: Any, q1: Any, t: Any) -> Any:
    """RoMa takes every pair to every step, so a stack goes in short parts, and the diagonal of each is kept."""
    import roma
    import torch

    if not t.ndim:
        return roma.unitquat_slerp(q0, q1, t)
    parts = zip(*(stack.split(16) for stack in (q0, q1, t)), strict=True)
    return torch.cat([roma.unitquat_slerp(*part).diagonal().T for part in parts])


def kornia_to_euler(wxyz: Any) -> Any:
    import torch
    from kornia.geometry.conversions import euler_from_quaternion

    return torch.stack(euler_from_quaternion(*wxyz.unbind(-1)), dim=-1)


def kornia_from_euler(angles: Any) -> Any:
    import torch
    from kornia.geometry.conversions import quaternion_from_euler

    return torch.stack(quaternion_from_euler(*angles.unbind(-1)), dim=-1)


def kornia_slerp(q0: Any, q1: Any, t: Any) -> Any:
    from kornia.geometry.quaternion import Quaternion

    return Quaternion(q0).slerp(Quaternion(q1), t[..., None]).data


def kornia_so3_exp(rotvec: Any) -> Any:
    from kornia.geometry.liegroup import So3

    return So3.exp(rotvec).matrix()


def kornia_so3_log(R: Any) -> Any:
    from kornia.geometry.liegroup import So3

    return So3.from_matrix(R).log()


def pypose_exp(rotvec: Any) -> Any:
    import pypose

    return pypose.so3(rotvec).Exp().matrix()


def pypose_log(xyzw: Any) -> Any:
    import pypose

    return pypose.SO3(xyzw).Log().tensor()


def pypose_jacobian(rotvec: Any) -> Any:
    import pypose

    return pypose.so3(rotvec).Jr()


def pypose_to_quat(R: Any) -> Any:
    import pypose

    return pypose.mat2SO3(R).tensor()


def pypose_from_quat(xyzw: Any) -> Any:
    import pypose

    return pypose.SO3(xyzw).matrix()


def pypose_to_euler(xyzw: Any) -> Any:
    import pypose

    return pypose.SO3(xyzw).euler()


def pypose_from_euler(angles: Any) -> Any:
    import pypose

    return pypose.euler2SO3(angles).tensor()


def pypose_distance(q0: Any, q1: Any) -> Any:
    import pypose

    return pypose.geodesic_loss(pypose.SO3(q0), pypose.SO3(q1), reduction="none")


def kornia_se2_exp(twist: Any) -> Any:
    from kornia.geometry.liegroup import Se2

    return Se2.exp(twist).matrix()


def kornia_se2_log(T: Any) -> Any:
    from kornia.geometry.liegroup import Se2

    return Se2.from_matrix(T).log()


def kornia_se_exp(twist: Any) -> Any:
    from kornia.geometry.liegroup import Se3

    return Se3.exp(twist).matrix()


def kornia_se_log(T: Any) -> Any:
    from kornia.geometry.liegroup import Se3

    return Se3.from_matrix(T).log()


def pypose_se_exp(twist: Any) -> Any:
    import pypose

    return pypose.se3(twist).Exp().tensor()


def pypose_se_log(t_xyzw: Any) -> Any:
    import pypose

    return pypose.SE3(t_xyzw).Log().tensor()
