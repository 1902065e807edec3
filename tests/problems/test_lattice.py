"""The whole lattice, against reference rows, a dense solver and closed forms."""

import json
from fractions import Fraction

import numpy as np
import pytest

from patchsweep import InputError, Medium, Problem, RunError, read_medium
from patchsweep.lattice.medium import Medium as Cells
from patchsweep.problems.stepping import EMBEDDED, GAMMA, TABLEAU
from tests.problem_oracle import DenseProblem
from tests.sweeps import ROOT

ROWS = list(map(json.loads, (ROOT / "tests/data/problems.jsonl").read_text().splitlines()))
FACES = [axis + end for axis in "xyz" for end in ("min", "max")]


def assert_within(share, ours, theirs):
    """Compare to a share of the range, with NaN in the same cells."""
    size = np.nanmax(theirs) - np.nanmin(theirs)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=share * size)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['shape']}{row.get('time', '')}")
def test_reference_rows(row):
    given = {key: row[key] for key in ("value", "flux", "source", "initial") if key in row}
    wells = {tuple(well[:-1]): well[-1] for well in row.get("wells", ())}
    medium = Medium.from_function(row["formula"], row["shape"], row["size"])
    solution = Problem(medium, wells=wells, **given).solve(times=row.get("time"))
    share, last = (1e-5, -1) if "time" in row else (1e-9, ())
    assert_within(share, solution.u[last], np.array(row["u"], float))
    inflow = {face: np.asarray(x)[last] for face, x in solution.inflow.items()}
    assert inflow == pytest.approx(dict.fromkeys(inflow, 0) | row["inflow"], rel=share)


def random_problem(seed, is_steady):
    """Unequal layers, a diffusivity for each direction, solids, and every kind of condition."""
    random = np.random.default_rng(seed)
    shape = [(17,), (9, 7), (5, 4, 4)][seed % 3]
    widths = [random.uniform(0.5, 2, side) for side in shape]
    is_open = random.random(shape[::-1]) > (0.3 if len(shape) > 1 and seed % 2 else 0)
    is_open[(0,) * len(shape)] = True
    arrays = [np.exp(2 * random.normal(size=is_open.shape)) * is_open for _ in shape]

    def term(*point, t):
        return np.sin(sum(point) + (0 if is_steady else 2 * t))

    def given(scale):
        if is_steady:
            return lambda *point: scale * term(*point, t=0)
        return lambda *point, t: scale * term(*point, t=t)

    kinds = {"xmin": 0} | {face: random.integers(3) for face in FACES[1 : 2 * len(shape)]}
    value, flux = ([face for face in kinds if kinds[face] == kind] for kind in (0, 1))
    well = tuple(each[0] / 3 for each in widths)
    theirs = DenseProblem(
        arrays, widths, dict.fromkeys(value, term), dict.fromkeys(flux, term), term, {well: -2}
    )
    ours = Problem(
        Cells(arrays, [tuple(each) for each in widths], repeats=False),
        value=dict.fromkeys(value, given(1)),
        flux=dict.fromkeys(flux, given(1)),
        source=given(1),
        wells={well: -2},
        initial=0 if is_steady else "x > 3",
    )
    return ours, theirs


