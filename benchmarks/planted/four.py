"""4D exp, log and conversions, written with vectors of planes, pairs of quaternions and rotors."""

import itertools

import numpy as np

from .parts import PI, by_eigenvalues, flushed, length, nudged, sinc, snapped, unit
from .plant import planter, rotation, turning

CONJUGATE = np.array([1, -1, -1, -1], np.int8)
UPPER = np.triu_indices(4, 1)


def times(p, q):
    """Hamilton's product."""
    w = p[..., :1] * q[..., :1] - (p[..., 1:] * q[..., 1:]).sum(axis=-1, keepdims=True)
    return np.concatenate([w, p[..., :1] * q[..., 1:] + q[..., :1] * p[..., 1:] + np.cross(p[..., 1:], q[..., 1:])], -1)


def quaternion_exp(v, change=lambda angle: angle):
    angle = change(length(v)).astype(v.dtype)
    return np.concatenate([np.cos(angle), np.sin(angle) * unit(v)], axis=-1)


def quaternion_log(q):
    # Any axis will do for −1.
    axis = np.where(q[..., 1:].any(axis=-1, keepdims=True), q[..., 1:], np.eye(3, dtype=q.dtype)[0])
    return np.arctan2(length(q[..., 1:]), q[..., :1]) * unit(axis)


def halves(S):
    """The pure quaternions a and b with S·x = a·x + x·b."""
    column, across = S[..., 1:, 0], S[..., [3, 1, 2], [2, 3, 1]]
    return np.stack([column + across, column - across], axis=-2) / 2


def from_halves(pure):
    S = np.zeros((*pure.shape[:-2], 4, 4), pure.dtype)
    S[..., 1:, 0] = pure[..., 0, :] + pure[..., 1, :]
    S[..., [3, 1, 2], [2, 3, 1]] = pure[..., 0, :] - pure[..., 1, :]
    return S - S.swapaxes(-1, -2)


def pair_matrix(pair):
    images = times(times(pair[..., :1, :], np.eye(4, dtype=pair.dtype)), pair[..., 1:, :])
    return images.swapaxes(-1, -2)


_BASIS = pair_matrix(np.array(list(itertools.product(np.eye(4), repeat=2)))).reshape(4, 4, 4, 4)


def associate(R):
    """l·rᵀ."""
    return np.einsum("ijab,...ab->...ij", _BASIS.astype(R.dtype), R) / 4


def pair_of(R, choose=lambda lengths: lengths.argmax(axis=-1)):
    """Van Elfrinkhof's factorisation, from the longest row."""
    outer = associate(R)
    row = np.asarray(choose(length(outer)[..., 0]))
    right = unit(np.take_along_axis(outer, row[..., None, None], axis=-2))
    return np.concatenate([unit(right @ outer.swapaxes(-1, -2)), right], axis=-2)


def pair_by_the_largest_entry(R):
    """Its row and its column."""
    outer = associate(R)
    row, column = np.divmod(np.abs(outer).reshape(*R.shape[:-2], 16).argmax(axis=-1)[..., None, None], 4)
    right = np.take_along_axis(outer, row, axis=-2)
    left = np.take_along_axis(outer, column, axis=-1).swapaxes(-1, -2)
    return unit(np.concatenate([left * np.take_along_axis(right, column, axis=-1), right], axis=-2))


def pair_by_signs(R):
    """Each size from a row's or a column's length, and each sign from the largest entry's row and column."""
    outer, signs = associate(R), np.sign(pair_of(R))
    return signs * np.stack([length(outer)[..., 0], length(outer.swapaxes(-1, -2))[..., 0]], axis=-2)


def short(pair):
    angles = np.arctan2(length(pair[..., 1:]), pair[..., :1])
    return np.where(angles.sum(axis=-2, keepdims=True) > PI, -pair, pair)


def short_by_cosines(pair):
    """The same in exact arithmetic. Near −I the two cosines are 1 and −1, and say nothing."""
    return np.where(pair[..., 0].sum(axis=-1)[..., None, None] < 0, -pair, pair)


def each_short(pair):
    return np.where(pair[..., :1] < 0, -pair, pair)


def pair_exp(S, change=lambda angle: angle):
    return quaternion_exp(halves(S), change)


def pair_log(pair, way=short):
    return from_halves(quaternion_log(way(pair)))


def skew_of(planes):
    """Of the planes 12, 13, 14, 23, 24, 34."""
    S = np.zeros((*planes.shape[:-1], 4, 4), planes.dtype)
    S[..., *UPPER] = planes
    return S - S.swapaxes(-1, -2)


def rotor_of(pair):
    left, right = pair[..., 0, :1], pair[..., 1, :1]
    return np.concatenate([left + right, from_halves(pair[..., 1:])[..., *UPPER], right - left], axis=-1) / 2


