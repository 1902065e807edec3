import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from patchsweep.api.dynamics import run_simulation, solve_spectrum
from patchsweep.cli import main
from patchsweep.cli.options import as_options
from patchsweep.errors import InputError, command_line_spelling

DOMAIN = {"patches": 8, "spacing": 30}
USUAL = {"kappa": "1,7,0.3", "n": 5, "b": 2} | DOMAIN
SCHEMES = [
    USUAL,
    {"kappa": "1,7,0.3", "coupling": "edge", "width": 8, "ensemble": "full"} | DOMAIN,
    {"sample": "log.txt", "n": 5, "b": 2, "cutoff": "spectral"} | DOMAIN,
]


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("log.txt", np.random.default_rng(0).lognormal(0, 0.3, 250))

    def run(name, keywords, *flags):
        with command_line_spelling():
            arguments = [name, *as_options(keywords).split(), "--out", ".", "--no-plots", *flags]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return run


def assert_is_table(frame, name, **options):
    table = pd.read_csv(name, **options)
    pd.testing.assert_frame_equal(frame, table, check_dtype=False, rtol=1e-12, atol=0)


@pytest.mark.parametrize("keywords", SCHEMES)
def test_the_spectrum_is_that_of_the_table_and_of_the_json(command, keywords):
    document = json.loads(command("spectrum", keywords, "--format", "json"))
    frame = solve_spectrum(**keywords)
    assert_is_table(frame, "spectrum.csv")
    assert_is_table(pd.DataFrame(document.pop("modes")).astype(frame.dtypes), "spectrum.csv")
    assert document == frame.attrs
    assert document["stable"] is True
    assert list(frame)[-2:] == ["coupling", "width"]
    assert frame.wavenumber.isna().all() == ("sample" in keywords)


@pytest.mark.parametrize("keywords", SCHEMES)
def test_the_simulation_is_that_of_the_table(command, keywords):
    keywords = keywords | {"time": 100, "frames": 3, "initial": "step"}
    command("simulate", keywords, "--decimal-comma")
    frame = run_simulation(**keywords)
    assert_is_table(frame, "simulation.csv", sep=";", decimal=",")
    assert frame.attrs["error"] == abs(frame.U_patch - frame.U_lattice).max()


def test_a_table_without_the_last_columns_is_still_ours(command, tmp_path):
    (tmp_path / "simulation.csv").write_text("time,patch,x,U_patch,U_lattice\n0,0,0,1,1\n")
    assert "Wrote" in command("simulate", USUAL | {"time": 1})


def test_values_can_be_arrays_and_series():
    U = pd.Series(np.arange(8.0))
    keywords = USUAL | {"kappa": np.array([1, 7, 0.3]), "n": np.int64(5), "patches": np.int32(8)}
    frame = run_simulation(**keywords, time=1, initial=U)
    np.testing.assert_allclose(frame.U_patch[:8], U, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n", 5.0),
        ("patches", 8.0),
        ("cutof", 3),
        ("spacing", 9),
        ("spacing", None),
        ("cutoff", 1.5),
        ("gamma", "1"),
        ("wave", "no"),
        ("time", None),
        ("frames", 2.0),
        ("initial", 3),
        ("initial", [np.nan] * 8),
        ("initial", np.ones((8, 2))),
        ("initial_column", "u"),
    ],
)
def test_errors_name_the_keyword(name, value):
    with pytest.raises(InputError, match=rf"^{name}\b") as refusal:
        run_simulation(**USUAL | {"time": 1, name: value})
    assert " -" not in str(refusal.value)
