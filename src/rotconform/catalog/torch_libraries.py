"""Adapters for libraries that take PyTorch tensors."""

from typing import Any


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