def pair_of_rotor(rotor):
    scalars = rotor[..., None, :1] + np.array([[-1], [1]], rotor.dtype) * rotor[..., None, 7:]
    return np.concatenate([scalars, 2 * halves(skew_of(rotor[..., 1:7]))], axis=-1)


def rotor_exp(bivector, change=lambda angle: angle):
    return rotor_of(pair_exp(2 * skew_of(bivector), change))


def rotor_exp_of_one_plane(bivector):
    """The 3D formula, which is right where the bivector is simple."""
    size = length(bivector)
    return np.concatenate([np.cos(size), sinc(size) * bivector, 0 * size], axis=-1)


def rotor_exp_by_invariants(bivector):
    """It divides by the difference of the two squared angles, and takes ρ = 0 apart only if it is exact."""
    pure = halves(skew_of(bivector))
    left, right = np.moveaxis(length(pure), -2, 0)
    square, wedge = 2 * (left**2 + right**2), 2 * np.abs(left**2 - right**2)
    root = np.sqrt(np.maximum(square**2 - wedge**2, 0))
    beta, alpha = np.sqrt((square + root) / 2), np.sqrt(np.maximum(square - root, 0) / 2)
    angles = np.where((left > right)[..., None], 1, -1) * np.stack([alpha, -alpha], axis=-2) + beta[..., None]
    return rotor_of(quaternion_exp(pure, lambda _: angles))


def in_xyzw(function):
    """For a point (x, y, z, w), with quaternions in that order too."""
    return lambda S: np.roll(function(np.roll(S, 1, axis=(-2, -1))), -1, axis=-1)


def swapping_planes(planes):
    """Of the planes xy, yz, zx, xw, yw, zw."""
    return skew_of(planes[..., [0, 2, 3, 1, 4, 5]] * np.array([-1, 1, -1, -1, -1, -1], planes.dtype))


def row_of(values):
    return np.concatenate([np.ravel(value) for value in values])


def generic(alpha, beta):
    return turning(4, alpha, beta)


def with_w_by_a_root(q):
    w = np.sqrt(np.maximum(0, 1 - length(q[..., 1:]) ** 2))
    return np.concatenate([np.copysign(w, q[..., :1]), q[..., 1:]], axis=-1)


PAIR = {"tangent": "skew", "rotation": "quat-pair"}
PLANES = {"tangent": "planes", "rotation": "matrix"}
ROTOR = {"tangent": "planes", "rotation": "rotor", "halved": True}
exp, exp32 = planter("exp", 4, pins=PAIR), planter("exp", 4, "float32", pins=PAIR)
log = planter("log", 4, pins=PAIR)
planes = planter("exp", 4, pins=PLANES)
rotor, rotor32 = planter("exp", 4, pins=ROTOR), planter("exp", 4, "float32", pins=ROTOR)
rotor_log = planter("log", 4, pins=ROTOR)
to_pair, to_pair32 = (planter("to-quat", 4, dtype, pins={"rotation": "quat-pair"}) for dtype in ("float64", "float32"))
from_pair, from_pair32 = (
    planter("from-quat", 4, dtype, pins={"rotation": "quat-pair"}) for dtype in ("float64", "float32")
)
to_rotor, from_rotor = (planter(op, 4, pins={"rotation": "rotor"}) for op in ("to-quat", "from-quat"))
ORDINARY, TINY, SLOW = generic(0.7, 1.9), generic(1e-11, 2e-11), generic(1e-9, 1)
NEARLY_ISOCLINIC, PAST_A_QUARTER = generic(1, 1 + 1e-9), generic(1.4, 2.4)


def planes_exp(numbers, change=lambda angle: angle):
    return pair_matrix(pair_exp(skew_of(numbers), change))


def changed_pair(change):
    return lambda pair: pair_matrix(change(pair).astype(pair.dtype))


