"""What a run keeps, draws and saves."""

import numpy as np
import pytest

from patchsweep import InputError, Model
from tests.models.toolbox import heat
from tests.vtk_files import read_vtk


def still(t, u, x, y):
    return 0 * u[..., 1:-1, 1:-1]


@pytest.fixture
def run():
    model = Model(still, (100, 50), (2, 1), initial=["x", lambda x, y: x * y], fields=2)
    return model.on_patches((4, 3), n=(3, 2), b=(1, 0)).integrate([0, 1])


def test_the_arrays_and_the_table(run):
    assert (run.u.shape, run.U.shape, run.z) == ((2, 2, 3, 4, 3, 5), (2, 2, 3, 4), None)
    assert run.U[1, 0, 0] == pytest.approx((25 * np.arange(4) + 3) / 50)
    table = run.to_frame()
    assert list(table) == ["time", "patch", "x", "patch_y", "y", "u0", "U0", "u1", "U1"]
    assert table["u1"].tolist() == pytest.approx((table["x"] * table["y"]).tolist())
    assert table["patch"].tolist() == (table["x"] // 0.5).tolist()


def test_the_files(run, tmp_path):
    for ending in "npz", "csv", "vtr":
        run.save(tmp_path / f"run.{ending}")
    with np.load(tmp_path / "run.npz") as saved:
        assert all(np.array_equal(saved[name], getattr(run, name)) for name in "tuUxy")
    assert np.array_equal(
        np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1), run.to_frame()
    )
    arrays, (x, y, _) = read_vtk(tmp_path / "run.vtr", "Point")
    assert arrays["u1"] == pytest.approx(np.outer(y, x).ravel())
    with pytest.raises(InputError, match="ends in"):
        run.save(tmp_path / "run.txt")


def test_only_a_lattice_at_the_same_times_is_compared():
    model = heat(100, initial="sin(2*pi*x)")
    run = model.on_patches(5).integrate([0, 0.01])
    for other, words in (
        (run, "on_lattice"),
        (heat(50).on_lattice().integrate(run.t), "same model"),
        (model.on_lattice().integrate([0, 0.02]), "same times"),
        (model.on_lattice().steady_state(), "same times"),
        (model.on_lattice(), "not a run"),
    ):
        with pytest.raises(InputError, match=words):
            run.error_against(other)


def test_a_volume_is_drawn_at_one_height():
    model = Model(lambda t, u, x, y, z: 0 * u[..., 1:-1, 1:-1, 1:-1], 12, initial="z")
    run, lattice = (system.integrate(0) for system in (model.on_patches(2), model.on_lattice()))
    drawn = [panel.collections[0].get_array() for panel in run.plot(lattice).axes]
    assert [np.unique(values).tolist() for values in drawn] == [[7 / 12], [7 / 12], [0]]
