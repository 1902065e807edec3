"""Coarse grids, against closed forms and direct solves, and as other programs read them."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from opm.io.ecl_state import EclipseState
from opm.io.parser import Parser

from benchmarks.media import medium_of
from patchsweep import InputError, Medium, derive_closure, read_medium, upscale
from tests.volume_oracle import direct_tensor
from tests.vtk_files import read_vtk

CELLS = np.exp(np.random.default_rng(0).normal(size=(7, 9, 11)))
ROCK = read_medium(CELLS, cell_size=(25, 10, 0.5))


@pytest.fixture(scope="module")
def coarse():
    return upscale(ROCK, (4, 3, 2), cache=False)


def test_blocks_that_do_not_divide_the_cells_have_their_own_tensors(coarse):
    assert [x.tolist() for x in coarse.edges] == [
        [0, 50, 125, 200, 275],
        [0, 30, 60, 90],
        [0, 1.5, 3.5],
    ]
    expected = direct_tensor(CELLS[3:, 3:6, 2:5], ROCK.cell_size)
    assert coarse.tensors[1, 1, 1] == pytest.approx(expected, rel=1e-6)
    fine = direct_tensor(CELLS, ROCK.cell_size, is_periodic=False).diagonal()
    assert coarse.lattice == pytest.approx(fine, rel=1e-7)
    assert coarse.error == pytest.approx(abs(coarse.effective / fine - 1), rel=1e-4)
    assert coarse.tortuosity == pytest.approx(CELLS.mean() / np.array(coarse.effective))


@pytest.mark.parametrize("boundary", ["periodic", "fixed"])
def test_layers_give_their_two_means_on_any_blocks(boundary):
    layers, thickness = np.array([1, 7, 0.3, 2, 9.0]), np.array([1, 2, 0.5, 3, 1])
    medium = read_medium(np.tile(layers[:, None], 7), cell_size=(4, list(thickness)))
    found = upscale(medium, (3, 2), boundary=boundary)
    means = [np.average(layers, weights=thickness), 1 / np.average(1 / layers, weights=thickness)]
    assert found.effective == pytest.approx(means) and found.two_point == pytest.approx(means)


@pytest.mark.parametrize("blocks", [1, 2, (5, 3, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_flat_cells_of_strong_contrast_are_upscaled(seed, blocks):
    """A diffusivity that is a product along the axes keeps u level across the flow."""
    random = np.random.default_rng(seed)
    x, y = (np.where(random.random(count) < 0.5, 1, 3e4) for count in (11, 10))
    z = np.array([1, 2.0])
    weak, strong = np.einsum("i,j,k", z, y, x), np.full((2, 10, 11), 1e9)
    medium = Medium([weak, weak, strong], (100, 100, 0.1))
    expected = [y.mean() / (1 / x).mean() * z.mean(), x.mean() / (1 / y).mean() * z.mean(), 1e9]
    assert upscale(medium, blocks, cache=False).effective == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", [0, 2, 6])
def test_flat_cells_of_two_random_phases_give_the_same_when_x_and_z_are_swapped(seed):
    """On these the first solve is so poor that the steady state needs a large correction."""
    cells = np.where(np.random.default_rng(seed).random((11, 10, 2)) < 0.5, 1, 1e9)
    upright = upscale(read_medium(cells, cell_size=(0.1, 100, 100)), 2, cache=False)
    level = upscale(read_medium(cells.T, cell_size=(100, 100, 0.1)), 2, cache=False)
    assert upright.effective == pytest.approx(level.effective[::-1], rel=1e-6)


def test_a_line_is_upscaled_by_harmonic_means(tmp_path):
    found = upscale([1, 3, 2, 2, 4, 12], 3)
    assert found.tensors.ravel() == pytest.approx([1.5, 2, 6])
    found.save(tmp_path / "line.grdecl")
    assert read_medium(tmp_path / "line.grdecl").values == pytest.approx([1.5, 2, 6])
    assert len(found.plot().axes) == 4


def test_the_two_point_error_is_that_of_solving_the_written_deck(coarse, tmp_path):
    coarse.save(tmp_path / "coarse.grdecl")
    deck = read_medium(tmp_path / "coarse.grdecl")
    assert deck.lengths == ((50, 75, 75, 75), 30, (1.5, 2))
    for axis in range(3):
        assert np.array_equal(deck.along(axis), coarse.tensors[..., axis, axis])
    flows = derive_closure(kappa=deck, boundary="fixed").lattice[2].diagonal()
    assert coarse.two_point_error == pytest.approx(abs(flows / coarse.lattice - 1), rel=1e-6)


def test_opm_builds_the_same_grid_from_the_deck(coarse, tmp_path):
    coarse.save(tmp_path / "coarse.grdecl")
    (tmp_path / "CASE.DATA").write_text(
        "RUNSPEC\nDIMENS\n4 3 2 /\nWATER\nMETRIC\n"
        "GRID\nINCLUDE\n'coarse.grdecl' /\nPORO\n24*0.2 /\n"
    )
    deck = Parser().parse(str(tmp_path / "CASE.DATA"))
    for axis, keyword in enumerate(["PERMX", "PERMY", "PERMZ"]):
        values = np.array(deck[keyword].get_raw_array())
        assert values == pytest.approx(coarse.tensors[..., axis, axis].ravel(), rel=1e-14)
    volumes = np.einsum("i,j,k", *map(np.diff, coarse.edges[::-1]))
    assert EclipseState(deck).grid().getCellVolume() == pytest.approx(volumes.ravel())
    assert max(map(len, (tmp_path / "coarse.grdecl").read_text().splitlines())) <= 132


def test_the_other_formats_hold_every_term(coarse, tmp_path):
    for suffix in "npz", "csv", "vtr", "vti":
        coarse.save(tmp_path / f"coarse.{suffix}")
    (arrays, points), (image, _) = (read_vtk(tmp_path / f"coarse.{x}") for x in ("vtr", "vti"))
    assert [x.tolist() for x in points] == [x.tolist() for x in coarse.edges]
    table = pd.read_csv(tmp_path / "coarse.csv")
    for saved in np.load(tmp_path / "coarse.npz"), table, arrays, image:
        for name in "xx", "yy", "zz", "xy", "xz", "yz":
            i, j = map("xyz".index, name)
            assert np.ravel(saved[name]) == pytest.approx(
                coarse.tensors[..., i, j].ravel(), rel=1e-12
            )
        assert np.ravel(saved["porosity"]).tolist() == [1] * 24
    assert table["x"][:4].tolist() == [25, 87.5, 162.5, 237.5] and table["dz"].iloc[-1] == 2


def test_a_vertical_section_stays_upright(patchsweep, tmp_path):
    (tmp_path / "fine.grdecl").write_text(
        "DIMENS\n4 1 4 /\nDX\n16*10 /\nDY\n16*7 /\nDZ\n16*2 /\nPERMX\n4*1 4*3 4*1 4*3 /\n"
    )
    reply = patchsweep(
        "upscale", "--kappa", "fine.grdecl", "--blocks", "2,1,2", "--out", "coarse.grdecl"
    )
    assert "A deck holds only the diagonal" in reply.stdout and (tmp_path / "coarse.png").exists()
    assert "PERMX is copied to PERMY" in reply.stdout
    deck = Parser().parse(str(tmp_path / "coarse.grdecl"))
    assert [deck["SPECGRID"][0][i].get_int(0) for i in range(3)] == [2, 1, 2]
    assert list(deck["PERMZ"].get_raw_array()) == pytest.approx([1.5] * 4)
    assert max(deck["COORD"].get_raw_array()[1::3]) == 7


def test_a_coarse_grid_that_loses_much_flow_is_warned_of(patchsweep):
    """A thin streak steps from one row of blocks to the next, where two points cannot follow it."""
    streak = "--formula 1+999*(abs(y-5-x/10)<1.1) --shape 60,16 --boundary fixed --no-plots"
    finished = patchsweep(*f"upscale {streak} --blocks 2,8 --format json".split())
    facts = json.loads(finished.stdout)
    assert facts["two_point"][0] < 0.5 * facts["lattice"][0]
    lost = re.search(r"finds (\d+) % too little flow along x", finished.stderr)[1]
    assert int(lost) == round(100 * facts["two_point_error"][0])
    level = streak.replace("-x/10", "")
    assert "Warning" not in patchsweep(*f"upscale {level} --blocks 2,8".split()).stderr


def test_the_terms_that_a_deck_drops_are_reported():
    found = upscale(Medium.from_function("1 + 99*((x + y) % 8 < 3.5)", (16, 16)), 2)
    (xx, xy), (_, yy) = direct_tensor(found.grid.medium.values[:8, :8])
    assert found.grid.turning == pytest.approx(abs(xy) / (xx * yy) ** 0.5) and abs(xy) > xx / 2


def test_a_blocked_direction_has_no_tortuosity(caplog):
    cells = np.ones((8, 8, 8))
    cells[:, :, 2] = 0
    found = upscale(cells, 2)
    assert found.boundary == "fixed" and found.porosity == 7 / 8
    assert found.effective == pytest.approx([0, 7 / 8, 7 / 8], abs=1e-5) and found.effective[0] == 0
    assert found.tortuosity[0] is None and found.tortuosity[1] == pytest.approx(1, rel=1e-5)
    assert "no path of cells leads across the medium along x" in caplog.text


def test_blocks_do_not_vouch_for_a_zero(caplog):
    """The one channel turns in the middle of two blocks."""
    cells = np.zeros((12, 18))
    cells[2, :9] = cells[2:9, 8] = cells[8, 8:] = 1
    found = upscale(cells, (3, 2), no_lattice=True)
    assert found.effective[0] == 0 < direct_tensor(cells, is_periodic=False)[0, 0]
    assert found.error_estimate[0] == 1 and "though one of cells that turns may" in caplog.text


@pytest.mark.parametrize("kind", ["noisy", "bedded", "streaked", "two-phase", "porous"])
def test_the_error_is_within_twice_its_estimate(kind):
    for side, dimensions, blocks, width in (96, 2, 6, None), (96, 2, 6, 10), (24, 3, 2, None):
        found = upscale(medium_of(kind, side, dimensions), blocks, width=width, jobs=1)
        assert (np.array(found.error) < 2 * np.array(found.error_estimate)).all()


def test_the_figure_has_the_profiles_along_each_axis():
    cells = np.ones((6, 4, 4))
    cells[3:, :, 1::2] = 0
    panels = upscale(cells, (1, 1, 2)).plot().axes
    porosity, D2 = (panel.patches[0].get_data().values for panel in panels[4::3])
    assert porosity == pytest.approx([1, 0.5]) and pytest.approx([1, 0.5]) == D2


def test_closure_gives_the_command_that_measures_a_large_scan(patchsweep, refused, tmp_path):
    scan = np.zeros((257, 256, 256), np.uint8)
    scan[:, :4, :4] = 200
    np.save(tmp_path / "my scan.npy", scan)
    refusal = refused("closure", "--kappa", "my scan.npy", "--phases", "0=0,200=1")
    with pytest.raises(InputError, match=r"upscale\(read_medium\(...\), blocks=\(4, 4, 5\)\)"):
        derive_closure(kappa=scan)
    command = shlex.split(re.search("`patchsweep (.*)`", refusal)[1])
    facts = json.loads(patchsweep(*command, "--no-plots", "--format", "json", "-j", 1).stdout)
    assert facts["porosity"] == pytest.approx(16 / 256**2) and "lattice" not in facts
    assert facts["effective"][:2] == [0, 0] and facts["tortuosity"][2] == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--out mine.txt", "must be a file that ends in"),
        ("--out mine.grdecl", "is not a file that patchsweep wrote"),
        ("--out rock.npz", "the medium's own file"),
        ("--width 99", "larger than its block"),
        ("--boundary open", "periodic"),
    ],
)
def test_refusals_lose_nothing(arguments, cause, refused, tmp_path):
    np.savez(tmp_path / "rock.npz", CELLS)
    (tmp_path / "mine.grdecl").write_text("PERMX\n1 /\n")
    assert cause in refused(*f"upscale --kappa rock.npz --blocks 2 {arguments}".split())
    assert (tmp_path / "mine.grdecl").read_text() == "PERMX\n1 /\n"


@pytest.mark.parametrize("suffix", ["npz", "csv", "vti", "grdecl"])
def test_its_own_file_is_replaced(suffix, patchsweep, tmp_path):
    command = f"upscale --formula 1+x*y --shape 8,8 --no-plots --out a.{suffix} --decimal-comma"
    sizes = []
    for blocks in 1, 4:
        patchsweep(*command.split(), "--blocks", blocks)
        sizes.append((tmp_path / f"a.{suffix}").stat().st_size)
    assert sizes[0] < sizes[1]
