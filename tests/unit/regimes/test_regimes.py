import math
from fractions import Fraction

import flint
import numpy as np
import pytest
from helpers import cases
from hypothesis import Phase, find, given, seed, settings
from hypothesis.errors import InvalidArgument

from rotconform import reference, strategies
from rotconform.basics.geometry import entries_of, rotation_angles
from rotconform.basics.precision import PRECISIONS
from rotconform.operations.registry import OPERATIONS, regimes_of, usual_setup
from rotconform.regimes import rotation_regimes, share_out, skew_regimes
from rotconform.regimes.draws import Draws

both_dtypes = pytest.mark.parametrize("dtype", ["float64", "float32"])
with_tiny = pytest.mark.parametrize("suffix", ["", "-tiny"])


def drawn(name, dim, count, dtype="float64", family=skew_regimes):
    return cases(next(regime for regime in family(dim) if regime.name == name), dim, count, dtype)


def rational_entries(stack):
    return [[Fraction(x) for x in row] for row in entries_of(stack).T.tolist()]


def delta(entries):
    a, b, c, d, e, f = entries
    return (a * f - b * e + c * d) / sum(x * x for x in entries)


def assert_each_decade(distances, dtype):
    decades = {math.floor(math.log10(x)) for x in distances if x > 0}
    assert decades >= set(range(math.floor(math.log10(PRECISIONS[dtype].epsilon)), -1))


@pytest.mark.parametrize("dim", [2, 3, 4, 7])
def test_a_regime_uses_as_many_coordinates_as_its_dry_run_counted(dim):
    setups = [usual_setup(name, dim) for name, operation in OPERATIONS.items() if not operation.order]
    setups = [setup for setup in setups if not OPERATIONS[setup.operation].objection(setup)]
    regimes = {regime for setup in setups for regime in regimes_of(setup)}
    assert regimes
    for regime in regimes:
        draws = Draws(regime.sweep(0, dim, 0, 5), dim, PRECISIONS["float64"])
        with np.errstate(over="ignore", under="ignore"):
            regime.build(draws)
        assert max(2, draws.used) + regime.signed_zeros == regime.width(dim), regime.name


@both_dtypes
@pytest.mark.parametrize("dim", [2, 3, 4, 5, 8])
def test_inputs_are_what_they_claim(dim, dtype):
    precision = PRECISIONS[dtype]
    for regime in skew_regimes(dim):
        S = cases(regime, dim, 200, dtype)
        assert np.array_equal(S, -S.swapaxes(1, 2))
        assert np.array_equal(S, S.astype(dtype))
        if regime.core:
            assert reference.angle(S).max() <= 100, regime.name
            assert np.abs(S[S != 0]).min(initial=1) >= precision.smallest_normal
    for regime in rotation_regimes(dim):
        R = cases(regime, dim, 40, dtype)
        allowed = {"rounded": 2 * precision.epsilon + dim * 2.0**-52, "drifted": 16 * precision.epsilon, "noisy": 1e-3}
        assert np.abs(R.swapaxes(1, 2) @ R - np.eye(dim)).max() <= allowed[regime.quality], regime.name
        assert (np.linalg.det(R) > 0).all()


@both_dtypes
@with_tiny
def test_exact_4d_regimes_are_exact(dtype, suffix):
    assert all(delta(entries) == 0 for entries in rational_entries(drawn(f"delta-zero{suffix}", 4, 500, dtype)))
    for side, sign in (("left", 1), ("right", -1)):
        for a, b, c, d, e, f in rational_entries(drawn(f"rho-zero-{side}{suffix}", 4, 500, dtype)):
            assert (a, b, c) == (sign * f, -sign * e, sign * d) != (0, 0, 0)
    assert not entries_of(drawn(f"def-zero{suffix}", 4, 100, dtype))[3:].any()
    assert not entries_of(drawn(f"abc-zero{suffix}", 4, 100, dtype))[:3].any()
    assert (np.count_nonzero(drawn(f"block-diagonal{suffix}", 4, 100, dtype), axis=1) <= 1).all()


@both_dtypes
@with_tiny
@pytest.mark.parametrize("dim", [5, 6])
def test_repeated_and_zero_angles_are_exact(dim, suffix, dtype):
    def rational(S):
        return flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in S.tolist()])

    for S in drawn(f"repeated-angles{suffix}", dim, 30, dtype):
        polynomial = rational(S).charpoly()
        assert polynomial.gcd(polynomial.derivative()).degree() >= 2
    assert all(rational(S).rank() <= dim - 2 for S in drawn(f"zero-angles{suffix}", dim, 30, dtype))


@both_dtypes
@with_tiny
def test_near_4d_regimes_cover_each_decade(dtype, suffix):
    deltas = [delta(entries) for entries in rational_entries(drawn(f"delta-near{suffix}", 4, 1500, dtype))]
    for sign in (1, -1):
        assert_each_decade([sign * x for x in deltas], dtype)
    assert 0 in deltas
    for side in ("left", "right"):
        stack = drawn(f"rho-near-{side}{suffix}", 4, 1000, dtype)
        assert_each_decade([math.sqrt(1 - 4 * delta(entries) ** 2) for entries in rational_entries(stack)], dtype)


