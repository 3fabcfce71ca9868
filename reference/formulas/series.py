"""Quotients that are 0/0 at the angle 0. Each takes the angle's square, since a root of 0 has no derivative.

A closed form's second derivative cancels long before its value does. So each series reaches far from 0, and has the
terms that keep its second derivative right in float64 up to there.
"""

from .scalars import Real, atan2, cos, polynomial, sin, sqrt, where

# The series of (sin φ)/φ, in φ².
SINC_SERIES = (
    1, -1 / 6, 1 / 120, -1 / 5040, 1 / 362880,
    -1 / 39916800, 1 / 6227020800, -1 / 1307674368000, 1 / 355687428096000,
)  # fmt: skip
# The series of (φ − sin φ)/φ³, in φ².
SINE_REST_SERIES = (
    1 / 6, -1 / 120, 1 / 5040, -1 / 362880, 1 / 39916800, -1 / 6227020800,
    1 / 1307674368000, -1 / 355687428096000, 1 / 1.21645100408832e17, -1 / 5.109094217170944e19,
)  # fmt: skip
# The series of (atan t)/t, in t².
ATAN_SERIES = (
    1, -1 / 3, 1 / 5, -1 / 7, 1 / 9, -1 / 11, 1 / 13,
    -1 / 15, 1 / 17, -1 / 19, 1 / 21, -1 / 23, 1 / 25,
)  # fmt: skip
# (sin φ)/φ comes from its series below this φ².
SINC_LIMIT = 0.5
# (φ − sin φ)/φ³ comes from its series below this φ².
SINE_REST_LIMIT = 2.0
# φ/sin φ comes from the series of the arctangent below this tan² φ.
ATAN_LIMIT = 0.04


def cos_and_sinc(phi2: Real) -> tuple[Real, Real]:
    """Returns cos φ and (sin φ)/φ, from φ²."""
    # The quotient is 0/0 at φ = 0, and its derivatives cancel far beyond that.
    small = phi2 < SINC_LIMIT
    # Each side gets an operand that is safe for it, since a NaN of the other side would get into derivatives.
    near = where(small, phi2, 0)
    far = where(small, 1, phi2)
    series = polynomial(near, SINC_SERIES)
    phi = sqrt(far)
    cosine = where(small, sqrt(1 - near * series * series), cos(phi))
    sinc = where(small, series, sin(phi) / phi)
    return cosine, sinc


def versine_ratio(phi2: Real) -> Real:
    """Returns (1 − cos φ)/φ², from φ²."""
    # 1 − cos φ cancels at small angles, and 2·sin²(φ/2) doesn't.
    _cosine, sinc = cos_and_sinc(phi2 / 4)
    return sinc * sinc / 2


def sine_rest(phi2: Real) -> Real:
    """Returns (φ − sin φ)/φ³, from φ²."""
    # The difference cancels until φ is above 1, so no tiny threshold would do.
    small = phi2 < SINE_REST_LIMIT
    # Each side gets an operand that is safe for it, since a NaN of the other side would get into derivatives.
    near = where(small, phi2, 0)
    far = where(small, 1, phi2)
    phi = sqrt(far)
    return where(small, polynomial(near, SINE_REST_SERIES), (1 - sin(phi) / phi) / far)


def angle_over_sine(sine2: Real, cosine: Real) -> Real:
    """Returns φ/sin φ, from sin² φ and from cos φ, which isn't negative."""
    # The quotient is 0/0 at φ = 0. Elsewhere atan2 keeps every digit, where acos or asin would lose half.
    small = sine2 < ATAN_LIMIT * cosine * cosine
    # Each side gets operands that are safe for it, since a NaN of the other side would get into derivatives.
    near_sine2 = where(small, sine2, 0)
    near_cosine = where(small, cosine, 1)
    far_sine2 = where(small, 1, sine2)
    tangent2 = near_sine2 / (near_cosine * near_cosine)
    sine = sqrt(far_sine2)
    return where(small, polynomial(tangent2, ATAN_SERIES) / near_cosine, atan2(sine, cosine) / sine)


def root(square: Real) -> Real:
    """Returns the square root. At 0 its derivative is 0, and not infinite."""
    zero = square == 0
    safe = where(zero, 1, square)
    return where(zero, 0, sqrt(safe))
