"""Cells of unequal size against plain finite volumes, and lines whose cells have a length."""

import json
import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from patchsweep import (
    InputError,
    derive_closure,
    read_medium,
    recommend_patch,
    run_simulation,
    run_sweep,
    solve_spectrum,
)

#: The thicknesses of the layers of SPE9, from Killough (1995).
SPE9 = [20, 15, 26, 15, 16, 14, 8, 8, 18, 12, 19, 18, 20, 50, 100]


def finite_volumes(arrays, lengths, is_periodic):
    """D2 from the true areas and distances, as the mean flux over the mean gradient."""
    axes, shape = range(len(lengths)), tuple(map(len, lengths))
    cells = {cell: i for i, cell in enumerate(product(*map(range, shape)))}

    def half_resistance(cell, axis):
        sides = [along[i] for along, i in zip(lengths, cell, strict=True)]
        return sides[axis] ** 2 / (2 * np.prod(sides) * arrays[axis][cell[::-1]])

    def solve(driven):
        # A link is two nodes, its conductance, a jump of potential, and the axis of any seam.
        links, wall = [], len(cells)
        for (cell, i), axis in product(cells.items(), axes):
            ahead = (*cell[:axis], (cell[axis] + 1) % shape[axis], *cell[axis + 1 :])
            own, is_last = half_resistance(cell, axis), ahead[axis] == 0
            jump = sum(lengths[axis]) * (is_last and axis == driven)
            if is_periodic or not is_last:
                both = own + half_resistance(ahead, axis)
                links.append((i, cells[ahead], 1 / both, jump, axis if is_last else -1))
            elif axis == driven:
                links.append((i, wall, 1 / own, jump, axis))
            if not is_periodic and axis == driven and cell[axis] == 0:
                links.append((wall, i, 1 / own, 0, -1))
        tails, heads, conductances, jumps, seams = map(np.array, zip(*links, strict=True))
        rows = np.tile(np.arange(len(links)), 2)
        rises = coo_array((np.repeat([-1, 1], len(links)), (rows, np.append(tails, heads))))
        rises = rises.tocsc()[:, :-1]  # The wall, or else the last cell, is held at 0.
        u = spsolve(rises.T @ (rises * conductances[:, None]), -rises.T @ (conductances * jumps))
        flows, sides = conductances * (rises @ u + jumps), list(map(sum, lengths))
        return [flows[seams == axis].sum() * sides[axis] / np.prod(sides) for axis in axes]

    return np.array(list(map(solve, axes)))


def deck(arrays, lengths):
    lists = dict(zip(("PERMX", "PERMY", "PERMZ"), arrays, strict=True))
    lists |= zip(("DZ", "DY", "DX"), np.meshgrid(*lengths[::-1], indexing="ij"), strict=True)
    lists = {"DIMENS": np.array(arrays[0].shape[::-1])} | lists
    return "".join(f"{name}\n{' '.join(map(str, x.ravel()))} /\n" for name, x in lists.items())


@pytest.mark.parametrize("boundary", ["periodic", "fixed"])
@pytest.mark.parametrize(
    "lengths",
    [
        [[300] * 4, [300] * 5, SPE9],
        [[1, 5, 2], [3, 0.5, 1, 9], [2, 7, 1]],
        [[1, 5, 2, 2], [4], [2, 7, 1]],
    ],
)
def test_a_deck_of_unequal_cells_is_exact(patchsweep, tmp_path, lengths, boundary):
    shape = [len(along) for along in lengths[::-1]]
    arrays = [np.random.default_rng(i).lognormal(-i, 1.5, shape) for i in range(3)]
    (tmp_path / "deck").write_text(deck(arrays, lengths))
    options = f"closure --kappa deck --cell-size file --boundary {boundary} --format json"
    printed = patchsweep(*options.split())
    found, kept = json.loads(printed.stdout), [axis for axis in range(3) if len(lengths[axis]) > 1]
    expected = finite_volumes(arrays, lengths, boundary == "periodic")[np.ix_(kept, kept)]
    D2 = np.array(found["lattice"]["2"], float)
    assert_allclose(D2.diagonal(), expected.diagonal(), rtol=1e-7)
    if boundary == "periodic":
        assert_allclose(D2, expected, atol=1e-7 * expected.max())
    assert found["cell_size"] == pytest.approx([np.mean(lengths[axis]) for axis in kept])
    assert "Warning" not in printed.stderr


def test_layers_and_pores_count_by_their_thickness():
    layers = derive_closure(kappa=[[1, 1], [10, 10]], cell_size=(3, [1, 3]))
    assert_allclose(layers.lattice[2], np.diag([31 / 4, 4 / 1.3]), atol=1e-14)
    assert (layers.arithmetic_mean, layers.harmonic_mean) == pytest.approx((31 / 4, 4 / 1.3))
    channel = derive_closure(kappa=[[0, 0], [1, 1]], cell_size=(3, [1, 3]))
    assert (channel.porosity, *channel.tortuosity) == pytest.approx((0.75, 1, None))


def test_a_line_of_unequal_cells_has_their_weighted_harmonic_mean():
    found = derive_closure(kappa="1,10,1/3", cell_size=[[0.1, 2, 7]])
    assert found.lattice[2] == found.harmonic_mean == Fraction(91, 1 + 2 + 210)
    assert 4 not in found.lattice


