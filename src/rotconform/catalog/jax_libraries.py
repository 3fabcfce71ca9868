"""Adapters for libraries that take JAX arrays."""

from typing import Any


def jax_rotation_exp(rotvec: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(rotvec).as_matrix()


def jax_rotation_log(R: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_rotvec()


def jaxlie_exp(rotvec: Any) -> Any:
    import jaxlie

    return jaxlie.SO3.exp(rotvec).wxyz


def jaxlie_log(wxyz: Any) -> Any:
    import jaxlie

    return jaxlie.SO3(wxyz).log()
