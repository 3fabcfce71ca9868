"""A sample of the listings in PyTorch, JAX, C++, JavaScript and Rust."""

import subprocess

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import torch
from listings import COMPILERS, covering, every_setup, graded, imported, label, one_of_each

from rotconform.listings.listing import listing
from rotconform.operations.registry import OPERATIONS, usual_setup

BRIEF = {"effort": "quick", "cases": 1500}
FORMS = covering(every_setup(), ["tangent", "rotation", "pose"])


@pytest.mark.parametrize(("language", "setup"), [
    ("c++", usual_setup("log", 4, "float32", tangent="entries")),
    ("javascript", usual_setup("log", 3, tangent="angle-axis")),
    ("javascript", usual_setup("se-exp", 3, pose="pair", rotation="quat-xyzw")),
    ("rust", usual_setup("slerp", 3, "float32", rotation="axis-angle")),
    ("rust", usual_setup("exp", 4)),
    ("torch", usual_setup("slerp", 2)),
    ("jax", usual_setup("exp", 3, tangent="rotvec")),
], ids=lambda value: value if isinstance(value, str) else label(value))  # fmt: skip
def test_a_sample_gets_an_a(language, setup, tmp_path):
    assert graded(setup, language, tmp_path, **BRIEF).grade == "A"


@pytest.mark.parametrize(("setup", "suffix"), [
    (usual_setup("exp", 4, tangent="entries"), "-grad"), (usual_setup("log", 3, "float32", tangent="rotvec"), "-grad"),
], ids=lambda value: value if isinstance(value, str) else label(value))  # fmt: skip
def test_derivatives_conform(setup, suffix, tmp_path):
    assert graded(setup, "torch", tmp_path, suffix, **BRIEF).grade == "A"


def test_second_derivatives_conform_far_beyond_the_ends_of_a_path(tmp_path):
    options = {"regime": "extrapolation", "extended": True, "effort": "quick", "cases": 300}
    assert graded(usual_setup("slerp", 2), "torch", tmp_path, "-hessian", **options).passed


def test_every_form_is_rust_and_cpp_without_a_warning(tmp_path):
    modules = [f"pub mod listing_{number} {{\n{listing(setup, 'rust')}}}" for number, setup in enumerate(FORMS)]
    (tmp_path / "all.rs").write_text("\n".join(modules), "utf-8")
    spaces = [f"namespace listing_{number} {{\n{listing(setup, 'c')}}}" for number, setup in enumerate(FORMS)]
    (tmp_path / "all.cpp").write_text("\n".join(["#include <math.h>", *spaces]), "utf-8")
    rust = [*COMPILERS["rust"][1], "--crate-type", "lib", "--emit", "metadata", "all.rs"]
    for command in (rust, [*COMPILERS["c++"][1], "-fsyntax-only", "all.cpp"]):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("setup", one_of_each(every_setup("float32")), ids=label)
def test_stacks_have_any_leading_axes_and_keep_their_dtype_also_under_jit(setup, tmp_path):
    operation = OPERATIONS[setup.operation]
    rows = operation.encode(setup, operation.ordinary(setup, np.linspace(0, 3, 6)))[:6].astype(np.float32)
    parts = zip(operation.split(setup, rows), operation.inputs(setup), strict=True)
    stacks = [part.reshape(2, 1, 3, *form.shapes[0]) for part, form in parts]
    one_at_a_time = imported(setup, "numpy", tmp_path)
    expected = [one_at_a_time(*(stack[place] for stack in stacks)) for place in np.ndindex(2, 1, 3)]
    expected = np.reshape(expected, (2, 1, 3, *expected[0].shape))
    in_torch = imported(setup, "torch", tmp_path)(*map(torch.tensor, stacks)).numpy()
    in_jax = jax.jit(imported(setup, "jax", tmp_path))(*map(jnp.asarray, stacks))
    for answer in (one_at_a_time(*stacks), in_torch, in_jax):
        assert (answer.shape, answer.dtype) == (expected.shape, np.float32)
        assert np.allclose(answer, expected, atol=1e-5)
