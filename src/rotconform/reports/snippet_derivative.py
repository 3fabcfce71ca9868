"""The body of a pasted test of a derivative, which needs only the framework and the target."""

import numpy as np

from ..basics.protocol import Signature
from ..basics.text import exact_list
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..operations.slopes import Slope

_JACOBIAN = {
    "torch": "torch.autograd.functional.jacobian({}, x, create_graph=True)",
    "jax": "jax.jacrev({})(x)",
}
MODULES = {"torch": "torch", "jax": "jax.numpy"}


def derivative_lines(signature: Signature, numbers: str, call: str, place: str) -> list[str]:
    """Returns the lines that give `value` and `jacobian`. `call` takes `x`, and `place` picks a case from a stack."""
    assert signature.derivatives
    framework = signature.framework
    xp = MODULES[framework]
    lead = "len(x), " if place else ""
    if len(signature.outputs) > 1:
        flat = f"{xp}.concatenate([part.reshape({lead}-1) for part in {call}], axis=-1){place}"
    else:
        flat = f"joined({call}).reshape({lead}-1){place}"
    incoming = signature.derivatives.incoming
    scaled = "flat" if incoming == 1 else f"lambda x: {incoming:g} * flat(x)"
    jacobian = _JACOBIAN[framework].format(scaled) + (f"[:, {place[1:]}" if place else "")
    return [
        f"array = lambda numbers: {xp}.asarray(numbers, dtype={xp}.{signature.dtype})",
        *([f"joined = lambda y: {xp}.stack(y) if isinstance(y, (tuple, list)) else y"] if "joined" in flat else []),
        f"flat = lambda x: {flat}",
        f"jacobian = lambda x: {jacobian}" + ("" if incoming == 1 else f" / {incoming:g}"),
        f"x = array({numbers})",
        f"assert {xp}.isfinite(flat(x)).all() and {xp}.isfinite(jacobian(x)).all()",
    ]


def slope_lines(setup: Setup, slope: Slope, place: str) -> list[str]:
    """Returns the lines that hold its derivative along one path to the right one."""
    if slope.right is None:
        return []
    velocity, *acceleration = (f"array([{exact_list(one.tolist())}])" for one in slope.motion)
    lines = [f"velocity = {velocity}  # {slope.path.words}"]
    if acceleration:
        second = _JACOBIAN[setup.conventions.framework].format("lambda x: jacobian(x) @ velocity")
        second += f"[:, {place[1:]}" if place else ""
        lines.append(f"slope = {second} @ velocity + jacobian(x) @ {acceleration[0]}")
    else:
        lines.append("slope = jacobian(x) @ velocity")
    lines.append(f"right = array([{exact_list(slope.right.tolist())}])")
    error = "abs(slope - right).max()"
    form = OPERATIONS[setup.operation].outputs(setup)[0]
    if form.copies > 1:
        # A quaternion of the other sign is as right. A translation keeps its own.
        signs = form.lengthened(np.ones((1, form.size)), -np.ones((1, 1)))[0]
        error = f"min({error}, abs(slope - right * array([{exact_list(signs.tolist())}])).max())"
    seen = float(np.nan_to_num(np.abs(slope.given - slope.right), nan=np.inf).max())
    return [*lines, f"assert {error} <= {min(slope.tolerance, seen / 2):.2g}"]
