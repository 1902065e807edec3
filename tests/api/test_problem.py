import threading

import numpy as np
import pandas as pd
import pytest

from patchsweep import InputError, Medium, Problem, derive_closure, read_medium, solve_spectrum
from tests.vtk_files import read_vtk

DROP = {"xmin": 1, "xmax": 0}


@pytest.fixture(scope="module")
def field():
    return Medium.from_function("2 + sin(x*y)", (12, 8))


def test_a_formulas_medium_serves_any_job_if_it_fits(field):
    cells = 2 + np.sin(np.outer(np.arange(8) + 0.5, np.arange(12) + 0.5))
    assert np.array_equal(field.values, cells)
    assert np.array_equal(
        derive_closure(kappa=field).lattice[2], derive_closure(kappa=cells).lattice[2]
    )
    line, scheme = (
        Medium.from_function("1 + floor(x)", 3),
        {"n": 3, "b": 0, "patches": 6, "spacing": 12},
    )
    pd.testing.assert_frame_equal(
        solve_spectrum(kappa=line, **scheme), solve_spectrum(kappa=[1, 2, 3], **scheme)
    )


def test_a_medium_that_does_not_fit_can_be_cropped_and_is_otherwise_refused():
    medium = Medium.from_function("x + y", (10**6, 10**6))
    assert read_medium(medium, crop="11..12,101..102").values.tolist() == [[111, 112], [112, 113]]
    volume = Medium.from_function(["x", "y", "z"], (10**6, 1, 10**6))
    plane = read_medium(volume, crop="11..12,1..1,5..6", floor=5)
    assert [plane.along(axis).tolist() for axis in (0, 1)] == [
        [[10.5, 11.5]] * 2,
        [[5, 5], [5.5, 5.5]],
    ]
    with pytest.raises(InputError, match=r"limit of 16,777,216"):
        derive_closure(kappa=medium)


def test_each_direction_may_have_its_own_function():
    medium = Medium.from_function([3, lambda x, y: 5 + 0 * x], (4, 4))
    assert Problem(medium, value=DROP).solve().inflow["xmin"] == pytest.approx(3)
    assert Problem(medium, value={"ymin": 1, "ymax": 0}).solve().inflow["ymin"] == pytest.approx(5)


def test_all_stands_for_the_faces_that_are_not_named(field):
    inflow = Problem(field, value={"all": 0}, flux={"xmax": 2, "ymin": 0}).solve().inflow
    assert (inflow["xmax"], inflow["ymin"]) == (16, 0) and max(inflow["xmin"], inflow["ymax"]) < 0


def test_a_python_function_is_not_cached(tmp_path):
    scale = 1
    medium = Medium.from_function(lambda x, y: scale + 0 * x, (40, 40))
    problem, found = Problem(medium, value=DROP), []
    for scale in 1, 5:
        found.append(problem.solve(blocks=2, cache=tmp_path, jobs=1).inflow["xmin"] / scale)
    assert found == pytest.approx([1, 1]) and not list(tmp_path.rglob("*.jsonl"))


def test_workers_take_a_lambda_and_refuse_what_cannot_be_sent():
    def inflow(kappa):
        medium = Medium.from_function(kappa, (10**5, 10**5))
        return Problem(medium, value=DROP).solve(blocks=12, width=26, jobs=2).inflow["xmin"]

    assert inflow(lambda x, y: 1 + 2 * (x % 2 < 1)) == pytest.approx(1.5)
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to a worker; give jobs=1"):
        inflow(lambda x, y: 1 + lock.locked())


def test_an_exception_in_a_users_function_is_raised_as_it_is():
    medium = Medium.from_function(lambda x, y: {}["missing"], (10**5, 10**5))
    with pytest.raises(KeyError, match="missing"):
        Problem(medium, value=DROP).solve(blocks=4, width=5)


def test_a_run_has_a_first_axis_of_time(field):
    problem = Problem(field, value={"xmin": lambda t: t}, initial=lambda y: y)
    run = problem.solve(times=np.array([0, 1, 4]))
    assert run.u.shape == run.flux["y"].shape == (3, 8, 12) and run.z is None
    assert run.at([1, 2], 3).shape == (3, 2) and run.inflow["xmin"].shape == run.mean.shape == (3,)
    assert np.array_equal(run.u[0, :, 5], run.y)
    assert repr(problem) == "<Problem: 12 by 8 cells, with a value on xmin>"
    assert repr(run) == "<Solution: up to t = 4, on 12 by 8 cells>"
    titles = [panel.get_title() for panel in run.plot().axes]
    assert titles == ["Diffusivity", "Solution", "Flux", "Inflow"]


def test_a_zoom_is_saved_in_its_place(field, tmp_path):
    window = Problem(field, value=DROP).solve().zoom(x=(3, 7), y=(2, 4))
    for name in "a.vti", "a.vtr", "a.npz", "a.csv":
        window.save(tmp_path / name)
    for name in "a.vti", "a.vtr":
        arrays, points = read_vtk(tmp_path / name)
        assert np.array_equal(arrays["u"], window.u.ravel())
        assert (points[0].tolist(), points[1].tolist()) == ([3, 4, 5, 6, 7], [2, 3, 4])
    assert np.array_equal(np.load(tmp_path / "a.npz")["flux_x"], window.flux["x"])
    assert pd.read_csv(tmp_path / "a.csv")["x"].tolist() == [3.5, 4.5, 5.5, 6.5] * 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda field: Problem(field, value=1), "give a dict"),
        (lambda field: Problem(field, source=np.ones((8, 12))), "and not an array"),
        (lambda field: Problem(field, values=DROP), "did you mean"),
        (lambda field: Problem(field, value=DROP).solve(times=[2, 1]), "they must rise"),
        (lambda field: Problem(field, value=DROP).solve(times=[]), "give from 1 to"),
        (lambda field: Problem(field, value=DROP).solve().at(1), "has x and y"),
        (lambda field: Problem(field, value=DROP).solve().at(13, 1), "outside the box"),
        (lambda field: Problem(field, value=DROP).solve().zoom(x=(2, 1)), "the first and the last"),
        (lambda field: Problem(field, value=DROP).solve().zoom(z=(0, 1)), "has only x and y"),
        (
            lambda field: Problem(field, value=DROP).solve().save("u.txt"),
            "must be a file that ends",
        ),
    ],
)
def test_refusals(call, message, field):
    with pytest.raises(InputError, match=message):
        call(field)