PLANTS = [
    exp("pair", pair_exp),
    exp("pair-xyzw", in_xyzw(pair_exp), pins={"components": "xyzw"}),
    exp("pair-conjugate", lambda S: pair_exp(S) * [[1, 1, 1, 1], CONJUGATE], pins={"pair": "left-conjugate"}),
    exp32("pair", pair_exp),
    log("pair", pair_log),
    exp("pair-identity-below", lambda S: pair_exp(S, lambda angle: flushed(angle, 1e-10)), TINY),
    exp(
        "pair-drops-a-half",
        lambda S: pair_exp(S, lambda x: flushed(x, 1e-8 * x.max(-2, keepdims=True))),
        NEARLY_ISOCLINIC,
    ),
    exp("pair-snaps-quarter-turn", lambda S: pair_exp(S, snapped(PI / 2, 1e-9)), generic(PI / 2, PI / 2 + 1e-9)),
    exp("pair-each-w-positive", lambda S: each_short(pair_exp(S)), PAST_A_QUARTER),
    exp("pair-too-long", lambda S: pair_exp(S) * (1 + 1e-13), ORDINARY),
    log("pair-each-the-short-way", lambda pair: pair_log(pair, each_short), rotation(PAST_A_QUARTER)),
    log("pair-short-by-cosines", lambda pair: pair_log(pair, short_by_cosines), [-1, 1e-9, 0, 0, 1, 2e-9, 0, 0]),
    log("pair-ignores-the-sign", lambda pair: pair_log(pair, lambda same: same), rotation(ORDINARY)),
    planes("planes", planes_exp),
    planes("planes-eigenvalues", lambda numbers: by_eigenvalues(skew_of(numbers))),
    planes("planes-cyclic", lambda v: by_eigenvalues(swapping_planes(v)), pins={"planes": "21,32,13,41,42,43"}),
    planes("planes-identity-below", lambda v: planes_exp(v, lambda angle: flushed(angle, 1e-10)), TINY),
    planes("planes-flushes-entries", lambda v: planes_exp(flushed(v, 1e-12)), [1, 9e-13, 0, 0, 0, 0]),
    planes("planes-window", lambda v: planes_exp(v, nudged(1.500, 1.503, 1e-12)), generic(1.501, 1.501)),
    planes("planes-clips", lambda v: planes_exp(np.clip(v, -2 * PI, 2 * PI)), [7, 1, 0, 0, 0, 0]),
    planes("planes-drops-a-slow-plane", lambda v: by_eigenvalues(skew_of(v), lambda w: flushed(w, 1e-8)), SLOW),
    rotor("rotor", rotor_exp),
    rotor("rotor-through-a-matrix", lambda B: rotor_of(pair_of(pair_matrix(pair_exp(2 * skew_of(B)))))),
    rotor("rotor-of-minus-a-half", lambda B: rotor_exp(-B / 2), pins={"planes": "21,31,41,32,42,43", "halved": False}),
    rotor32("rotor", rotor_exp),
    rotor_log("rotor", lambda R: pair_log(pair_of_rotor(R))[..., *UPPER] / 2),
    rotor("rotor-by-invariants", rotor_exp_by_invariants, SLOW),
    rotor("rotor-identity-below", lambda B: rotor_exp(B, lambda angle: flushed(angle, 1e-10)), TINY),
    rotor("rotor-flushes-the-pseudoscalar", lambda B: flushed(rotor_exp(B), (np.arange(8) == 7) * 1e-9), SLOW),
    rotor("rotor-off-the-group", lambda B: rotor_of(pair_exp(2 * skew_of(B)) * [[1 + 1e-12], [1 - 1e-12]]), ORDINARY),
    rotor(
        "rotor-one-plane-below",
        lambda B: np.where(length(B) < 1e-4, rotor_exp_of_one_plane(B), rotor_exp(B)),
        generic(5e-5, 9e-5),
    ),
    to_pair("longest-row", pair_of),
    to_pair("largest-entry", pair_by_the_largest_entry),
    to_pair("lengths-and-signs", pair_by_signs),
    to_pair32("longest-row", pair_of),
    to_rotor("rotor", lambda R: rotor_of(pair_of(R))),
    to_pair(
        "first-row",
        lambda R: pair_of(R, lambda lengths: 0 * lengths.argmax(-1)),
        rotation(generic(PI / 2, PI / 2 + 1e-6)),
    ),
    to_pair(
        "first-row-above",
        lambda R: pair_of(R, lambda x: (x > 1e-6).argmax(-1)),
        rotation(generic(PI / 2, PI / 2 + 1e-5)),
    ),
    to_pair("each-w-positive", lambda R: each_short(pair_of(R)), rotation(PAST_A_QUARTER)),
    to_pair("flushes", lambda R: flushed(pair_of(R), 1e-10), rotation(TINY)),
    to_pair("w-by-a-root", lambda R: with_w_by_a_root(pair_of(R)), rotation(generic(PI / 2, PI / 2 + 1e-6))),
    from_pair("products", pair_matrix),
    from_pair("normalising", lambda pair: pair_matrix(unit(pair))),
    from_pair("basis", lambda pair: np.einsum("...i,...j,ijab->...ab", pair[..., 0, :], pair[..., 1, :], _BASIS)),
    from_pair32("products", pair_matrix),
    from_rotor("rotor", lambda R: pair_matrix(pair_of_rotor(R))),
    from_pair("each-w-positive", changed_pair(each_short), rotation(PAST_A_QUARTER)),
    from_pair("flushes", changed_pair(lambda pair: flushed(pair, 1e-10)), rotation(TINY)),
    from_pair("padded-length", changed_pair(lambda pair: pair / (length(pair) + 1e-12)), rotation(ORDINARY)),
    from_pair(
        "identity-near-one", changed_pair(lambda p: np.where(p[..., :1] > 1 - 1e-15, [1, 0, 0, 0], p)), rotation(TINY)
    ),
    from_rotor(
        "no-pseudoscalar-below",
        lambda R: pair_matrix(pair_of_rotor(flushed(R, (np.arange(8) == 7) * 1e-9))),
        rotation(SLOW),
    ),
]
