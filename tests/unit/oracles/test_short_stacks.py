"""Regimes draw through the fast oracle, so a case must not depend on the length of its block."""

import numpy as np

from rotconform.oracles import fast


def test_a_short_stack_gives_the_bits_of_a_long_one():
    random = np.random.default_rng(0)
    hi = random.normal(size=(3000, 4)) * (random.random((3000, 4)) > 0.3)
    q = fast.DD(hi, hi * 1e-17 * random.normal(size=hi.shape))
    long, short = fast.quaternion_to_matrix(q)[:200], fast.quaternion_to_matrix(q[:200])
    assert (long.hi.tobytes(), long.lo.tobytes()) == (short.hi.tobytes(), short.lo.tobytes())
