"""Samples between walls, samples too large to hold, and the width that would represent one."""

import json
import re

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from patchsweep import InputError, read_medium, recommend_patch, run_sweep
from patchsweep.advice.signals import graded_axes
from patchsweep.problems import coarse
from tests.volume_oracle import direct_tensor


def pores(side, seed=0, level=0.4, smoothing=0.8):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(side,) * 3), smoothing)
    return (noise < level * noise.std()) * 1.0


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("cells", [pores(7), np.exp(np.random.default_rng(1).normal(size=(7, 8)))])
def test_between_walls_every_placement_equals_a_direct_solve(cells):
    request = {"sample": cells, "width": 6, "placements": "all"}
    periodic = run_sweep(**request, coupling="edge")["samples"]
    table = run_sweep(**request, boundary="fixed")["samples"]
    inner = cells[(slice(1, -1),) * cells.ndim]
    boxes = np.lib.stride_tricks.sliding_window_view(inner, (4,) * cells.ndim)
    each = [
        direct_tensor(x, is_periodic=False).diagonal()
        for x in boxes.reshape(-1, *boxes.shape[cells.ndim :])
    ]
    assert table["component"].tolist() == ["xx", "yy", "zz"][: cells.ndim]
    assert table["D2_mean"].tolist() == pytest.approx(np.mean(each, axis=0), rel=1e-7)
    whole = direct_tensor(cells, is_periodic=False).diagonal()
    assert table["D2_sample"].tolist() == pytest.approx(whole, rel=1e-7)
    assert periodic["D2_mean"][0] != pytest.approx(table["D2_mean"][0], rel=1e-3)
    advice = recommend_patch(3, sample=cells, placements="all", boundary="fixed", coupling="edge")
    assert advice.query("width == 6")["error"].item() == pytest.approx(table["rms_error"].max())


def test_a_sweep_file_and_its_record_keep_the_walls(patchsweep, tmp_path):
    np.save(tmp_path / "rock.npy", np.exp(np.random.default_rng(1).normal(size=(12, 12))))
    (tmp_path / "a.toml").write_text(
        'width = "4..6"\nboundary = "fixed"\n[samples]\nrock = "rock.npy"'
    )
    assert "held between walls" in patchsweep("run", "a.toml").stdout
    assert json.loads((tmp_path / "results/a/run.json").read_text())["sweep"]["boundary"] == "fixed"
    assert "--boundary fixed" in (tmp_path / "results/a/README.md").read_text()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: run_sweep(K=3, boundary="fixed"), "only a sample has walls"),
        (lambda: recommend_patch(3, K=3, boundary="fixed"), "is for a sample"),
        (lambda: run_sweep(sample=np.ones((9, 9)), n=2, boundary="open"), "periodic"),
        (
            lambda: run_sweep(sample=np.ones((9, 9)), n=2, boundary="fixed", coupling="buffer"),
            "no buffers",
        ),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_extrapolated_width_has_about_the_error_that_was_promised(patchsweep, tmp_path):
    np.save(tmp_path / "scan.npy", pores(48))
    command = "run --sample scan.npy --boundary fixed --no-plots -j 1 --width"
    reply = words(patchsweep(*command.split(), "7,10,13").stdout)
    promise = re.search(
        r"(\d+) % would take a width of about (\d+); that is an extrapolation", reply
    )
    table = run_sweep(sample="scan.npy", boundary="fixed", width=promise[2], jobs=1)
    assert int(promise[2]) > 15
    assert table["samples"]["rms_error"].max() == pytest.approx(int(promise[1]) / 100, rel=0.35)
    notes = recommend_patch(3, sample="scan.npy", boundary="fixed", placements=8).attrs["notes"]
    assert "that is an extrapolation" in words(notes)


def test_a_graded_medium_is_said_to_have_no_representative_box(patchsweep, tmp_path):
    np.save(tmp_path / "scan.npy", pores(32, level=np.linspace(-0.2, 1, 32)[:, None]))
    for command in "run --width 6 --no-plots", "recommend --max-n 2":
        reply = words(
            patchsweep(*command.split(), "--sample", "scan.npy", "--placements", 8).stdout
        )
        assert "graded along y, so no box represents it" in reply and "extrapolation" not in reply


def test_uniform_pores_are_seldom_called_graded_and_a_dense_middle_is():
    assert not any(graded_axes(read_medium(pores(32, seed, smoothing=2))) for seed in range(20))
    assert graded_axes(read_medium(pores(48, level=abs(np.linspace(-1.5, 1.5, 48))))) == "x"


def test_a_scan_too_large_to_hold_is_sampled(patchsweep, tmp_path, monkeypatch):
    """Every box of it has two layers of each phase."""
    monkeypatch.setitem(coarse._ROUGH_SIDE, 3, 8)
    np.save(tmp_path / "scan.npy", np.tile(np.uint8([0, 9]), (257, 256, 128)))
    command = "run --sample scan.npy --phases 0=1,9=3 --width 6 --placements 4 -j 1 --out out"
    assert "too large to solve whole" in words(patchsweep(*command.split()).stdout)
    table = np.genfromtxt(tmp_path / "out/samples.csv", delimiter=",", names=True)
    assert table["D2_sample"] == pytest.approx([1.5, 2, 2])
    assert table["D2_mean"] == pytest.approx([1.5, 2, 2])
    submit = "submit --sample scan.npy --width 6 --shards 2 --dry-run"
    assert "copied for the jobs" in words(patchsweep(*submit.split(), status=2).stderr)
    assert "0 solved" in patchsweep(*command.split()).stdout
