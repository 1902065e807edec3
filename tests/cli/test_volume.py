"""Volumes, solids and walls, through the commands and their functions."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image

from patchsweep import derive_closure, plot_results, recommend_patch, run_simulation, run_sweep
from patchsweep.cli import main
from patchsweep.inputs.medium import read_sample
from patchsweep.studies.file import load_sweep, medium_of, write_sweep
from tests.oracle import reference
from tests.volume_oracle import direct_tensor

GRADED, _, PORES, DIRECTIONAL, BLOCKED = reference("volumes.jsonl")
CHANNEL = np.zeros((5, 6))
CHANNEL[1, :3] = CHANNEL[1:4, 2] = CHANNEL[3, 2:] = 1


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Saves an array as cells.npy, and runs a command in this process."""
    monkeypatch.chdir(tmp_path)

    def run(cells, arguments):
        np.save("cells.npy", cells)
        result = CliRunner().invoke(main, arguments.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result

    return run


def closure(command, cells, options=""):
    result = command(cells, f"closure --kappa cells.npy --format json {options}")
    return json.loads(result.stdout), result.stderr


def test_pores_between_walls(command):
    cells = np.array(PORES["cells"][0])
    found, said = closure(command, cells, "--boundary fixed")
    assert found["lattice"]["2"] == [
        [pytest.approx(D) if i == j else None for j in range(3)]
        for i, D in enumerate(PORES["fixed"])
    ]
    assert (found["boundary"], found["porosity"]) == ("fixed", cells.mean())
    assert found["percolates"] == [True] * 3
    assert found["tortuosity"] == pytest.approx(cells.mean() / np.array(PORES["fixed"]))
    assert "Warning" not in said
    text = command(cells, "closure --kappa cells.npy --boundary fixed").stdout
    assert "zz  0.2650684" in text
    assert "xy" not in text


@pytest.mark.parametrize("floor", ["", "--floor 1e-9"])
def test_a_blocked_direction_is_named(command, floor):
    found, said = closure(command, BLOCKED["cells"][0], floor)
    assert found["lattice"]["2"] == pytest.approx(
        np.array(BLOCKED["periodic"]), abs=1e-7 if floor else 1e-13
    )
    assert (found["percolates"], found["tortuosity"][1]) == ([True, False, True], None)
    assert found["porosity"] == np.mean(np.array(BLOCKED["cells"]) > 0)
    assert "does not percolate along y:" in said
    assert ("the floor is all that carries the flux" in said) == bool(floor)
    assert "seam" not in said


def test_a_floor_that_raises_the_only_path_is_named(command):
    found, said = closure(command, [[1, 1e-12, 1], [1, 1e-12, 1]], "--floor 1e-6")
    assert found["percolates"] == [True, True]
    assert "above the floor do not percolate along x," in said


def test_a_seam_that_cuts_the_pores_is_named_and_walls_mend_it(command):
    found, said = closure(command, CHANNEL)
    assert found["percolates"] == [False, False]
    assert "edge to edge along x, but the periodic seam" in said
    assert "--boundary fixed" in said
    found, said = closure(command, CHANNEL, "--boundary fixed")
    assert found["lattice"]["2"][0][0] == pytest.approx(6 / 5 / 8)  # A chain of eight cells.
    assert "seam" not in said


def test_a_slice_is_said_not_to_be_the_volume(command):
    assert "not the volume" in closure(command, GRADED["cells"][0], "--slice z=2")[1]


def test_principal_axes_of_a_volume():
    found = derive_closure(kappa=GRADED["cells"][0], cell_size=GRADED["cell_size"])
    axes, values = found.principal_axes, found.principal_values
    assert axes.T @ np.diag(values) @ axes == pytest.approx(np.array(GRADED["periodic"]))
    assert found.harmonic_mean < values[2] < values[1] < values[0] < found.arithmetic_mean
    assert "tortuosity" in found.to_latex()


def test_a_patch_on_a_volume_has_edges():
    cells = np.array(PORES["cells"][0])
    found = derive_closure(kappa=cells, width=5)
    assert found.patch[2] == pytest.approx(direct_tensor(cells[1:4, 1:4, 1:4]), abs=1e-13)
    assert found.points == 125


def test_a_diffusivity_for_each_direction(tmp_path):
    arrays = dict(zip(["kx", "ky", "kz"], np.array(DIRECTIONAL["cells"]), strict=True))
    np.savez(tmp_path / "k.npz", **arrays)
    pd.DataFrame({k: v.ravel() for k, v in arrays.items()}).to_csv(tmp_path / "k.csv", index=False)
    for given, more in (
        (tmp_path / "k.npz", {}),
        (tmp_path / "k.csv", {"shape": "4,3,3"}),
        (arrays, {}),
    ):
        found = derive_closure(kappa=given, column=list(arrays), boundary="fixed", **more)
        assert found.lattice[2].diagonal() == pytest.approx(DIRECTIONAL["fixed"])
    means = [x.mean() for x in arrays.values()]
    assert found.tortuosity == pytest.approx(np.divide(means, DIRECTIONAL["fixed"]))
    plane = read_sample(tmp_path / "k.npz", {"column": "kx,ky,kz", "slice": "y=2"})
    assert np.array_equal(plane.arrays, [arrays["kx"][:, 1], arrays["kz"][:, 1]])


def test_each_direction_reaches_the_cache_a_submission_and_a_run_in_time(tmp_path):
    kx = np.ones((12, 12))
    keys = set()
    for ky in 2 * kx, 3 * kx:
        sample = {"file": {"a": kx, "b": ky}, "column": "a,b"}
        sweep = load_sweep(None, {"n": "2"}, {"samples": [medium_of("rock", sample, "")]})
        write_sweep(sweep, tmp_path / "again.toml")
        keys |= {x.studies[0].solver.key for x in (sweep, load_sweep(tmp_path / "again.toml", {}))}
    assert len(keys) == 2
    table = run_sweep(samples={"rock": sample}, n=2, b=1, placements=2, cache=False)["samples"]
    assert table.D2_mean.tolist() == pytest.approx([1, 3, 0])
    layout = {"width": 3, "patches": 3, "spacing": 4, "cutoff": 1, "time": 1, "frames": 1}
    U = run_simulation(sample=sample["file"], column="a,b", **layout).U_lattice.to_numpy()
    decays = U[[10, 12]] / U[[1, 3]]
    assert decays == pytest.approx(np.exp(-np.array([1, 3]) * (2 - 2 * np.cos(np.pi / 6))))


def test_reference_rows_of_a_volume(command):
    command(GRADED["cells"][0], "run --sample cells.npy --cell-size 2,1,0.5 --width 5 --no-plots")
    table = pd.read_csv("results/sweep/samples.csv").set_index("component")
    assert list(table.index) == ["xx", "yy", "zz", "xy", "xz", "yz"]
    assert {(row.coupling, row.points, row.placements) for row in table.itertuples()} == {
        ("edge", 125, 12)
    }
    for component, row in GRADED["rows"].items():
        assert table.loc[component, list(row)].tolist() == pytest.approx(
            list(row.values()), rel=1e-10
        )


def test_blocked_windows_count_as_zero_and_a_blocked_sample_has_no_error(tmp_path, caplog):
    cells = np.array(BLOCKED["cells"][0])
    keywords = {"width": [3, 4], "coupling": "edge,conservative", "cache": False}
    tables = run_sweep(samples={"rock": cells}, out=tmp_path, no_plots=True, **keywords)
    table = (
        tables["samples"].query("width == 4 and coupling == 'conservative'").set_index("component")
    )
    windows = [cells[1:3, y : y + 2, x : x + 2] for y in (1, 2) for x in (1, 2)]
    assert table.D2_mean[:3].tolist() == pytest.approx(
        np.mean(list(map(direct_tensor, windows)), 0).diagonal()
    )
    assert table.index[table.rms_error.isna()].tolist() == ["yy", "xy", "yz"]
    assert "sample 'rock' does not percolate along y" in caplog.text

    [(name, figure)] = plot_results(tables).items()
    planes, charts = figure.axes[:3], figure.axes[3:6]
    assert name == "representative_volume"
    assert [axes.get_title() for axes in planes] == ["plane z=3", "plane y=3", "plane x=3"]
    for axes, plane in zip(planes, (cells[2], cells[:, 2], cells[..., 2]), strict=True):
        assert np.array_equal(axes.images[0].get_array().mask, plane == 0)
        assert axes.yaxis_inverted()
    assert [line.get_xdata().tolist() for line in charts[0].lines] == [[3, 4]] * 2


def test_a_representative_width_has_an_uncertainty_like_its_scatter_between_samples(command):
    arguments = "run --sample cells.npy --width 4 --placements 8 --no-plots"
    found = []
    for seed in range(12):
        cells = np.random.default_rng(seed).lognormal(0, 0.1, (16, 16, 16))
        text = " ".join(command(cells, arguments).stdout.split())
        found.append(re.search(r"where it is (\S+) %, give or take (\S+) %", text).groups())
    errors, doubts = np.array(found, float).T
    assert 0.5 < errors.std() / doubts.mean() < 2


def test_a_width_that_covers_much_of_the_volume_is_not_trusted(command):
    cells = np.random.default_rng(0).lognormal(0, 0.2, (8, 8, 8))
    text = " ".join(command(cells, "run --sample cells.npy --width 7 --no-plots").stdout.split())
    assert "a width of 7, but that covers too much of the sample" in text
    assert "give or take" not in text


@pytest.mark.parametrize(
    ("shape", "axes"), [("4,1,3", "x and z"), ("1,4,3", "y and z"), ("4,3,1", "")]
)
def test_axes_that_change_their_names_are_said_to(command, shape, axes):
    said = command(np.arange(1.0, 13), f"closure --kappa cells.npy --shape {shape}").stderr
    assert re.findall("the grid's (.*), which are called x and y", said) == ([axes] if axes else [])


def test_advice_among_solids_rests_on_the_placements(command):
    cells = 1.0 * (np.random.default_rng(0).random((12, 12, 12)) < 0.9)
    arguments = "recommend --sample cells.npy --max-n 3 --placements 8 --plot advice.png"
    text = " ".join(command(cells, arguments).stdout.split())
    assert "use edge coupling" in text
    assert "only the error of one patch's diffusivity" in text
    assert "among solid cells" in text
    assert Image.open("advice.png").size == (2000, 1520)
    assert "relative error" in command(cells, text.rpartition("patchsweep ")[2]).stdout


def test_advice_on_a_volume_is_tried_in_place_unless_it_is_large():
    cells = np.random.default_rng(0).lognormal(0, 0.05, (12, 12, 12))
    table = recommend_patch(1, sample=cells, placements=8, cache=False)
    tried = table.dropna(subset="patches").iloc[0]
    layout = {key: tried[key] for key in ("width", "patches", "spacing", "cutoff", "time")}
    run = run_simulation(sample=cells, frames=10, **layout)
    assert run.attrs["error"] == pytest.approx(tried.solution_error, abs=1e-4)
    large = recommend_patch(1, sample=np.ones((49, 48, 48)), placements=8, cache=False)
    assert "too large to try in place" in " ".join(large.attrs["notes"].split())


@pytest.mark.parametrize("ending", ["npy", "tif", "csv", "txt"])
@pytest.mark.parametrize(
    "recipe", ["two-phase --values 0,255", "lognormal --correlation-length 2,1,0"]
)
def test_a_generated_volume_reads_back(command, recipe, ending):
    for name in "first.npy", f"again.{ending}":
        command([], f"generate {recipe} --shape 4,5,3 --out {name}")
    reading = {"phases": "0=0,255=255"} if "255" in recipe else {}
    assert np.load("first.npy").shape == (3, 5, 4)
    assert np.array_equal(read_sample(f"again.{ending}", reading).values, np.load("first.npy"))


@pytest.mark.parametrize(
    ("cells", "arguments", "words"),
    [
        (GRADED, "closure --kappa cells.npy --coupling buffer -n 2 -b 0", "choose --coupling edge"),
        (GRADED, "run --sample cells.npy --coupling buffer -n 2", "this is a volume"),
        (GRADED, "run --sample cells.npy -n 3", "smaller than a patch of 7 by 7 by 7"),
        (GRADED, "closure --kappa cells.npy --width 300", "past the limit"),
        (GRADED, "closure --kappa cells.npy --cell-size 1,2", "one length for each"),
        (GRADED, "closure --kappa cells.npy --boundary wall", "periodic, fixed"),
        (GRADED, "closure --kappa 1,2 --boundary fixed", "for a field or a volume"),
        (GRADED, "spectrum --kappa cells.npy --width 3 --patches 5 --spacing 42", "--sample"),
        (GRADED, "generate lognormal --shape 513,512,512 --out big.npy", "past the limit"),
        (PORES, "run --sample cells.npy --slice z=1 -n 2", "--floor, or choose --coupling edge"),
        (
            PORES,
            "simulate --sample cells.npy --width 3 --patches 2 --spacing 4 --time 1",
            "--floor",
        ),
        ({"cells": [0 * CHANNEL]}, "recommend --sample cells.npy --max-n 1", "in no direction"),
    ],
)
def test_refusals(refused, cells, arguments, words):
    np.save("cells.npy", cells["cells"][0])
    assert words in refused(*arguments.split())


def test_a_volume_past_the_limit_is_refused(refused):
    np.save("big.npy", np.zeros((257, 256, 256), np.uint8))
    assert "past the limit of 16,777,216" in refused("closure", "--kappa", "big.npy")
