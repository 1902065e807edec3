"""The estimate of the error, against the whole lattice. `benchmarks estimates` tries more."""

import numpy as np
import pytest

from benchmarks.media import KINDS, medium_of
from patchsweep import Medium, Problem

DROP, HEATED = {"value": {"xmin": 1, "xmax": 0}}, {"value": {"all": 0}, "source": 1}
FILLING = {"value": {"xmin": 1}}


@pytest.mark.parametrize(
    ("side", "dimensions", "given", "times", "layouts"),
    [
        (2400, 1, DROP, None, [(8, 14), (16, None)]),
        (2400, 1, HEATED, None, [(16, 26), (32, 38)]),
        (1200, 1, FILLING, 0.05, [(12, 26)]),
        (120, 2, DROP, None, [(6, 8), (8, None)]),
        (120, 2, HEATED, None, [(6, 14)]),
        (60, 2, FILLING, 0.05, [(5, 8)]),
        (24, 3, DROP, None, [(3, 8)]),
    ],
)
def test_the_error_is_under_twice_the_estimate_and_mostly_over_a_fifth(
    side, dimensions, given, times, layouts
):
    ratios = {}
    for kind in KINDS[: None if dimensions > 1 else -1]:
        problem = Problem(medium_of(kind, side, dimensions), **given)
        for blocks, width in layouts:
            found = problem.solve(blocks=blocks, width=width, times=times, compare=True, jobs=1)
            ratios[kind, blocks] = found.error_estimate / found.error
            assert found.inflow_error < 2 * found.inflow_error_estimate, (kind, blocks)
    assert min(ratios.values()) > 0.5, ratios
    assert np.median(list(ratios.values())) < 5, ratios


def test_the_measured_errors_are_as_defined():
    problem = Problem(medium_of("porous", 48, 2), **DROP)
    blocks, lattice = problem.solve(blocks=4, compare=True), problem.solve()
    gaps = blocks.at(lattice.x, lattice.y[:, None]) - lattice.u
    size = np.nanmax(lattice.u) - np.nanmin(lattice.u)
    assert blocks.error == pytest.approx(np.sqrt(np.nanmean(gaps**2)) / size)
    assert blocks.inflow_error == pytest.approx(
        abs(blocks.inflow["xmin"] / lattice.inflow["xmin"] - 1)
    )


def test_a_ripple_that_every_layout_of_blocks_misses_is_in_the_estimate():
    """Each block is one whole period, so all the layouts agree."""
    cells = np.tile(np.repeat([1, 100], 10), (40, 4))
    found = Problem(cells, **DROP).solve(blocks=4, compare=True)
    assert 0.02 < found.error < 2 * found.error_estimate


def test_a_corner_between_two_values_is_in_the_estimate_of_the_inflow():
    found = Problem(np.ones((200, 200)), value={"xmin": 1, "ymin": 0}).solve(
        blocks=4, width=4, compare=True
    )
    assert 0.2 < found.inflow_error < found.inflow_error_estimate


@pytest.mark.parametrize(
    ("kappa", "shape", "given", "times"),
    [
        ("(x + y) % 8 < 6", (128, 128), DROP, None),
        ("((x%16 + y%16 - 16)/9)^2 + ((x%16 - y%16)/3)^2 > 1", (128, 128), DROP, None),
        (1, (160, 160), {"value": {"xmin": "abs(y - 85) < 4", "xmax": 0}}, None),
        (1, (160, 160), {"value": {"xmin": "y % 10 < 5", "xmax": 0}}, None),
        (1, 4096, {"initial": "x/4096 + sin(pi*x/16)"}, 2),
        (1, 4096, {"initial": "x/4096 + sin(pi*x/16)"}, 60),
        (1, (128, 128), {"initial": "x/128 + (y % 8 < 4)"}, 1),
    ],
    ids=["channels", "tilted", "contact", "stripes", "ripple", "fading", "bands"],
)
def test_what_all_the_layouts_would_miss_alike_is_in_the_estimate(kappa, shape, given, times):
    problem = Problem(Medium.from_function(kappa, shape), **given)
    found = problem.solve(blocks=8, times=times, compare=True, jobs=1)
    assert found.error / 2 < found.error_estimate < max(10 * found.error, 0.01)
