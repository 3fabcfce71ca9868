"""Calls a function, and has PyTorch or JAX take its derivatives. `operations/jets.py` says how they are laid out.

All is in reverse mode, as in training: a NaN from an unused branch shows there, and not in forward mode. The cases
of a stack don't depend on each other, so one backward pass serves an output of them all.
"""

from typing import Any

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Signature, WrongShapeError, flattened
from .frameworks import Call, Function, JaxCall, TorchCall


def derivative_call_for(function: Function, signature: Signature) -> Call:
    return (_TorchDerivatives if signature.framework == "torch" else _JaxDerivatives)(function, signature)


def _values(call: Call, rows: Any) -> Any:
    """Returns the answers as rows, still in the framework."""
    signature = call.signature
    batch = tuple(rows.shape[:-1])
    answer = call.called(signature.split(rows), batch)
    parts = [flattened(_joined(call, piece, rows), shape, batch) for piece, shape in signature.pieces(answer)]
    return call.arrays.concatenate(parts, axis=-1)


def _joined(call: Call, piece: Any, rows: Any) -> Any:
    if isinstance(piece, tuple | list):
        return call.arrays.stack([_joined(call, part, rows) for part in piece])
    # A shortcut may give a constant.
    if isinstance(piece, int | float | np.ndarray | np.generic):
        return call.arrays.asarray(piece, dtype=rows.dtype)
    if not hasattr(piece, "dtype"):
        raise WrongShapeError(f"returned a {type(piece).__name__}, which can't be differentiated")
    return piece


class _TorchDerivatives(TorchCall):
    def __call__(self, rows: Array) -> Array:
        import torch

        assert self.signature.derivatives
        order, incoming, _ = self.signature.derivatives
        self.arrays = torch
        leaf = self.converted(rows).requires_grad_()

        def gradient(number: Any, *, is_differentiated: bool = False) -> Any:
            found = None
            if number.requires_grad:
                options = {"retain_graph": True, "create_graph": is_differentiated, "allow_unused": True}
                (found,) = torch.autograd.grad(number, leaf, torch.full_like(number, incoming), **options)
            return torch.zeros_like(leaf) if found is None else found / incoming

        with torch.enable_grad():
            handed = leaf.clone()
            values = _values(self, handed)
            gradients = [gradient(output, is_differentiated=order > 1) for output in values.unbind(-1)]
            terms = []
            for velocity in map(self.converted, self.signature.derivatives.velocities(rows).astype(rows.dtype)):
                terms += [(gradient((one * velocity).sum()) * velocity).sum(-1, keepdim=True) for one in gradients]
        result = torch.cat([part.detach().to(values.dtype) for part in (values, *gradients, *terms)], -1)
        rows[...] = self.numbers(handed)
        return self.numbers(result)


class _JaxDerivatives(JaxCall):
    def __init__(self, function: Function, signature: Signature) -> None:
        import jax

        super().__init__(function, signature)
        self.arrays = jax.numpy
        self._compiled: Function | None = jax.jit(self._with_derivatives)

    def evaluate(self, rows: Array) -> Array:
        assert self.signature.derivatives
        arguments = [
            self.converted(one) for one in (rows, self.signature.derivatives.velocities(rows).astype(rows.dtype))
        ]
        if self._compiled:
            try:
                return self.numbers(self._compiled(*arguments))
            except Exception:
                # Code that branches in Python can be differentiated, but not compiled.
                self._compiled = None
        return self.numbers(self._with_derivatives(*arguments))

    def _with_derivatives(self, rows: Any, velocities: Any) -> Any:
        import jax

        assert self.signature.derivatives
        incoming = self.signature.derivatives.incoming
        jnp = self.arrays

        def jacobian(function: Function, given: Any) -> tuple[Any, Any]:
            """Returns the Jacobians, with the outputs before the inputs, and the values."""
            values, pull_back = jax.vjp(function, given)
            units = incoming * jnp.eye(values.shape[-1], dtype=values.dtype)
            gradients = jax.vmap(lambda unit: pull_back(jnp.broadcast_to(unit, values.shape))[0], out_axes=-2)(units)
            return gradients / incoming, values

        def first(given: Any) -> tuple[Any, Any]:
            return jacobian(lambda moved: _values(self, moved), given)

        def term(velocity: Any) -> Any:
            along = velocity[..., None, :]
            return (jacobian(lambda moved: (first(moved)[0] * along).sum(-1), rows)[0] * along).sum(-1)

        gradients, values = first(rows)
        terms = list(jax.lax.map(term, velocities) if self._compiled and len(velocities) else map(term, velocities))
        parts = [values, gradients.reshape((*rows.shape[:-1], -1)), *terms]
        return jnp.concatenate([part.astype(values.dtype) for part in parts], axis=-1)
