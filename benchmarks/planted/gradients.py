"""Functions whose values are right, and whose derivatives may not be. Each is written once, for PyTorch and JAX."""

import math

from .plant import about, planter, rotation


def _library(name):
    """(its NumPy-like module, what stops a gradient)."""
    if name == "torch":
        import torch

        return torch, torch.Tensor.detach
    import jax

    return jax.numpy, jax.lax.stop_gradient


def exp_in(name, *, series_below=1e-4, terms=2, guarded=True, frozen=(0, 0)):
    """From a rotation vector to a quaternion."""

    def exp(v):
        xp, stop = _library(name)
        square = (v * v).sum(-1)[..., None]
        small = square < series_below**2
        # The unused branch is differentiated too, so it must be kept away from zero.
        theta = xp.sqrt(xp.where(small, 1.0, square) if guarded else square)
        theta = xp.where((theta > frozen[0]) & (theta < frozen[1]), theta + 1e-12 * (theta - stop(theta)), theta)
        w = xp.where(small, 1 - square / 8 + square * square / 384, xp.cos(theta / 2))
        scale = xp.where(small, 0.5 - (terms > 1) * square / 48, xp.sin(theta / 2) / theta)
        return xp.concatenate([w, scale * v], -1)

    return exp


def log_in(name, *, guarded=True, clamp=0.0, quotient=False):
    """From a quaternion to a rotation vector."""

    def log(q):
        xp, stop = _library(name)
        q = xp.where(q[..., :1] < 0, -q, q).reshape((*q.shape[:-1], 4))
        w, v = q[..., :1], q[..., 1:]
        w = xp.where(w < clamp, stop(w), w)
        square = (v * v).sum(-1)[..., None]
        small = square < 1e-9
        sine = xp.sqrt(xp.where(small, 1.0, square) if guarded else square)
        divisor = w if quotient else xp.where(small, w, 1.0)
        return v * xp.where(small, 2 / divisor - 2 * square / (3 * divisor**3), 2 * xp.arctan2(sine, w) / sine)

    return log


def _plants(op, framework, dtype="float64"):
    plant = planter(op, 3, dtype, framework)
    return lambda name, *rest: plant(f"{framework}-{name}", *rest)


PLANTS = [
    _plants("exp-grad", "torch")("guarded", exp_in("torch")),
    _plants("log-grad", "jax")("guarded", log_in("jax")),
    _plants("exp-grad", "torch")("unused-branch", exp_in("torch", guarded=False), about(0)),
    _plants("exp-grad", "torch")(
        "short-series", exp_in("torch", series_below=2e-6, terms=1), about(1.9e-6), (0, None, 2e-6)
    ),
    _plants("exp-grad", "torch", "float32")(
        "short-series", exp_in("torch", series_below=0.02, terms=1), about(0.019), (0, None, 0.02)
    ),
    _plants("exp-grad", "jax")("window", exp_in("jax", frozen=(1.70, 1.71)), about(1.705), (0, 1.70, 1.71)),
    _plants("log-grad", "torch")(
        "clamped", log_in("torch", clamp=1e-9), rotation(about(math.pi - 1e-9)), (math.pi, None, 2e-9)
    ),
    _plants("log-grad", "jax")("unused-branch", log_in("jax", guarded=False), rotation(about(0))),
]
