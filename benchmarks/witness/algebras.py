"""Vectors of planes, pairs and rotors as Arb's matrices, by multiplying in the algebras themselves."""

import itertools

from flint import arb, arb_mat


def _names(layout, usual):
    """Each number's blade, as its axes in the order that they are written."""
    return [[int(digit) - 1 for digit in name.strip(" s")] for name in layout.split(",")] if layout else usual


def of_planes(setup, numbers):
    S = arb_mat(setup.dim, setup.dim)
    planes = _names(setup.conventions.planes, list(itertools.combinations(range(setup.dim), 2)))
    for (i, j), x in zip(planes, numbers, strict=True):
        S[i, j], S[j, i] = x, -x
    return S * (2 if setup.conventions.halved else 1)


def _clifford(first, second):
    """The product of two multivectors, each a list of (axes, coefficient), as a dict by ascending axes."""
    product = {}
    for (a, x), (b, y) in itertools.product(first, second):
        axes = [*a, *b]
        swaps = sum(i > j for i, j in itertools.combinations(axes, 2))
        blade = tuple(axis for axis in sorted(set(axes)) if axes.count(axis) % 2)
        product[blade] = product.get(blade, 0) + arb(x) * y * (-1) ** swaps
    return product


def of_a_rotor(setup, numbers):
    n = setup.dim
    usual = [(), *itertools.combinations(range(n), 2), *itertools.combinations(range(n), 4)]
    rotor = list(zip(_names(setup.conventions.blades, usual), numbers, strict=True))
    reverse = [(axes[::-1], x) for axes, x in rotor]
    images = [_clifford(_clifford(rotor, [((k,), 1)]).items(), reverse) for k in range(n)]
    off_scalar = abs(_clifford(rotor, reverse).get((0, 1, 2, 3), 0))
    return arb_mat([[image[(row,)] for image in images] for row in range(n)]) * (1 + off_scalar)


def _hamilton(p, q):
    a, b, c, d = p
    w, x, y, z = q
    return [a * w - b * x - c * y - d * z, a * x + b * w + c * z - d * y,
            a * y - b * z + c * w + d * x, a * z + b * y - c * x + d * w]  # fmt: skip


def of_a_pair(setup, numbers):
    pair = setup.conventions.pair or "left-right"
    orders = (setup.conventions.components or "wxyz").split("-")
    first, second = ([arb(half[orders[0].index(name)]) for name in "wxyz"] for half in (numbers[:4], numbers[4:]))
    left, right = (first, second) if pair.startswith("left") else (second, first)
    if "conjugate" in pair:
        right = [right[0], *(-x for x in right[1:])]
    images = [_hamilton(_hamilton(left, [int(name == axis) for name in "wxyz"]), right) for axis in orders[-1]]
    return arb_mat([[image["wxyz".index(row)] for image in images] for row in orders[-1]])
