"""Properties of what is stored and of what is typed: each format there and back, and each parser on any text."""

import contextlib
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted import PLANTS
from properties import quickly

import rotconform
from rotconform import GradingError
from rotconform.basics.numbers import parse_number, printing_remark
from rotconform.basics.precision import PRECISIONS
from rotconform.basics.text import exact
from rotconform.forms.planes import parsed, planes_of
from rotconform.gate.baseline import load_baseline
from rotconform.offline.vector_csv import load_json_or_csv
from rotconform.offline.vectors import load_vectors, make_vectors
from rotconform.options.options import Options

LIKE_A_NUMBER = st.text("0123456789.+-−eEdDxXpP#naifN_*^ ", max_size=9) | st.text(max_size=5)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 4) | st.floats(allow_nan=False) | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["format", "results", "vectors"]), inner)
    ),
    max_leaves=4,
)
EXPORTS = [
    Options(op=("cayley",), dim=(4,), tangent="planes", planes="21,13,14,32,24,34"),
    Options(op=("exp",), dim=(4,), tangent="planes", rotation="rotor", halved=True),
    Options(op=("from-quat",), dim=(4,), rotation="quat-pair", pair="conjugate-left"),
    Options(op=("compose",), rotation="quat-xyzw"),
    Options(op=("apply",), dim=(2,), pose="top-rows"),
]
FAULTS = st.sampled_from(["apply-3d-float64-nan-at-zero", "invert-3d-float64-padded-length"])
SEEDS = st.integers(0, 2**63 - 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("stored")


@quickly(100)
@given(st.floats(allow_nan=False))
def test_a_number_is_read_back_however_it_is_printed(x):
    for word in (exact(x), x.hex(), f"{x:.16e}".replace("e", "D"), repr(x).replace("-", "−")):
        assert (parse_number(word), math.copysign(1, parse_number(word))) == (x, math.copysign(1, x))


@quickly(200)
@given(LIKE_A_NUMBER)
def test_any_word_is_a_number_or_a_value_error(word):
    with contextlib.suppress(ValueError):
        assert isinstance(parse_number(word), float)
    assert isinstance(printing_remark([word], PRECISIONS["float64"]), str)


@quickly(100)
@given(
    st.lists(st.sampled_from(["12", "21", "13", "32", "11", " 23", "s", "", "²"]), max_size=4).map(",".join) | st.text()
)
def test_any_text_is_a_layout_of_each_plane_once_or_none(text):
    layout = parsed(text, planes_of(3))
    assert layout is None or (sorted(layout.places), set(np.abs(layout.signs))) == ([0, 1, 2], {1})


@pytest.mark.parametrize("load", [rotconform.load_report, load_baseline, load_vectors])
@quickly(25)
@given(JSON.map(json.dumps).map(str.encode) | st.binary(max_size=20))
def test_any_other_file_is_refused_with_its_name(folder, load, content):
    (folder / "other.json").write_bytes(content)
    with pytest.raises(GradingError, match=r"other\.json"):
        load(folder / "other.json")


@pytest.mark.parametrize("options", EXPORTS)
@quickly(1)
@given(SEEDS)
def test_vectors_there_and_back(folder, options, seed):
    vectors = make_vectors(options.but(seed=seed, cases=1))
    (folder / "vectors.json").write_text(vectors.json())
    assert load_vectors(folder / "vectors.json") == vectors
    (folder / "vectors.csv").write_text(vectors.csv())
    from_csv = load_json_or_csv(str(folder / "vectors.csv"), options)
    assert from_csv.setup == vectors.setup
    assert [(one.regime, one.input) for one in from_csv.vectors] == [(one.regime, one.input) for one in vectors.vectors]


@quickly(2)
@given(FAULTS, SEEDS)
def test_a_report_and_a_baseline_there_and_back(folder, name, seed):
    plant = PLANTS[name]
    baseline = folder / f"{name}-{seed}.json"
    options = {"regime": "round", "effort": "quick", "source": False, "seed": seed, "baseline": baseline}
    report = rotconform.grade(plant.function, **plant.options, **plant.pins, update_baseline=True, **options)
    (folder / "report.json").write_text(rotconform.render(report, "json"))
    assert report.results[0].findings
    assert rotconform.load_report(folder / "report.json") == report
    assert load_baseline(baseline).text() == baseline.read_text()
