"""Solutions from blocks, against closed forms and the whole lattice."""

import numpy as np
import pytest

from patchsweep import InputError, Medium, Problem, read_medium
from patchsweep.problems import macroscale
from patchsweep.problems.layout import BlockLayout
from patchsweep.problems.period import period_of
from tests.volume_oracle import direct_tensor

DROP = {"xmin": 1, "xmax": 0}


@pytest.mark.parametrize("stagger", [-1, 0, 1])
@pytest.mark.parametrize("sides", [(2, 3), (3, 5), (99, 99)])
def test_each_patch_lies_in_its_own_block(sides, stagger):
    layout = BlockLayout.of((11, 17), (4, 3), sides, stagger)
    owners = np.add.outer(
        *(np.repeat(range(layout.counts[a]), np.diff(layout.cuts(a))) * 4**a for a in (1, 0))
    )
    cells = 0
    for number in range(len(layout)):
        (x, y), (nx, ny) = layout.patch(number)
        assert np.array_equal(owners[y : y + ny, x : x + nx], np.full((ny, nx), number))
        cells += nx * ny
    assert layout.cells == cells and layout.is_filled == (cells == 11 * 17)


@pytest.mark.parametrize("boundary", ["periodic", "fixed"])
def test_a_block_has_the_tensor_of_the_patch_in_its_middle(boundary):
    cells = np.exp(np.random.default_rng(0).normal(size=(20, 30)))
    problem = Problem(read_medium(cells, cell_size=(2, 1)), value=DROP)
    blocks = problem.solve(blocks=(3, 2), width=6, boundary=boundary).outcome.answer.blocks
    expected = direct_tensor(cells[13:17, 23:27], (2, 1), boundary == "periodic")
    assert blocks.tensors[1, 2] == pytest.approx(expected, rel=1e-7)


def test_a_full_tensor_turns_the_flow():
    """Tilted layers of period 4, under a uniform gradient along x."""
    medium = Medium.from_function("where((x + y) % 4 < 1.5, 9, 1)", (4 * 10**6, 8 * 10**6))
    tensor = direct_tensor(medium.part((0, 0), (4, 4)).values)
    solution = Problem(medium, value={"all": "-x"}).solve(blocks=4, width=6)
    assert abs(tensor[0, 1]) > 0.05 * tensor[0, 0]
    assert solution.inflow["xmin"] == pytest.approx(8e6 * tensor[0, 0], rel=1e-7)
    assert solution.inflow["ymin"] == pytest.approx(4e6 * tensor[0, 1], rel=1e-7)
    assert solution.flux["y"] == pytest.approx(np.full((9, 9), tensor[0, 1]), rel=1e-7)


def manufactured(side):
    """Layers of 1 and 3 conduct 1.5 across and 2 along, so U is sin(pi x) sin(pi y)."""
    medium = Medium.from_function(f"exp(x) * where(x*{side} % 2 < 1, 1, 3)", (side, side), size=1)
    source = "pi * exp(x) * sin(pi*y) * (3.5*pi*sin(pi*x) - 1.5*cos(pi*x))"
    return Problem(medium, value={"all": 0}, source=source)


def rms_error(solution):
    x = (np.arange(97) + 0.5) / 97
    exact = np.outer(np.sin(np.pi * x), np.sin(np.pi * x))
    return np.sqrt(np.mean((solution.at(x, x[:, None]) - exact) ** 2))


def test_on_a_trend_the_error_falls_as_the_square_of_the_blocks_size():
    solutions = [manufactured(10**6).solve(blocks=count, width=4) for count in (8, 16, 32)]
    errors = np.array(list(map(rms_error, solutions)))
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([2, 2], abs=0.15)
    assert all(x < each.error_estimate < 8 * x for x, each in zip(errors, solutions, strict=True))


def test_a_tolerance_is_met_on_a_trillion_cells_from_as_many_as_on_a_hundred_million():
    small, large = (manufactured(side).solve(tolerance=1e-3, jobs=1) for side in (10**4, 10**6))
    assert rms_error(large) < large.error_estimate < 1e-3
    assert large.width % 2 == 0
    assert large.share * 10**12 <= 1.01 * small.share * 10**8


