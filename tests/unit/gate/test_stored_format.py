"""What a baseline of format 3 or 4 relies on, which every later release must keep."""

import zlib

import numpy as np
import pytest
from helpers import ROOT, quick
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import stories

from rotconform.gate.baseline import load_baseline
from rotconform.gate.ceilings import HALF_DECADES, TENTHS, Ceilings, positions
from rotconform.gate.entry import FixedInputs
from rotconform.gate.sightings import ERROR, of_one_symptom, rounds_as_text, rounds_from_text
from rotconform.operations.registry import OPERATIONS, inputs_at, regimes_of, usual_setup

STORED = ROOT / "tests/stored"
PINNED = [line.split() for line in (STORED / "fixed-inputs-3.txt").read_text().splitlines()]
QUICKLY = settings(max_examples=30, derandomize=True, deadline=None)


def fingerprint(operation, dim):
    """Of the points, exactly; and of the inputs and their coordinates, which another library of sines may round."""
    setup = usual_setup(operation, dim).but(calls="both")
    sweeps = FixedInputs(seed=0, cases=300, edition=3).sweeps(setup)
    checksum, rows = 0, []
    for regime in regimes_of(setup):
        if regime.core and regime.name in sweeps:
            for points, batched in sweeps[regime.name].blocks(regime, setup):
                checksum = zlib.crc32(f"{regime.name} {batched}".encode() + points.astype("<f8").tobytes(), checksum)
                rows.append(inputs_at(OPERATIONS[operation], setup, regime, points)[1])
    rows = np.concatenate(rows)
    weights = np.cos(np.arange(rows.size)).reshape(rows.shape)
    coordinates = {name: np.median(np.arctan(values)) for name, values in positions(setup, rows).items()}
    return f"{checksum:08x}", {"inputs": (np.arctan(np.abs(rows)) * weights).sum()} | coordinates


@pytest.mark.parametrize("line", PINNED, ids=lambda line: "-".join(line[:2]))
def test_the_fixed_inputs_and_their_coordinates_are_those_of_the_first_release_that_had_them(line):
    operation, dim, checksum, *sums = line
    found_checksum, found = fingerprint(operation, int(dim))
    pinned = {name: float(value) for name, value in (pair.split("=") for pair in sums)}
    assert (found_checksum, {name: found[name] for name in pinned}) == (checksum, pytest.approx(pinned, abs=1e-6))


@pytest.mark.parametrize("name", ["baseline-3.json", "baseline-4.json"])
def test_the_stored_baseline_opens_and_gates(name):
    path = STORED / name
    assert load_baseline(path).text() == path.read_text("utf-8")
    assert quick(stories.two_windows, baseline=path, seed=1, cases=100).passed
    third = stories.stretched((stories.between(1.0, 2.0), 1e-12), exp=stories.two_windows)
    assert not quick(third, baseline=path, regime="ordinary", cases=100).passed


@QUICKLY
@given(
    st.sampled_from([HALF_DECADES, TENTHS]),
    st.dictionaries(st.integers(0, HALF_DECADES.size), st.sampled_from([20.0, 5e7, np.inf])),
)
def test_cells_come_back_from_their_runs(grid, levels):
    by_cell = np.array([levels.get(cell, 0.0) for cell in range(grid.size)])
    assert (grid.from_runs(grid.as_runs(by_cell)) == by_cell).all()


@QUICKLY
@given(st.sets(st.integers(0, 40)))
def test_round_inputs_come_back_from_their_text(places):
    assert rounds_from_text(rounds_as_text(places)) == places


@QUICKLY
@given(st.lists(st.tuples(st.floats(0, 1e100), st.floats(17, 1e14)), min_size=1, max_size=8))
def test_stored_ceilings_hold_every_case_that_raised_them(cases):
    setup = usual_setup("exp", 3, tangent="rotvec")
    thetas, ratios = np.array(cases).T
    seen = of_one_symptom(thetas[:, None] * [0.6, 0, 0.8], ERROR, ratios, "ordinary", 1)
    ceilings = Ceilings()
    ceilings.raise_to(seen, setup)
    over = Ceilings(ceilings.stored()).over(seen, setup)
    assert (ratios <= over).all()
    assert over.max() <= 2.5 * ratios.max()
