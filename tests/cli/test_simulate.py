import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.schemes import trend

COMMAND = ("simulate", "--kappa", "1,7,0.3", "-n", 5, "-b", 2, "--patches", 8, "--spacing", 30)


@pytest.fixture
def table(tmp_path):
    return lambda: pd.read_csv(tmp_path / "results/simulate/simulation.csv")


def test_the_table_the_figure_and_the_summary(patchsweep, table, tmp_path):
    finished = patchsweep(*COMMAND, "--time", 2000)
    rows = table()
    assert ",".join(rows) == "time,patch,x,U_patch,U_lattice,coupling,width"
    assert_allclose(rows.time, np.repeat(np.arange(51) * 40, 8))
    assert_allclose(rows.x, np.tile(np.arange(8) * 30, 51))
    sine = np.sin(2 * np.pi * (rows.x[:8].to_numpy()[:, None] + np.arange(-2, 3)) / 240)
    assert_allclose(rows.U_patch[:8], sine.mean(axis=1), atol=1e-14)
    assert f"U_lattice|: {abs(rows.U_patch - rows.U_lattice).max():.3g}," in finished.stdout
    assert (
        "220% of the lattice's points (528 against 240), with 6 configurations" in finished.stdout
    )
    assert "Warning" not in finished.stderr
    written = {path.name for path in (tmp_path / "results/simulate").iterdir()}
    assert written == {
        "simulation.csv",
        "simulation.png",
        "simulation.pdf",
        ".simulation.json",
        "README.md",
    }


@pytest.mark.parametrize("shape", [(24, 40), (10, 12, 20)])
def test_a_field_or_a_volume_is_run_and_drawn(patchsweep, table, tmp_path, shape):
    np.save(tmp_path / "rock.npy", np.random.default_rng(0).lognormal(0, 0.3, shape))
    patches, sizes = (5, 3, 2)[: len(shape)], (2, 0.5, 3)[: len(shape)]
    typed = [",".join(map(str, each)) for each in (patches, sizes)]
    scheme = "--width 3 --spacing 4 --cutoff 1 --patches {} --cell-size {}".format(*typed)
    alone = ["--no-lattice"] if len(shape) == 3 else []
    finished = patchsweep("simulate", "--sample", "rock.npy", *scheme.split(), "--time", 3, *alone)
    rows, further = table(), ["patch_y", "y", "patch_z", "z"][: 2 * len(shape) - 2]
    assert list(rows)[5:] == ["coupling", "width", *further]
    for axis, index in enumerate(np.indices((51, *patches[::-1]))[:0:-1]):
        assert_allclose(rows[["patch", "patch_y", "patch_z"][axis]], index.ravel())
        assert_allclose(rows["xyz"[axis]], 4 * sizes[axis] * index.ravel())
    assert rows.U_lattice.isna().all() == bool(alone) == ("Not checked" in finished.stdout)
    assert (tmp_path / "results/simulate/simulation.png").read_bytes().startswith(b"\x89PNG")


def test_a_wrong_solution_is_the_last_word(patchsweep, tmp_path):
    np.save(tmp_path / "trend.npy", trend(2000))
    scheme = "-n 6 -b 1 --patches 20 --spacing 100 --time 2e5 --no-plots"
    finished = patchsweep("simulate", "--sample", "trend.npy", *scheme.split())
    after_stable = finished.stdout.split("Stable:")[1]
    assert "Change of mass, the mean of U: -0.391." in finished.stdout
    assert "Not accurate: the solution is off by 43 %" in after_stable
    assert "With --coupling conservative" in after_stable
    assert "Warning: the patches' solution is off by 43 %" in finished.stderr


def test_a_thousand_patches_follow_the_lattice(patchsweep, table):
    patchsweep(*COMMAND, "--patches", 1000, "--time", 1e7, "--initial", "gaussian", "--no-plots")
    rows = table()
    assert rows.U_lattice[-1000:].max() < 0.7
    assert_allclose(rows.U_patch, rows.U_lattice, rtol=0, atol=1e-8)


def test_the_initial_field_comes_from_a_column_of_a_file(patchsweep, table, tmp_path):
    u = np.random.default_rng(0).normal(size=240)
    pd.DataFrame({"noise": u, "other": u + 1}).to_csv(tmp_path / "field.csv", index=False)
    options = "--time", 1, "--initial", "field.csv", "--initial-column", "noise", "--no-plots"
    patchsweep(*COMMAND, *options, "--lagged", 0.1)
    assert_allclose(table().U_patch[:8], np.roll(u, 2).reshape(8, 30)[:, :5].mean(axis=1))
    refusal = patchsweep(*COMMAND, *options, "--patches", 9, status=2).stderr
    assert "holds 240 values; give 270, one for each lattice point, or 9" in refusal


def test_a_wave_that_would_blow_up_is_refused_and_a_short_one_warned_of(patchsweep, tmp_path):
    refused = patchsweep(*COMMAND, "--wave", "--time", 1000, status=1)
    assert refused.stdout == ""
    assert not (tmp_path / "results").exists()
    warned = patchsweep(*COMMAND, "--wave", "--time", 2, "--no-plots")
    for finished in refused, warned:
        assert "unstable, with growth rate 0.0646" in finished.stderr
        assert "A safe geometry is -n 6 -b 0" in finished.stderr


@pytest.mark.parametrize(
    ("option", "value"), [("--time", "nan"), ("--initial", "cosine"), ("--initial-column", "u")]
)
def test_bad_input_names_the_option(patchsweep, option, value):
    refusal = patchsweep(*COMMAND, "--time", 1, option, value, status=2).stderr
    assert refusal.splitlines()[-1].startswith(f"Error: {option}: ")