def test_the_share_counts_every_cell_that_was_evaluated():
    seen = []

    def kappa(x, y):
        seen.append(x.size)
        return (np.sin(x) * np.sin(1.3 * y) < 0.6) * 1.0

    problem = Problem(
        Medium.from_function(kappa, (5000, 5000)), value={"xmin": 0}, flux={"xmax": 1}
    )
    solution = problem.solve(blocks=4, width=12, jobs=1)
    assert sum(seen) == round(solution.share * 5000**2) < 10**4


def test_only_the_pores_of_a_face_take_its_flux():
    cells = np.ones((40, 40))
    cells[1::2, :39] = 0
    solution = Problem(cells, value={"xmin": 0}, flux={"xmax": 1}).solve(blocks=4, compare=True)
    assert solution.inflow["xmax"] == pytest.approx(40)
    assert solution.inflow_error < 1e-6


def test_in_time_the_pores_alone_store_and_take_the_source():
    """Channels of porosity 1/4 each behave as a uniform line."""
    medium = Medium.from_function("y*4000 % 4 < 1", (4000, 4000), size=1)
    problem = Problem(medium, source=2, initial="cos(pi*x)")
    solution = problem.solve(blocks=(8, 2), width=6, times=[0.05, 0.2])
    x, t = np.linspace(0, 1, 7), solution.t[:, None]
    expected = 2 * t + np.cos(np.pi * x) * np.exp(-(np.pi**2) * t)
    assert solution.at(x, 0.3) == pytest.approx(expected, abs=1e-3)
    assert solution.mean == pytest.approx([0.1, 0.4], rel=1e-4)


def test_a_moving_wall_gives_the_inflow_that_is_stored():
    problem = Problem(Medium.from_function(1, 10**6, size=1), value={"xmin": "t"})
    solution = problem.solve(blocks=4, width=5, times=8)
    assert solution.inflow["xmin"] == pytest.approx([1], rel=1e-4)
    assert solution.at(1) == pytest.approx([7.5], rel=1e-5)


def test_a_well_is_felt_as_on_the_lattice():
    medium = Medium.from_function("exp(x*y)", (90, 60), size=(1.5, 1))
    problem = Problem(medium, value={"all": 0}, wells={(0.4, 0.7): 1})
    ours, theirs = problem.solve(blocks=(15, 10)), problem.solve()
    assert ours.inflow == pytest.approx(theirs.inflow, rel=0.01)
    assert ours.at(1.008, 0.308) == pytest.approx(theirs.at(1.008, 0.308), rel=0.01)


@pytest.mark.parametrize("times", [None, 0.02])
def test_the_iteration_for_volumes_equals_the_factorisation(times, monkeypatch):
    medium = Medium.from_function("exp(2*sin(9*x + 5*y*z))", (99,) * 3, size=(1, 2, 0.5))
    problem = Problem(medium, value={"xmin": "y", "zmax": 0}, flux={"ymin": 1}, source="x")
    direct = problem.solve(blocks=(3, 2, 2), width=4, times=times)
    monkeypatch.setattr(macroscale, "_MOST_FACTORISED", 0)
    iterated = problem.solve(blocks=(3, 2, 2), width=4, times=times)
    assert iterated.u == pytest.approx(direct.u, abs=1e-5)
    assert iterated.inflow["xmin"] == pytest.approx(direct.inflow["xmin"], rel=1e-4)


def test_blocks_behind_a_wall_of_solid_have_no_u():
    cells = np.ones((12, 24))
    cells[:, 8:16] = 0
    solution = Problem(cells, value={"xmin": 1}).solve(blocks=(6, 3))
    assert solution.u[:, :5] == pytest.approx(1) and np.isnan(solution.u[:, 5:]).all()