@both_dtypes
@pytest.mark.parametrize(("name", "centre"), [("quarter-turn", 0.5), ("half-turn", 1), ("full-turn", 2)])
def test_multiples_of_pi_are_approached_from_both_sides(name, centre, dtype):
    centre = Fraction("3.14159265358979323846264338327950288") * Fraction(centre)
    squares = [sum(x * x for x in entries) for entries in rational_entries(drawn(name, 3, 3000, dtype))]
    for sign in (1, -1):
        assert_each_decade([sign * (square - centre**2) / (2 * centre) for square in squares], dtype)


@both_dtypes
def test_small_angles_cover_each_decade_down_to_underflow(dtype):
    thetas = np.concatenate([reference.angle(drawn(name, 3, 2000, dtype)) for name in ("underflow", "tiny", "small")])
    lowest = math.ceil(math.log10(PRECISIONS[dtype].smallest_normal)) + 1
    assert set(np.floor(np.log10(thetas[thetas > 0]))) >= set(range(lowest, -1))


@pytest.mark.parametrize(("dim", "count"), [(2, 2), (3, 26), (4, 728)])
def test_every_pattern_of_zeros_and_signs(dim, count):
    assert len({tuple(signs) for signs in np.sign(entries_of(drawn("pattern", dim, 3000))).T.tolist()}) == count


@both_dtypes
def test_half_turns(dtype):
    R = drawn("symmetric-half-turn", 3, 500, dtype, rotation_regimes)
    assert np.array_equal(R, R.swapaxes(1, 2))
    # An axis and its negative give one matrix, so 26 patterns are 13.
    assert len({tuple(np.sign(np.round(M + np.eye(3), 6)).ravel()) for M in R}) >= 13
    four = drawn("symmetric-half-turn", 4, 200, dtype, rotation_regimes)
    assert set(np.rint(np.trace(four, axis1=1, axis2=2))) == {0, -4}
    assert any(np.array_equal(M, -np.eye(4)) for M in four)
    gaps = math.pi - rotation_angles(drawn("below-half-turn", 3, 2000, dtype, rotation_regimes))[0]
    assert_each_decade(gaps, dtype)
    assert np.diff(np.sort(gaps)).max() < 1e-3


@both_dtypes
@pytest.mark.parametrize("dim", [2, 3, 4, 6])
@pytest.mark.parametrize("family", [skew_regimes, rotation_regimes])
def test_each_entry_is_a_zero_of_each_sign_somewhere(family, dim, dtype):
    M = drawn("signed-zeros", dim, 500, dtype, family)
    assert all(((M == 0) & (np.signbit(M) == negative)).any(axis=0).all() for negative in (False, True))


@both_dtypes
def test_ties_are_exact(dtype):
    a, b, c = entries_of(drawn("ties", 3, 500, dtype))
    assert ((abs(a) == abs(b)) | (abs(b) == abs(c)) | (abs(a) == abs(c))).all()
    assert all(
        kind.any() for kind in (a == -b, (a == c) & (b == 0), (a == b) & (b == -c), (b == c) & (abs(a) > abs(b)))
    )
    for name in ("ties", "small-integers"):
        R = drawn(name, 2, 500, dtype, rotation_regimes)
        tied = R[abs(R[:, 0, 0]) == abs(R[:, 1, 0])]
        assert len({tuple(signs) for signs in np.sign(tied[:, :, 0]).tolist()}) == 4


def test_the_sweep_depends_on_the_seed_alone():
    regime = skew_regimes(4)[4]
    whole = regime.sweep(3, 4, 0, 100)
    assert np.array_equal(whole[40:], regime.sweep(3, 4, 40, 100))
    assert not np.array_equal(whole, regime.sweep(4, 4, 0, 100))


@pytest.mark.parametrize("total", [100, 1001, 120_000])
def test_cases_are_shared_out_whole(total):
    counts = share_out(skew_regimes(4), total)
    assert sum(counts) == total
    assert min(counts) >= 1


@seed(0)
@settings(database=None, deadline=None, max_examples=40)
@given(
    strategies.simple_skews(tiny=True),
    strategies.isoclinic_skews(sign=-1, dtype="float32"),
    strategies.half_turns(dim=4),
)
def test_strategies_are_exact_too(simple, isoclinic, half_turn):
    assert delta(rational_entries(simple[None])[0]) == 0
    assert isoclinic.dtype == np.float32
    assert delta(rational_entries(isoclinic[None])[0]) == Fraction(-1, 2)
    assert np.array_equal(half_turn, half_turn.T)


@pytest.mark.parametrize(("strategy", "goal"), [
    (strategies.tiny_skews(), lambda S: 0 < np.abs(S).max() < 1e-170),
    (strategies.simple_skews(near=True), lambda S: -1e-8 < reference.invariants(S).delta < -1e-14),
    (strategies.isoclinic_skews(near=True), lambda S: 1e-14 < reference.invariants(S).rho < 1e-8),
    (strategies.skews(dim=5), lambda S: reference.angle(S) > 10),
    (strategies.rotations(), lambda R: np.trace(R) < -0.999),
])  # fmt: skip
def test_strategies_reach_what_they_aim_at(strategy, goal):
    unshrunk = settings(database=None, derandomize=True, max_examples=1000, phases=[Phase.generate])
    assert goal(find(strategy, goal, settings=unshrunk))


@pytest.mark.parametrize(
    ("options", "cause"), [({"dim": 1}, "dim"), ({"regime": "tiney"}, "'tiny'"), ({"dtype": "int8"}, "dtype")]
)
def test_bad_arguments_fail_at_once(options, cause):
    with pytest.raises(InvalidArgument, match=cause):
        strategies.skews(**options)
