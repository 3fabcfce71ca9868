"""Adapters for libraries of geometric algebra. Each imports what it needs, so that it can be pasted into a test.

A multivector can't be made from numbers alone, as other objects can: it belongs to an algebra, and has every grade.
So these say which algebra is meant, and which grades go in and come out. Blades are in the libraries' own order.
"""

# ruff: noqa: B006 (an algebra compiles its products, so each is made once and kept in a default argument)

from typing import Any


def clifford_exp(bivector: Any) -> Any:
    import numpy as np
    from clifford import g3, g4

    layout = {3: g3, 6: g4}[len(bivector)].layout
    grades = np.array(layout.gradeList)
    value = np.zeros(len(grades))
    value[grades == 2] = bivector
    return layout.MultiVector(value).exp().value[grades % 2 == 0]


def clifford_log(rotor: Any) -> Any:
    import numpy as np
    from clifford import g3, tools

    grades = np.array(g3.layout.gradeList)
    value = np.zeros(len(grades))
    value[grades % 2 == 0] = rotor
    # For a scalar it returns a plain number.
    return (g3.layout.MultiVector() + tools.log_rotor(g3.layout.MultiVector(value))).value[grades == 2]


def clifford_compose(first: Any, second: Any) -> Any:
    import numpy as np
    from clifford import g3, g4

    layout = {4: g3, 8: g4}[len(first)].layout
    is_even = np.array(layout.gradeList) % 2 == 0
    values = np.zeros((2, len(is_even)))
    values[:, is_even] = first, second
    return (layout.MultiVector(values[0]) * layout.MultiVector(values[1])).value[is_even]


def clifford_invert(rotor: Any) -> Any:
    import numpy as np
    from clifford import g3, g4

    layout = {4: g3, 8: g4}[len(rotor)].layout
    is_even = np.array(layout.gradeList) % 2 == 0
    value = np.zeros(len(is_even))
    value[is_even] = rotor
    return layout.MultiVector(value).inv().value[is_even]


def kingdon_exp(bivector: Any, algebras: Any = {}) -> Any:
    from kingdon import Algebra

    algebra = algebras[3] = algebras[3] if algebras else Algebra(3)
    rotor = algebra.bivector(bivector.tolist()).exp()
    return [rotor.e, rotor.e12, rotor.e13, rotor.e23]


def kingdon_cayley(bivector: Any, algebras: Any = {}) -> Any:
    from kingdon import Algebra

    dim = {3: 3, 6: 4}[len(bivector)]
    algebra = algebras[dim] = algebras[dim] if dim in algebras else Algebra(dim)
    return list(algebra.bivector(bivector.tolist()).outerexp().normalized().values())


def kingdon_compose(first: Any, second: Any, algebras: Any = {}) -> Any:
    from kingdon import Algebra

    dim = {4: 3, 8: 4}[len(first)]
    algebra = algebras[dim] = algebras[dim] if dim in algebras else Algebra(dim)
    return list((algebra.evenmv(first.tolist()) * algebra.evenmv(second.tolist())).values())


def kingdon_invert(rotor: Any, algebras: Any = {}) -> Any:
    from kingdon import Algebra

    dim = {4: 3, 8: 4}[len(rotor)]
    algebra = algebras[dim] = algebras[dim] if dim in algebras else Algebra(dim)
    return list(algebra.evenmv(rotor.tolist()).inv().values())


def kingdon_apply(rotor: Any, x: Any, algebras: Any = {}) -> Any:
    from kingdon import Algebra

    dim = len(x)
    algebra = algebras[dim] = algebras[dim] if dim in algebras else Algebra(dim)
    return list((algebra.evenmv(rotor.tolist()) >> algebra.vector(x.tolist())).grade(1).values())
