"""The error is measured through the run, and not only at its frames."""

from dataclasses import replace

import numpy as np
import pytest

from patchsweep import run_simulation, run_sweep
from patchsweep.numeric.job import Initial, Schedule
from patchsweep.numeric.stepping.simulation import solve_simulation
from tests.schemes import requested

RANDOM = np.random.default_rng(0)
BARRIER = RANDOM.lognormal(0, 0.1, 2400)
BARRIER[1250:1253] = 1e-3
MISSING_IT = {"coupling": "conservative", "width": 20, "patches": 24, "spacing": 100}
LINE, FIELD = RANDOM.lognormal(0, 1, 240), RANDOM.lognormal(0, 1, (36, 36))
PERIOD = {"kappa": [1, 7, 0.3], "patches": 8, "spacing": 30}
SAMPLE = {"sample": LINE, "patches": 8, "spacing": 30}
RUNS = {
    "buffers on a period": (PERIOD | {"n": 5, "b": 2}, 1e5, None),
    "edges on a period": (PERIOD | {"coupling": "edge", "width": 6}, 1e5, None),
    "a drift": (PERIOD | {"n": 5, "b": 2, "velocity": 0.1}, 1e4, None),
    "a wave on a period": (PERIOD | {"coupling": "edge", "width": 5, "wave": True}, 3e3, None),
    "a lag on a period": (PERIOD | {"n": 5, "b": 2}, 1e5, 3.0),
    "buffers in place": (SAMPLE | {"n": 5, "b": 2}, 1e6, None),
    "a lag in place": (SAMPLE | {"n": 5, "b": 2}, 1e5, 3.0),
    "a line": (SAMPLE | {"coupling": "conservative", "width": 9}, 1e8, None),
    "a wave in place": (SAMPLE | {"coupling": "conservative", "width": 9, "wave": True}, 3e3, None),
    "a field": ({"sample": FIELD, "width": 6, "patches": 4, "spacing": 9}, 1e6, None),
}


@pytest.fixture(autouse=True)
def no_search_for_a_better_scheme(monkeypatch):
    monkeypatch.setattr("patchsweep.advice.remedies._accuracy_advice", lambda *_: "")


@pytest.mark.parametrize("name", RUNS)
def test_a_time_between_frames_has_the_solution_of_a_run_that_ends_there(name):
    keywords, time, lag = RUNS[name]
    scheme, schedule = requested(**keywords).scheme(), Schedule(time, 2, lag)
    run = solve_simulation(scheme, schedule, Initial("step"))
    ratios = run.times[7:] / run.times[6:-1]
    assert ratios.max() <= 1.25 + 1e-9 and run.times[-1] >= time / 1.25
    for row in np.geomspace(3, len(run.times) - 1, 4).astype(int):
        shorter = solve_simulation(scheme, replace(schedule, time=run.times[row]), Initial("step"))
        both = (run.patch_throughout, shorter.patch), (run.lattice_throughout, shorter.lattice)
        for found, expected in both:
            if np.isnan(found[row]).all():
                assert found[0] == pytest.approx(expected[2], abs=1e-5)
            else:
                assert found[row] == pytest.approx(expected[2], abs=3e-6)


@pytest.mark.parametrize(("time", "frames"), [(3e5, 1), (1e8, 50), (1e10, 3)])
def test_a_run_that_is_continued_keeps_its_largest_error(time, frames):
    close = run_simulation(sample=BARRIER, **MISSING_IT, time=3e5, frames=300)
    largest = (close["U_patch"] - close["U_lattice"]).abs().max()
    run = run_simulation(sample=BARRIER, **MISSING_IT, time=time, frames=frames)
    assert largest > 0.4
    assert run.attrs["error"] == pytest.approx(largest, rel=0.01)
    assert run.attrs["accurate"] is False
    assert len(run) == 24 * (frames + 1)


def test_a_wave_that_passes_each_frame_at_its_crest_is_still_judged():
    wave = PERIOD | {"kappa": [1, 2], "coupling": "edge", "width": 4, "cutoff": 1, "wave": True}
    turn = 240 / np.sqrt(4 / 3)
    close = run_simulation(**wave, time=turn, frames=400)
    once = run_simulation(**wave, time=turn, frames=1)
    assert (once["U_patch"] - once["U_lattice"]).abs().max() < close.attrs["error"] / 2
    assert once.attrs["error"] == pytest.approx(close.attrs["error"], rel=0.01)


@pytest.mark.parametrize("time", [15_000, 17_800, 20_000])
def test_a_long_wave_is_measured_near_its_largest_error(time):
    wave = {"kappa": [1, 2], "coupling": "edge", "width": 4, "patches": 16, "spacing": 30}
    once, close = (run_simulation(**wave, wave=True, time=time, frames=n) for n in (1, 4000))
    assert once.attrs["error"] == pytest.approx(close.attrs["error"], rel=0.03)


def test_a_sweep_sees_what_is_over_before_its_first_frame():
    beds = np.where(np.arange(480) < 240, 1e4, 1.0) * RANDOM.lognormal(0, 1, 480)
    grid = {"coupling": "conservative", "width": 6, "patches": 12, "cutoff": 1}
    [row] = run_sweep(sample=beds, **grid, cache=False)["in_place"].itertuples()
    tables = (
        run_simulation(sample=beds, **grid, spacing=40, time=row.time / 10**k, frames=200)
        for k in range(7)
    )
    largest = max((table["U_patch"] - table["U_lattice"]).abs().max() for table in tables)
    assert row.solution_error == pytest.approx(largest, rel=0.01)


def test_the_summary_says_when_the_table_misses_the_largest_error(patchsweep, tmp_path):
    np.save(path := tmp_path / "barrier.npy", BARRIER)
    flags = [word for key, value in MISSING_IT.items() for word in (f"--{key}", value)]
    reply = patchsweep("simulate", "--sample", path, *flags, "--time", 1e8, "--out", tmp_path / "o")
    assert "Not accurate: the solution is off by 45 %" in reply.stdout
    assert "between the frames" in reply.stdout
