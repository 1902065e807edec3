"""`closure` and `spectrum` on a field, from the command line and from Python."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from patchsweep.api.closure import derive_closure
from patchsweep.api.dynamics import solve_spectrum
from patchsweep.cli import main
from patchsweep.errors import InputError
from tests.field_media import lognormal, reference

CASE = reference("plane")[2]
CELL = "--kappa cell.npy"
PATCH = f"{CELL} -n 4 -b 2 --ensemble mirror"
GRID = "--patches 5 --spacing 30"


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cell.npy", CASE["cells"])

    def invoke(command):
        result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result

    return invoke


def test_the_json_of_a_closure(run):
    found = json.loads(run(f"closure {PATCH} --format json").stdout)
    lattice, cells = np.array(CASE["D2_lattice"]), np.array(CASE["cells"])
    assert found["lattice"]["1"] == found["patch"]["1"] == [0, 0]
    assert found["lattice"]["2"] == pytest.approx(lattice)
    assert found["patch"]["2"] == pytest.approx(np.array(CASE["D2"]))
    assert found["difference"]["2"] == pytest.approx(lattice - CASE["D2"])
    assert found["relative_error"][1][1] == pytest.approx(1 - CASE["D2"][1][1] / lattice[1, 1])
    (larger, smaller), axes = found["principal_values"], np.array(found["principal_axes"])
    assert axes.T @ np.diag([larger, smaller]) @ axes == pytest.approx(lattice)
    assert found["harmonic_mean"] < smaller < larger < found["arithmetic_mean"]
    assert found["harmonic_mean"] == pytest.approx(1 / (1 / cells).mean())
    assert (found["points"], found["width"], found["shape"]) == (162, 9, [3, 3])


def test_the_text_and_latex_of_a_closure(run):
    text = run(f"closure {PATCH}").stdout
    assert re.search(r"xx +1.113841197 +1.093447061 +0.0183\n", text)
    assert "no drift" in text
    assert "drifts: D1 = (" in run(f"closure {CELL} -n 4 -b 2 --ensemble single").stdout
    assert "2 in every direction" in run("closure --kappa 2,2,2,2 --shape 2,2").stdout
    small = "closure --kappa 1e-15,3e-15,1e-15,3e-15 --shape 2,2 --format latex"
    fragment = run(f"{small}-fragment").stdout
    assert r"1.5 \times 10^{-15} & 0 \\ 0 & 2 \times 10^{-15}" in fragment
    assert r"90^\circ" in fragment
    assert run(small).stdout.startswith(r"\documentclass")


def test_python_takes_an_array_and_a_cell_size():
    cells, patch = lognormal(4, 3), {"n": 3, "b": 1, "ensemble": "single"}
    unit, larger = (derive_closure(kappa=cells, cell_size=(h, 2 * h), **patch) for h in (1, 10))
    assert larger.patch[1] == pytest.approx(unit.patch[1] / 10)
    assert larger.patch[2] == pytest.approx(unit.patch[2])
    assert repr(pickle.loads(pickle.dumps(unit))) == unit.to_text()
    assert derive_closure(kappa=cells.tolist(), order=2).patch == {}
    with pytest.raises(InputError, match=r"^eta_order is for a line"):
        derive_closure(kappa=cells, eta_order=0)


def test_the_table_json_and_figure_of_a_spectrum(run, tmp_path):
    found = json.loads(run(f"spectrum {PATCH} --patches 7,5 --spacing 30,42 --format json").stdout)
    table = pd.read_csv("results/spectrum/spectrum.csv")
    assert list(table)[-2:] == ["mode_y", "wavenumber_y"]
    assert (len(table), found["stable"], found["patches"]) == (18, True, [7, 5])
    assert table["wavenumber_y"].to_numpy() == pytest.approx(2 * np.pi * table["mode_y"] / 210)
    along_x = table.set_index(["mode", "mode_y"]).loc[1, 0]
    assert along_x["patch_re"] == pytest.approx(CASE["slow"]["1,0"][0], rel=1e-9)
    assert (tmp_path / "results/spectrum/spectrum.png").stat().st_size > 10_000
    keywords = {"n": 4, "b": 2, "ensemble": "mirror", "patches": (7, 5), "spacing": [30, 42]}
    frame = solve_spectrum(kappa=np.array(CASE["cells"]), **keywords)
    assert frame["patch_re"].tolist() == [mode["patch_re"] for mode in found["modes"]]
    assert frame.attrs == {key: value for key, value in found.items() if key != "modes"}


def test_wavenumbers_are_in_the_units_of_the_cell_size():
    grid = {"patches": 3, "spacing": 1000, "cutoff": "spectral", "cell_size": (25, 2.5)}
    table = solve_spectrum(kappa=np.full((2, 2), 3.0), n=2, b=0, ensemble="single", **grid)
    rates = -3 * (table["wavenumber"] ** 2 + table["wavenumber_y"] ** 2)
    assert table["patch_re"].to_numpy() == pytest.approx(rates, rel=1e-6, abs=0)


def test_the_advice_for_a_growing_wave_can_be_followed(run):
    text = run(f"spectrum {PATCH} {GRID} --wave --no-plots").stdout
    assert re.search(r"Unstable: .* of mode \d,-?\d\.", text)
    options = re.search(r"at this width: (.*)\.", text)[1]
    assert "Stable:" in run(f"spectrum {CELL} {options} {GRID} --wave --no-plots").stdout


def test_a_trapped_mode_is_not_passed_off_as_a_wave(caplog):
    cells = np.ones((6, 6))
    cells[2, 3] = 1e-4
    for spacing, is_trapped in ((12, True), (1200, False)):
        caplog.clear()
        solve_spectrum(kappa=cells, width=5, coupling="edge", patches=5, spacing=spacing)
        assert ("trapped" in caplog.text) == is_trapped


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"closure {CELL} --order 4", "--order is for a line"),
        (f"closure {PATCH} --macro", "--macro is for a line"),
        (f"closure {PATCH} --fields", "--fields is for a line"),
        (f"closure {CELL} -n 100 -b 0", "--ensemble mirror"),
        (
            f"simulate {PATCH} {GRID} --time 1",
            "only on a line, and this is a field; give the whole domain as --sample",
        ),
        (f"spectrum --sample cell.npy -n 1 -b 0 {GRID}", "conservative coupling has no buffers"),
        (f"spectrum {PATCH} --patches 5,3 --spacing 30", "only 3"),
        (f"spectrum {PATCH} {GRID} --cell-size 1,1e6", "squarer"),
        (f"spectrum {PATCH} {GRID} --gamma -1", "--gamma"),
    ],
)
def test_refusals(refused, command, cause):
    assert cause in refused(*command.split())


@pytest.mark.parametrize(
    "options",
    [
        "--spacing 9,30",
        "--spacing 30,31",
        "--spacing 31 --ensemble translations -n 2 -b 0",
        "--ensemble full -n 7 --spacing 31 --patches 3 --cutoff 1",
        "--kappa 1,1,1e-12,1 --shape 2,2",
    ],
)
def test_the_first_mend_in_a_refusal_can_be_followed(run, refused, options):
    command = f"spectrum {PATCH} {GRID} --no-plots {options}"
    mend = re.search(r"; choose (.*?)(, or| or more| or less|$)", refused(*command.split()), re.M)[
        1
    ]
    assert "Examined:" in run(f"{command} {mend}").stdout
