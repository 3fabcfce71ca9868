import numpy as np
import pytest

from rotconform.targets.plain_answers import writer_to

MATRIX = np.arange(9.0).reshape(3, 3)
AXIS = np.array([1.0, 2.0, 3.0])


@pytest.mark.parametrize(
    ("shapes", "answer", "row"),
    [
        (((3, 3),), MATRIX, MATRIX.ravel()),
        (((3, 3),), MATRIX.T, MATRIX.T.ravel()),
        (((3, 3),), MATRIX.tolist(), MATRIX.ravel()),
        (((3,),), tuple(AXIS), AXIS),
        (((),), 0.5, [0.5]),
        (((3,), ()), (AXIS, np.float64(0.5)), [*AXIS, 0.5]),
    ],
)
def test_a_plain_answer_is_copied_to_its_row_alone(shapes, answer, row):
    rows = np.full((3, len(row)), np.nan)
    assert writer_to(rows, shapes)(1, answer)
    assert np.array_equal(rows[1], row)
    assert np.isnan(rows[[0, 2]]).all()


@pytest.mark.parametrize(
    ("shapes", "answer"),
    [
        (((3,),), AXIS.astype(np.float32)),
        (((3,),), AXIS + 0j),
        (((3,),), np.ma.masked_less(AXIS, 2)),
        (((3,),), [1.0, 2.0, None]),
        (((3,),), [1.0, 2.0, np.float32(3)]),
        # NumPy would broadcast these two.
        (((3,),), 1.0),
        (((3, 3),), AXIS),
        (((3, 3),), [[1.0, 2.0, 3.0], [1.0], [1.0, 2.0, 3.0]]),
        (((3,), ()), (AXIS,)),
        (((3,), ()), (AXIS, "0.5")),
    ],
)
def test_any_other_answer_is_left_to_be_read_in_full(shapes, answer):
    rows = np.full((1, sum(np.prod(shape, dtype=int) for shape in shapes)), np.nan)
    assert not writer_to(rows, shapes)(0, answer)
    assert np.isnan(rows).all()
