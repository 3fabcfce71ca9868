"""The reference, dressed in any mix of conventions, with conversions of its own."""

import numpy as np
from planted import parts

from rotconform import reference

FORMS = [
    (2, "skew", "matrix"), (2, "angle", "matrix"), (4, "skew", "matrix"), (4, "entries", "matrix"),
    *((3, tangent, rotation)
      for tangent in ("skew", "rotvec", "entries", "axis-angle", "angle-axis")
      for rotation in ("matrix", "quat-xyzw", "quat-wxyz")),
]  # fmt: skip


def _shapes(form, dim):
    square, vector = [(dim, dim)], [(dim * (dim - 1) // 2,)]
    others = {"angle": [()], "axis-angle": [(3,), ()], "angle-axis": [(), (3,)], "rotvec": vector, "entries": vector}
    return others.get(form, [(4,)] if form.startswith("quat") else square)


def _read(form, *values):
    if "axis" in form:
        axis, angle = values if form == "axis-angle" else values[::-1]
        return parts.hat(axis * angle[..., None])
    (x,) = values
    if form.startswith("quat"):
        q = np.roll(x, form == "quat-xyzw", axis=-1)
        return parts.polynomial(q[..., 1:], 2 * q[..., :1], np.full_like(q[..., :1], 2))
    readers = {"rotvec": parts.hat, "entries": reference.from_entries, "angle": lambda x: parts.plane(0 * x, x)}
    return readers.get(form, np.asarray)(x)


def _written(form, M):
    if "axis" in form:
        return [parts.unit(parts.vee(M)), parts.length(parts.vee(M))[..., 0]][:: 1 if form == "axis-angle" else -1]
    if form.startswith("quat"):
        return [np.roll(parts.unit(parts.shepperd(M)), -(form == "quat-xyzw"), axis=-1)]
    if form == "entries":
        return [M.swapaxes(-1, -2)[..., np.tri(M.shape[-1], k=-1, dtype=bool)]]
    return [parts.vee(M) if form == "rotvec" else M[..., 1, 0] if form == "angle" else M]


def dressed(op, dim, tangent, rotation, calls, *, flat=False, dtype="float64", unwrap=np.asarray, wrap=np.asarray):
    takes, gives = (tangent, rotation) if op == "exp" else (rotation, tangent)

    def function(*arguments):
        values, shapes = [unwrap(argument).astype(float) for argument in arguments], _shapes(takes, dim)
        batch = values[0].shape[: values[0].ndim - len(shapes[0])]
        allowed = {"single": [0], "both": [0, 1], "batch": [1]}[calls]
        if [value.shape for value in values] != [batch + shape for shape in shapes] or len(batch) not in allowed:
            raise ValueError("wrong shape")
        pieces = _written(gives, getattr(reference, op)(_read(takes, *values)))
        if flat:
            pieces = [np.concatenate([piece.reshape(*batch, -1) for piece in pieces], axis=-1)]
        pieces = [wrap(np.array(piece, dtype)) for piece in pieces]
        return pieces[0] if len(pieces) == 1 else tuple(pieces)

    return function
