import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.oracle import DATA

TOOLBOX = pd.read_csv(DATA / "toolbox_eigenvalues.csv")
SETTINGS = ["kappa", "n", "b", "ensemble", "cutoff", "patches", "spacing"]
COMMAND = ("spectrum", "--kappa", "1,7,0.3", "-n", 5, "-b", 2, "--patches", 8, "--spacing", 30)


@pytest.fixture
def table(tmp_path):
    return lambda **options: pd.read_csv(tmp_path / "results/spectrum/spectrum.csv", **options)


@pytest.mark.parametrize("rows", [rows for _, rows in TOOLBOX.groupby(SETTINGS)])
def test_the_toolbox_eigenvalues_are_reproduced(patchsweep, table, rows):
    options = [f"{'-' if len(s) == 1 else '--'}{s}" for s in SETTINGS]
    values = [str(value).replace(" ", ",") for value in rows.iloc[0][SETTINGS]]
    patchsweep("spectrum", *np.ravel([options, values], order="F"), "--no-plots")
    ours = table(index_col="mode").loc[rows["mode"]]
    assert_allclose(ours[["patch_re", "patch_im"]], rows[["re", "im"]], rtol=0, atol=1e-12)


def test_the_table_the_figure_and_the_verdict(patchsweep, table, tmp_path):
    finished = patchsweep(*COMMAND)
    assert "Stable: the largest growth rate is 0." in finished.stdout
    assert "Warning" not in finished.stderr
    rows = table()
    columns = "mode,wavenumber,patch_re,patch_im,lattice,relative_error,gap,growth,coupling,width"
    assert ",".join(rows) == columns
    assert_allclose(rows.wavenumber, 2 * np.pi * np.arange(5) / 240)
    assert_allclose(rows.relative_error, abs(rows.patch_re / rows.lattice - 1))
    assert rows.relative_error.isna().tolist() == [True, False, False, False, False]
    written = {path.name for path in (tmp_path / "results/spectrum").iterdir()}
    assert written == {
        "spectrum.csv",
        "spectrum.png",
        "spectrum.pdf",
        ".spectrum.json",
        "README.md",
    }

    patchsweep(*COMMAND, "--no-plots", "--decimal-comma")
    pd.testing.assert_frame_equal(table(sep=";", decimal=","), rows)
    assert not (tmp_path / "results/spectrum/spectrum.png").exists()


def test_growing_waves_are_reported_and_the_named_geometry_is_safe(patchsweep, table):
    report = patchsweep(*COMMAND, "--wave").stdout
    assert f"Unstable: the largest growth rate is {table().growth.max():.4g}, from a fast" in report
    assert_allclose(table().frequency_lattice ** 2, -table().lattice)
    safe = re.search("A safe geometry is (.*?):", report)[1].split()
    assert "Stable" in patchsweep(*COMMAND, "--wave", *safe, "--no-plots").stdout


def test_uncoupled_patches_of_one_unknown(patchsweep):
    patch = "-n", 1, "-b", 0, "--ensemble", "single"
    finished = patchsweep(*COMMAND[:3], *patch, *COMMAND[-4:], "--gamma", 0)
    assert "8 zero eigenvalues" in finished.stdout
    assert "Warning" not in finished.stderr


@pytest.mark.parametrize(
    ("option", "value"), [("--spacing", 11), ("--cutoff", 4), ("--cutoff", "wide")]
)
def test_bad_input_names_the_option_and_writes_nothing(patchsweep, tmp_path, option, value):
    refusal = patchsweep(*COMMAND, option, value, status=2).stderr
    assert refusal.splitlines()[-1].startswith(f"Error: {option}: ")
    assert not (tmp_path / "results").exists()