@pytest.mark.parametrize("seed", range(18))
def test_steady_states_equal_a_dense_solver(seed):
    problem, dense = random_problem(seed, is_steady=True)
    solution, u = problem.solve(), dense.steady()
    assert_within(1e-8, solution.u, u)
    for face, inflow in solution.inflow.items():
        assert inflow == pytest.approx(dense.inflow(u, face), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_runs_equal_a_dense_solver(seed):
    problem, dense = random_problem(seed, is_steady=False)
    times = [0, 0.01, 0.7, 3]
    solution = problem.solve(times=times)
    frames = dense.run(lambda x, *_, t: x > 3, times)
    for ours, theirs in zip(solution.u, frames, strict=True):
        assert_within(1e-4, ours, theirs)
    expected = [dense.inflow(u, "xmin", t) for u, t in zip(frames, times, strict=True)]
    assert_within(1e-3, solution.inflow["xmin"], np.array(expected))


@pytest.mark.parametrize(
    ("formula", "function", "jumps"),
    [
        ("t > 3.3", lambda t: t > 3.3, [3.3]),
        ("100 * (6 < t < 6.02)", lambda t: 100 * (6 < t < 6.02), [6, 6.02]),
        ("min(t, 2.5)", lambda t: min(t, 2.5), [2.5]),
        ("sin(9*t)", lambda t: np.sin(9 * t), []),
        ("exp(-((t - 7)/0.03)**2)", lambda t: np.exp(-(((t - 7) / 0.03) ** 2)), [6.9, 7, 7.1]),
        ("t % 3 < 1", lambda t: t % 3 < 1, [1, 3, 4, 6, 7, 9]),
        ("sqrt(t)", np.sqrt, []),
    ],
)
@pytest.mark.parametrize("kind", ["value", "flux"])
def test_a_wall_that_changes_suddenly_is_followed(kind, formula, function, jumps):
    kappa, times = np.exp(np.random.default_rng(0).normal(size=12)), [5, 9.5]
    dense = DenseProblem([kappa], [[1] * 12], **{kind: {"xmin": lambda x, t: function(t)}})
    solution = Problem(kappa, **{kind: {"xmin": formula}}).solve(times=times)
    frames = dense.run(0, times, jumps)
    assert_within(1e-4, solution.u, frames)
    assert_within(1e-4, solution.u[-1], frames[-1])


def test_a_decay_keeps_its_accuracy_as_its_range_shrinks():
    count, medium = 40, Medium.from_function(1, (40, 3), size=1)
    solution = Problem(medium, value={"xmin": 0, "xmax": 0}, initial="sin(pi*x)").solve(times=0.6)
    rate = (2 * count * np.sin(np.pi / (2 * count))) ** 2
    assert_within(1e-4, solution.u[0, 1], np.sin(np.pi * solution.x) * np.exp(-0.6 * rate))


@pytest.mark.parametrize("contrast", [1e3, 1e12])
@pytest.mark.parametrize("rows", [(), (5,), (3, 4)])
def test_the_flow_through_layers_keeps_its_digits_at_strong_contrast(contrast, rows):
    layers = np.array([contrast, 1, contrast, 2, 1, contrast] * 3)
    solution = Problem(np.tile(layers, (*rows, 1)), value={"xmin": 1001, "xmax": 1000}).solve()
    assert solution.inflow["xmin"] == pytest.approx(np.prod(rows) / (1 / layers).sum(), rel=1e-6)
    assert solution.inflow["xmax"] == pytest.approx(-solution.inflow["xmin"], rel=1e-6)


def test_a_contrast_past_the_digits_of_a_double_gives_an_error_and_no_wrong_answer():
    problem = Problem(np.tile([1e30, 1, 1e30, 2, 1, 1e30], (5, 3)), value={"xmin": 1, "xmax": 0})
    with pytest.raises(RunError, match="did not converge in floating point: the diffusivities"):
        problem.solve()
    with pytest.raises(InputError, match=r"from 1 to 1e\+30 are past the limit of contrast"):
        problem.solve(times=1)


def test_a_long_line_keeps_its_digits():
    kappa = np.exp(3 * np.random.default_rng(1).normal(size=300_000))
    solution = Problem(kappa, value={"xmin": 1, "xmax": 0}).solve()
    resistance = np.cumsum(1 / kappa)
    assert_within(1e-9, solution.u, 1 - (resistance - 0.5 / kappa) / resistance[-1])


def test_the_error_falls_as_the_square_of_the_cell_size():
    source = "pi**2 * exp(x) * sin(pi*y) * (2*sin(pi*x) - cos(pi*x)/pi)"
    errors = []
    for side in 16, 32, 64:
        medium = Medium.from_function("exp(x)", (side, side), size=1)
        found = Problem(medium, value={"all": 0}, source=source).solve()
        errors.append(
            abs(found.u - np.outer(np.sin(np.pi * found.y), np.sin(np.pi * found.x))).max()
        )
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx([2, 2], abs=0.03)


def test_the_flux_is_the_flow_for_each_unit_of_area():
    medium = read_medium([[2, 2, 2], [5, 5, 5]], cell_size=(4, [1, 3]))
    solution = Problem(medium, value={"xmin": 6, "xmax": 0}).solve()
    assert solution.flux["x"] == pytest.approx(np.array([[1] * 3, [2.5] * 3]))
    assert solution.flux["y"] == pytest.approx(np.zeros((2, 3)), abs=1e-9)
    assert solution.inflow["xmin"] == pytest.approx(1 + 3 * 2.5)


def test_closed_faces_keep_the_mass_and_each_cluster_its_own():
    cells = np.array([[1, 3, 0, 2], [1, 9, 0, 5.0]])
    problem = Problem(cells, initial="x")
    expected = np.array([[1, 1, np.nan, 3.5]] * 2)
    assert_within(1e-9, problem.solve().u, expected)
    run = problem.solve(times=[0, 0.3, 100])
    assert run.mean == pytest.approx([11 / 6] * 3, rel=1e-6)
    assert_within(1e-5, run.u[-1], expected)


def test_wells_that_cancel_need_no_face_with_a_value():
    solution = Problem([1, 1, 1], wells={0.5: 2, 2.5: -2}).solve()
    assert solution.u == pytest.approx([2, 0, -2], abs=1e-9)


def test_a_wall_through_which_nothing_flows_still_settles():
    wells = {(3.5, 1.5): 0.7, (5.5, 1.5): -0.7}
    solution = Problem(np.full((3, 9), 0.3), value={"xmin": 2}, wells=wells).solve()
    assert solution.inflow["xmin"] == pytest.approx(0, abs=1e-9)


def test_a_zoom_is_the_same_solution_with_the_flows_through_its_own_faces():
    medium = Medium.from_function("2 + sin(9*x*y)", (20, 10), size=(2, 1))
    solution = Problem(medium, value={"all": "x*y"}, source=3).solve()
    window = solution.zoom(x=(0.5, 1.2), y=(0.25, 0.55))
    assert window.x == pytest.approx(solution.x[5:12])
    assert np.array_equal(window.u, solution.u[2:6, 5:12])
    assert sum(window.inflow.values()) == pytest.approx(-3 * 0.7 * 0.4)
    assert window.at(0.71, 0.33) == solution.at(0.71, 0.33) == solution.u[3, 7]
    with pytest.raises(InputError, match=r"outside the box, in which x runs from 0.5 to 1.2"):
        window.at(0.4, 0.33)


def test_the_tableau_meets_the_order_conditions():
    def exact(x):
        return Fraction(x).limit_denominator(10_000)

    a = np.array([[*map(exact, (*row, GAMMA)), *[0] * (4 - len(row))] for row in TABLEAU])
    c = a.sum(axis=1)
    trees = [c**0, c, c**2, a @ c, c**3, c * (a @ c), a @ c**2, a @ a @ c]
    densities = [1, 2, 3, 6, 4, 8, 12, 24]
    assert [1 / (a[-1] @ tree) for tree in trees] == densities
    assert [1 / (np.array([*map(exact, EMBEDDED)]) @ tree) for tree in trees[:4]] == densities[:4]