def test_every_patch_on_a_uniform_medium_is_exact_however_it_is_cut_into_cells():
    lengths = np.random.default_rng(0).uniform(1, 9, (2, 8))
    uniform = read_medium(np.full((8, 8), 3), cell_size=lengths)
    assert_allclose(derive_closure(kappa=uniform, width=5).patch[2], 3 * np.eye(2), atol=1e-13)
    assert run_sweep(sample=uniform, width="4..6")["samples"].rms_error.max() < 1e-13
    advice = recommend_patch(2, sample=uniform)
    assert advice.error.max() < 1e-13
    assert "unequal size" in " ".join(advice.attrs["notes"].split())


def test_media_that_differ_only_in_the_order_of_their_layers_share_no_cache():
    cells = np.random.default_rng(0).lognormal(0, 1, (4, 4))
    first, second = (
        run_sweep(sample=cells, cell_size=(1, layers), width=4)["samples"].D2_mean[0]
        for layers in ([1, 2, 3, 4], [4, 3, 2, 1])
    )
    assert first != pytest.approx(second, rel=0.01)


LINE = {"cell_size": [[1, 2, 3] * 20], "kappa": [1, 7, 0.3] * 20}
FIELD = {"cell_size": (1, [1, 2, 3] * 8), "sample": np.ones((24, 24))}
GRID = {"width": 5, "patches": 4, "spacing": 6}


@pytest.mark.parametrize(
    ("job", "keywords"),
    [
        (derive_closure, LINE | {"order": 4}),
        (derive_closure, LINE | {"n": 2, "b": 0}),
        (derive_closure, LINE | {"velocity": 0.1}),
        (
            derive_closure,
            {
                "kappa": np.ones((2, 2)),
                "cell_size": (1, [1, 2]),
                "coupling": "buffer",
                "n": 2,
                "b": 0,
            },
        ),
        (recommend_patch, LINE | {"max_n": 2}),
        (recommend_patch, LINE | {"max_n": 2, "kappa": None, "sample": LINE["kappa"]}),
        (run_sweep, LINE | {"n": 2}),
        (run_sweep, FIELD | {"width": 4, "patches": 4}),
        (solve_spectrum, FIELD | GRID),
        (run_simulation, FIELD | GRID | {"time": 1}),
    ],
)
def test_what_would_need_the_volumes_is_refused_and_the_remedy_runs(job, keywords):
    with pytest.raises(InputError, match="must be of one size") as refusal:
        job(**keywords)
    job(**keywords | {"cell_size": re.search(r"--cell-size ([\d.,]*\d)", str(refusal.value))[1]})


SAMPLE = np.random.default_rng(0).lognormal(0, 0.3, 240)


@pytest.mark.parametrize(
    "scheme",
    [
        {"kappa": [1, 7, 0.3], "n": 5, "b": 2},
        {"kappa": [1, 7, 0.3], "coupling": "edge", "width": 5},
        {"kappa": [1, 7, 0.3], "n": 5, "b": 2, "velocity": 0.2},
        {"sample": SAMPLE, "coupling": "conservative", "width": 12},
    ],
)
def test_on_a_line_a_cell_size_rescales_space_and_time(scheme):
    h, unit = 0.25, scheme | {"patches": 8, "spacing": 30}
    scaled = unit | {"cell_size": h, "velocity": scheme.get("velocity", 0) / h}
    coarse, fine = solve_spectrum(**unit), solve_spectrum(**scaled)
    rates = ["patch_re", "patch_im", "lattice"]
    assert_allclose(fine[rates] * h**2, coarse[rates], rtol=1e-9, atol=1e-15)
    assert_allclose(fine.wavenumber * h, coarse.wavenumber)
    slow, quick = run_simulation(**unit, time=400), run_simulation(**scaled, time=400 * h**2)
    assert_allclose(quick[["U_patch", "U_lattice"]], slow[["U_patch", "U_lattice"]], atol=1e-9)
    assert_allclose(quick.x, slow.x * h)


def test_on_a_line_a_cell_size_leaves_the_diffusivity_alone():
    unit = derive_closure(kappa=[1, 4], n=3, b=0, velocity="1/4")
    scaled = derive_closure(kappa=[1, 4], n=3, b=0, velocity=2.5, cell_size=0.1)
    assert dict(scaled.patch) == dict(unit.patch)
    assert {"velocity": "5/2", "cell_size": [0.1]}.items() <= json.loads(scaled.to_json()).items()
    with pytest.raises(InputError, match="below 20, which is twice the least diffusivity over"):
        derive_closure(kappa=[1, 4], velocity=20, cell_size=0.1)
    with pytest.raises(InputError, match="cells of unit length"):
        run_sweep(kappa=[1, 4], n=2, velocity=1, cell_size=0.1)
    coarse, fine = (
        run_sweep(sample=SAMPLE, n=3, ensemble="single", cell_size=h)["samples"] for h in (1, 0.5)
    )
    assert_allclose(fine[["D2_mean", "rms_drift"]], coarse[["D2_mean", "rms_drift"]] * [1, 2])
