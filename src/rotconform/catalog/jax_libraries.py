"""Adapters for libraries that take JAX arrays."""

import functools
from collections.abc import Callable
from typing import Any

_Function = Callable[..., Any]


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    """`jax.jit`, without importing JAX until the first call.

    JAX's own Rotation is made of hundreds of small steps. Uncompiled, one call of it takes tens of milliseconds.
    """

    def decorate(function: _Function) -> _Function:
        @functools.cache
        def jitted() -> Any:
            import jax

            return jax.jit(function, **options)

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return jitted()(*arguments)

        return call

    return decorate


@compiled()
def jax_rotation_exp(rotvec: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(rotvec).as_matrix()


@compiled()
def jax_rotation_log(R: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_rotvec()


@compiled()
def jax_to_quat(R: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_quat()


@compiled()
def jax_from_quat(xyzw: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_quat(xyzw).as_matrix()


@compiled(static_argnums=0)
def jax_to_euler(sequence: str, R: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).as_euler(sequence)


@compiled(static_argnums=0)
def jax_from_euler(sequence: str, angles: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_euler(sequence, angles).as_matrix()


@compiled()
def jax_slerp(q0: Any, q1: Any, t: Any) -> Any:
    import jax
    import jax.numpy as jnp
    from jax.scipy.spatial.transform import Rotation, Slerp

    def one(start: Any, end: Any, share: Any) -> Any:
        return Slerp.init(jnp.array([0, 1], share.dtype), Rotation.from_quat(jnp.stack([start, end])))(share).as_quat()

    return jax.vmap(one)(q0, q1, t) if t.ndim else one(q0, q1, t)


@compiled()
def jax_magnitude(R: Any) -> Any:
    from jax.scipy.spatial.transform import Rotation

    return Rotation.from_matrix(R).magnitude()


def jaxlie_exp(rotvec: Any) -> Any:
    import jaxlie

    return jaxlie.SO3.exp(rotvec).wxyz


def jaxlie_log(wxyz: Any) -> Any:
    import jaxlie

    return jaxlie.SO3(wxyz).log()


def jaxlie_to_quat(R: Any) -> Any:
    import jaxlie

    return jaxlie.SO3.from_matrix(R).wxyz


def jaxlie_from_quat(wxyz: Any) -> Any:
    import jaxlie

    return jaxlie.SO3(wxyz).as_matrix()


def jaxlie_to_euler(wxyz: Any) -> Any:
    import jax.numpy as jnp
    import jaxlie

    return jnp.stack(jaxlie.SO3(wxyz).as_rpy_radians(), axis=-1)


def jaxlie_from_euler(angles: Any) -> Any:
    import jax
    import jaxlie

    def one(rpy: Any) -> Any:
        return jaxlie.SO3.from_rpy_radians(*rpy).wxyz

    return jax.vmap(one)(angles) if angles.ndim > 1 else one(angles)


def jaxlie_se2_exp(twist: Any) -> Any:
    import jaxlie

    return jaxlie.SE2.exp(twist).as_matrix()


def jaxlie_se2_log(T: Any) -> Any:
    import jaxlie

    return jaxlie.SE2.from_matrix(T).log()


def jaxlie_se_exp(twist: Any) -> Any:
    import jaxlie

    return jaxlie.SE3.exp(twist).wxyz_xyz


def jaxlie_se_log(wxyz_xyz: Any) -> Any:
    import jaxlie

    return jaxlie.SE3(wxyz_xyz).log()