@pytest.mark.parametrize("times", [None, 0.03])
def test_a_zoom_shows_the_ripple_that_the_lattice_has(times):
    medium = Medium.from_function("exp(x + sin(60*pi*x) * sin(60*pi*y))", (180, 180), size=1)
    problem, window = Problem(medium, value=DROP, source=1), {"x": (0.2, 0.4), "y": (0, 0.2)}
    coarse = problem.solve(blocks=15, width=8, times=times)
    ours, theirs = coarse.zoom(**window), problem.solve(times=times).zoom(**window)
    assert ours.u.shape == theirs.u.shape == (36, 36) and ours.inflow["ymin"] == 0
    assert ours.error_estimate == coarse.error_estimate > 0
    inner = slice(0, -6), slice(6, -6)
    assert ours.flux["x"][inner] == pytest.approx(theirs.flux["x"][inner], rel=0.05)
    assert np.ptp(theirs.flux["x"][inner]) > 0.4 * theirs.flux["x"].mean()
    assert ours.u == pytest.approx(theirs.u, abs=0.01)


@pytest.mark.parametrize(
    ("formula", "shape", "period"),
    [
        ("(2 + sin(2*pi*x/7)) * exp(x/1e4)", 10**5, 7),
        ("(2 + sin(pi*x/4) * sin(pi*y/4) * sin(pi*z/4)) * (1 + x/1e4)", (10**4,) * 3, 8),
        ("(x % 5 < 2) * (y % 5 < 2) < 1", (1000, 1000), 5),
        ("2 + sin(2*pi*x/7.5) + y/1e3", (1000, 1000), 15),
        ("exp(x*y/1e6)", (1000, 1000), None),
        ("3", (1000, 1000), None),
        ("2 + sin(x*x*y*y)", (1000, 1000), None),
    ],
)
def test_a_period_is_found_under_a_trend(formula, shape, period):
    assert period_of(Medium.from_function(formula, shape)).length == period


def test_with_no_separation_of_scales_the_lattice_is_solved(caplog):
    problem = Problem(np.exp(3 * np.random.default_rng(0).normal(size=(24, 40))), value=DROP)
    solution = problem.solve(tolerance=0.001, jobs=1)
    assert "no separation of scales" in caplog.text
    assert solution.method == "lattice" and np.array_equal(solution.u, problem.solve().u)


def test_a_tolerance_that_is_out_of_reach_is_not_claimed(caplog):
    medium = Medium.from_function("exp(3*sin(x*x))", 10**9)
    solution = Problem(medium, value=DROP).solve(tolerance=1e-7, width=12, jobs=1)
    assert "could not reach the tolerance" in caplog.text
    assert solution.method == "blocks" and solution.width == 12 and solution.error_estimate > 1e-7


@pytest.mark.parametrize("shape", [(10**6, 10, 10), (10**8, 3), (3, 10**9)])
def test_a_very_thin_box_is_solved(shape):
    axis = "xy"[np.argmax(shape)]
    problem = Problem(Medium.from_function(2, shape), value={f"{axis}min": 1, f"{axis}max": 0})
    expected = 2 * np.prod(shape) / max(shape) ** 2
    assert problem.solve(jobs=1).inflow[f"{axis}min"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "given", [{"flux": {"xmin": "y < 0.3", "xmax": -0.3}}, {"source": "where(x < 0.3, 0.7, -0.3)"}]
)
def test_sources_that_jump_and_cancel_have_a_steady_state(given):
    problem = Problem(Medium.from_function(1, (100, 100), size=1), **given)
    assert problem.solve(blocks=8, width=4, compare=True).error < 0.01


def test_a_small_net_source_is_refused():
    problem = Problem(Medium.from_function(1, (99, 99)), flux={"xmin": 1, "xmax": -0.999})
    with pytest.raises(InputError, match=r"add up to 0\.099,"):
        problem.solve(blocks=4)


def test_a_well_behind_a_barrier_is_refused():
    medium = Medium.from_function("abs(x - 45) > 1", (100, 100))
    with pytest.raises(InputError, match="in a block that does not conduct to a face with a value"):
        Problem(medium, value={"xmin": 1}, wells={(90, 50): -1}).solve(blocks=10)


def test_a_search_goes_on_past_patches_that_do_not_conduct():
    medium = Medium.from_function("abs((y + 3*sin(pi*x/8)) % 16 - 8) < 2", (96, 96))
    problem = Problem(medium, value=DROP)
    found = problem.solve(tolerance=0.01, compare=True, jobs=1)
    assert found.error < 0.02 and found.inflow["xmin"] > 0
