"""Lines in code that JAX or numba compiles, and in a backward pass."""

import importlib
import textwrap

import numpy as np
import pytest
from msgspec.structs import replace

import rotconform
from rotconform.operations.registry import usual_setup
from rotconform.runs.sources import recipe_for
from rotconform.source.compilers import interpreted
from rotconform.source.instrumented import InstrumentedTarget
from rotconform.source.locate import Failing, source_of

SMALL = np.array([[2, 3, 6], [-1, 4, 8], [4, -4, 7], [-2, -6, 9]]) * 1e-3
JAX = """
    import jax
    import jax.numpy as jnp

    @jax.jit
    def exp(v):
        theta = jnp.sqrt(v @ v)
        half = jnp.where(theta < 0.1, 0.0, jnp.sin(theta / 2) / theta)
        return jnp.append(jnp.cos(theta / 2), half * v){after}
"""
NUMBA = """
    import numba
    import numpy as np

    @numba.guvectorize(["void(float64[:], float64[:])"], "(n)->()")
    def half(v, out):
        theta = np.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2)
        out[0] = 0.0 if theta < 0.1 else np.sin(theta / 2) / theta

    @numba.njit
    def real(square):
        return np.cos(np.sqrt(square) / 2)

    def exp(v):
        return np.append(real(v @ v), half(v) * v)
"""
TORCH = """
    import torch

    def plain(v):
        theta = v.norm()
        return torch.cat([torch.cos(theta / 2)[None], torch.sin(theta / 2) / theta * v])

    class Exp(torch.autograd.Function):
        @staticmethod
        def forward(context, v):
            context.save_for_backward(v)
            return plain(v)

        @staticmethod
        def backward(context, taken):
            (v,) = context.saved_tensors
            if v.norm() < 0.1:
                return taken[1:] / 2
            return torch.autograd.functional.vjp(plain, v, taken)[1]

    def exp(v):
        return Exp.apply(v)
"""


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def write(name, text):
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(text))
        return importlib.import_module(name)

    return write


def source(module, op="exp", symptom="accuracy", dtype="float64", **forms):
    setup = replace(usual_setup(op, 3), dtype=dtype).but(tangent="rotvec", rotation="quat-wxyz", **forms)
    failing = Failing(setup, "rounded", symptom, SMALL.astype(setup.dtype).astype(float))
    recipe = recipe_for(failing, f"{module.__name__}:exp", module.__name__, None, None)
    instrumented = InstrumentedTarget(recipe, module.exp, lambda row: None)
    return source_of(failing, lambda method, *arguments: getattr(instrumented, method)(*arguments))


def test_a_line_under_jax_jit_is_named_unless_it_answers_otherwise_when_it_isnt_compiled(written):
    options = {"framework": "jax", "dtype": "float32"}
    assert source(written("jitted", JAX.format(after="")), **options).code == "theta < 0.1"
    two_faced = JAX.format(after=" * (1.001 if isinstance(v, jax.core.Tracer) else 1.0)")
    assert source(written("two_faced", two_faced), **options) is None


def test_a_line_that_numba_compiles_is_named_and_it_is_compiled_again_afterwards(written):
    module = written("kernels", NUMBA)
    assert source(module).code == "theta < 0.1"
    rows = np.vstack([SMALL, 100 * SMALL]).reshape(2, 4, 3)
    with interpreted():
        halves = module.half(rows)
        module.real(1)
    np.testing.assert_allclose(halves, module.half(rows), rtol=1e-15)
    assert len(module.real.signatures) == 1
    module.real(1)
    assert len(module.real.signatures) == 2


def test_a_line_of_a_backward_pass_is_named(written):
    found = source(written("backward", TORCH), "exp-grad", "derivative", framework="torch")
    assert (found.function, found.code) == ("Exp.backward", "v.norm() < 0.1")


@pytest.mark.parametrize("asked", [None, True])
def test_lines_of_jax_are_looked_for_only_on_request(tmp_path, asked):
    (path := tmp_path / "on_request.py").write_text(textwrap.dedent(JAX.format(after="")))
    options = {"op": "exp", "regime": "small", "cases": 100, "effort": "quick", "jobs": 1}
    (result,) = rotconform.grade(f"{path}:exp", **options, source=asked).results
    assert bool(result.findings[0].source) == bool(asked)
