"""The advice for a sample, held to what happens when its command is pasted."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from patchsweep import run_simulation, run_sweep
from patchsweep.advice.cutoff import InterpolationEstimate
from patchsweep.advice.ranking import Candidate
from patchsweep.advice.signals import has_trend, independent_placements
from patchsweep.advice.trials import try_in_place
from patchsweep.api.advice import recommend_patch
from patchsweep.api.dynamics import solve_spectrum
from patchsweep.api.generate import generate_medium
from patchsweep.cli import main
from patchsweep.couplings.conservative.geometry import Conservative
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import percent
from patchsweep.lattice.medium import Medium
from patchsweep.patches.ensemble import Ensemble
from tests.schemes import trend

SWEEPS = Path(__file__).parents[2] / "sweeps"
NOISE = generate_medium("lognormal", 1200, 1, sigma=0.3)
MEDIA = {
    "trend": trend(2000),
    "trend with noise": trend(1200) * NOISE,
    "beds": np.repeat([5, 1, 2], [500, 300, 400]) * NOISE**0.5,
    "noise": NOISE,
    "field with a trend": trend(96, 120) * generate_medium("lognormal", (120, 96), 1, sigma=0.1),
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_trials(monkeypatch):
    """Spares the runs in place, where a test is of the list alone."""
    monkeypatch.setattr("patchsweep.advice.trials.try_in_place", lambda *arguments: [])


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def recommend(*arguments):
    """The list, the notes on one line, and the words of the command that ends them."""
    result = run("recommend", "--format", "json", "--sample", *arguments)
    program, *command = shlex.split(result.stderr.splitlines()[-1])
    assert program == "patchsweep"
    return json.loads(result.stdout), " ".join(result.stderr.split()), command


def largest_error(*command):
    run(*command, "--no-plots")
    rows = pd.read_csv("results/simulate/simulation.csv")
    return abs(rows.U_patch - rows.U_lattice).max()


@pytest.mark.parametrize("name", MEDIA)
def test_the_advice_repeats_its_trial_and_is_right_from_other_fields(name):
    medium = MEDIA[name]
    np.save("it's $HOME.npy", medium)
    size = ("--max-n", 8) if medium.ndim == 1 else ("--max-n", 2, "--placements", 9)
    ranking, notes, command = recommend("it's $HOME.npy", *size)
    [advised] = [entry for entry in ranking if entry["advised"]]
    trial = {key: advised[key] for key in ("coupling", "width", "patches", "spacing", "cutoff")}
    repeated = run_simulation(
        sample=medium, **trial, b=advised["b"], time=advised["time"], frames=10
    )
    assert repeated.attrs["error"] == pytest.approx(advised["solution_error"], abs=1e-4)
    assert (
        f"off by {percent(advised['solution_error'])} of its" in run(*command, "--no-plots").stdout
    )
    assert f"which is off by {percent(advised['solution_error'])}" in notes
    assert (advised["share"] > 0.25) == ("more than a quarter" in notes) == (name == "beds")
    assert ("has a trend" in notes) == (name != "noise")

    # Neither this wave nor, at this time, this bell is among the fields that the advice has seen.
    lengths = np.multiply(advised["patches"], advised["spacing"]) * np.ones(medium.ndim, int)
    phases = 2 * np.pi * np.indices(lengths[::-1]).T / lengths[::-1]
    np.save("wave.npy", np.sin(phases + 0.9).mean(axis=-1).T)
    for initial in ("gaussian", "wave.npy"):
        assert largest_error(*command, "--initial", initial, "--frames", 25) < 0.05


def test_a_tolerance_bounds_the_solution_and_the_list_keeps_its_own_error():
    loose, tight = (
        recommend_patch(4, sample=MEDIA["trend"], tolerance=tolerance, coupling="conservative")
        for tolerance in (0.02, 0.001)
    )
    assert loose.empty
    runs = [run_simulation(sample=MEDIA["trend"], **x.attrs["trial"]).attrs for x in (loose, tight)]
    assert runs[1]["error"] <= 0.001 < runs[0]["error"] <= 0.02
    assert runs[0]["points"] < runs[1]["points"]


def test_a_long_search_is_shorter_says_so_and_leads_with_the_same_patches(no_trials, monkeypatch):
    field = generate_medium("lognormal", (60, 60), 1, sigma=0.5)
    asked = {"sample": field, "placements": 36, "jobs": 1}
    monkeypatch.setattr("patchsweep.advice.survey._LONG", 0.5)
    monkeypatch.setattr("patchsweep.advice.survey._FIRST_LOOK", 0.4)
    for tolerance in None, 0.05:
        short, full = (recommend_patch(8, **asked, tolerance=tolerance, thorough=x) for x in (0, 1))
        assert "may skip some sizes" in " ".join(short.attrs["notes"].split())
        assert "skip" not in full.attrs["notes"] and set(full.placements) == {36}
        pd.testing.assert_frame_equal(short.head(2), full.head(2), check_dtype=False)
        if tolerance is None:
            assert len(short) < len(full) and set(short.placements) == {9, 36}


def test_of_two_schemes_that_cost_the_same_the_more_accurate_is_advised():
    well = {"sample": SWEEPS / "well.las", "column": "PERM"}
    advised = recommend_patch(16, **well, tolerance=0.05, coupling="conservative").attrs["trial"]
    first, second = (run_simulation(**well, **advised | {"cutoff": G}).attrs for G in (1, 2))
    assert first["error"] < second["error"] < 0.05
    assert advised["cutoff"] == 1


def test_a_lucky_draw_is_not_advised():
    """Patches 50 apart see only the background, and so do the means of the lattice's U."""
    ranked = [Candidate(Conservative(5), Ensemble.SINGLE, 5, 0.1)]
    inclusions = np.where(np.arange(800) % 50 >= 45, 1.0, 1 + 9.0 * (np.arange(800) % 50 >= 20))
    inclusions[np.arange(800) % 50 < 5] = 1 / np.mean(1 / inclusions)
    trials = try_in_place(Medium(inclusions, repeats=False), ranked, 0.05)
    lucky = [t for t in trials if t.scheme.spacing == (50,) and t.scheme.cutoff == 2]
    assert [(t.errors[0] < 0.05, t.worst > 0.1) for t in lucky] == [(True, True)]
    assert trials[0] not in lucky


@pytest.mark.parametrize(
    ("medium", "time"), [(np.repeat([1e-6, 1], [400, 1200]), 1e5), (np.ones((9, 200)), 1)]
)
def test_what_is_over_before_the_first_frame_is_judged_too(medium, time):
    """The quick part is a permeable bed, or the short way across a thin field."""
    np.save("medium.npy", medium)
    few = "--max-n", 1, "--coupling", "conservative", "--placements", 2
    _, notes, command = recommend("medium.npy", *few)
    assert largest_error(*command, "--time", time, "--initial", "gaussian") > 0.1
    assert "no patch serves" in notes


def test_couplings_that_lose_mass_do_not_serve_on_a_trend():
    np.save("trend.npy", trend(400))
    ranking, notes, command = recommend("trend.npy", "--max-n", 2, "--coupling", "buffer,edge")
    assert "no patch serves" in notes
    assert not any(entry["advised"] for entry in ranking)
    assert largest_error(*command) > 0.3


def test_the_well_log_needs_more_than_a_quarter_for_a_tight_tolerance_and_gets_no_period():
    arguments = "--column PERM --max-n 8 --coupling conservative --tolerance 0.035"
    _, notes, command = recommend(SWEEPS / "well.las", *arguments.split())
    assert "That is more than a quarter" in notes
    assert "nearly repeats every 7" in notes
    assert "-K" not in notes
    assert largest_error(*command) <= 0.035


def test_no_patch_serves_on_a_thin_layered_field_and_none_too_wide_is_suggested():
    layers = generate_medium("lognormal", (60, 12), 1, sigma=2.5, correlation_length=(15, 0.5))
    table = recommend_patch(3, sample=layers, tolerance=0.05, placements=9)
    notes = " ".join(table.attrs["notes"].split())
    assert table.attrs["trial"] is None
    assert "no patch serves" in notes
    assert "about n =" not in notes


@pytest.mark.parametrize("shape", [24, (14, 12)])
def test_the_ranking_is_that_of_a_sweep_whose_cache_it_uses(shape):
    values = generate_medium("lognormal", shape, 2, out="medium.npy")
    grid = {"width": "3..7", "coupling": "buffer,edge,conservative", "placements": 9}
    rows = run_sweep(samples={"medium": values}, **grid)["samples"].query("component != 'xy'")
    errors = rows.groupby(["coupling", "width", "b"], dropna=False)["rms_error"].max()
    ranking, notes, _ = recommend("medium.npy", "--max-n", 3, "--placements", 9)
    assert [entry["error"] for entry in ranking] == sorted(errors)
    assert {(e["coupling"], e["ensemble"]) for e in ranking} == {
        ("buffer", "mirror"),
        ("edge", "single"),
        ("conservative", "single"),
    }
    assert "Solving" not in notes
    assert "Solving" in recommend("medium.npy", "--max-n", 3, "--placements", 9, "--no-cache")[1]


def test_a_field_is_drawn_and_ends_with_a_command_that_takes_it():
    generate_medium("lognormal", (20, 16), 3, out="rock.txt")
    arguments = "--max-n 2 --cell-size 2,1 --placements 12 --plot rock.png"
    _, _, command = recommend("rock.txt", *arguments.split())
    assert command[:5] == ["simulate", "--sample", "rock.txt", "--cell-size", "2,1"]
    assert Path("rock.png").read_bytes().startswith(b"\x89PNG")
    _, notes, command = recommend("rock.txt", *arguments.split()[:-2], "--coupling", "edge")
    assert "No solution was checked" in notes
    assert command[:5] == ["closure", "--kappa", "rock.txt", "--cell-size", "2,1"]
    assert np.shape(json.loads(run(*command, "--format", "json").stdout)["patch"]["2"]) == (2, 2)


def test_a_sample_too_short_for_any_trial_still_ends_with_a_command_that_runs():
    _, notes, command = recommend("1,2,4,3,1", "--max-n", 2)
    assert "too short" in notes
    run(*command)


@pytest.mark.parametrize(
    ("shape", "length", "tolerance"), [(20_000, 0, 0.07), (20_000, 6, 0.25), ((60, 60), 0, 0.06)]
)
@pytest.mark.usefixtures("no_trials")
def test_the_width_that_a_tolerance_needs_is_about_right(shape, length, tolerance):
    sample = generate_medium("lognormal", shape, 4, correlation_length=length)
    asked = {"sample": sample, "tolerance": tolerance, "coupling": "edge"}
    asked["placements"] = "all" if sample.ndim == 1 else 40
    notes = " ".join(recommend_patch(2, **asked).attrs["notes"].split())
    n = int(re.search(r"about n = (\d+)", notes)[1])
    assert recommend_patch(n + n // 2, **asked)["n"].min() == pytest.approx(n, rel=0.3)


@pytest.mark.usefixtures("no_trials")
def test_few_independent_placements_are_warned_of():
    assert "too short" in recommend(SWEEPS / "synthetic-sample.csv", "--max-n", 12)[1]
    assert "Warning" not in recommend(SWEEPS / "synthetic-sample.csv", "--max-n", 3)[1]
    correlated = generate_medium("lognormal", 100_000, 5, correlation_length=50)
    assert independent_placements(correlated, 11) == pytest.approx(100_000 / (2 * 50), rel=0.25)
    assert independent_placements(correlated, 501) == 200


@pytest.mark.usefixtures("no_trials")
def test_a_budget_spares_the_wide_patches_and_past_the_limit_they_go_up_in_steps():
    values = generate_medium("lognormal", 500, 6)
    assert recommend_patch(2000, sample=values, max_points=9)["points"].max() == 9
    wide = recommend_patch(200, sample=values, coupling="edge", placements=9)
    assert sorted(wide.query("n > 128")["width"]) == [274, 275, 330, 331, 396, 397, 400, 401]


@pytest.mark.parametrize("kappa", [(1, 7, 0.3, 2, 4), (7, 0.3, 2, 4, 1)])
@pytest.mark.parametrize("cutoff", [2, 3, 4])
def test_the_interpolation_error_of_edges_is_that_of_the_assembled_scheme(kappa, cutoff):
    scheme = {"coupling": "edge", "width": 17, "patches": 16, "spacing": 200, "cutoff": cutoff}
    measured = solve_spectrum(kappa=kappa, **scheme)["relative_error"][1]
    stiffness = EdgeCoupled(17).reach * kappa[0] * np.mean(np.reciprocal(kappa, dtype=float))
    assert InterpolationEstimate(stiffness).error(cutoff) == pytest.approx(measured, rel=0.15)


@pytest.mark.parametrize("shape", [(300,), (5000,), (40, 64)])
def test_noise_alone_is_not_taken_for_a_trend(shape):
    noises = np.random.default_rng(0).lognormal(0, 0.3, (40, *shape))
    assert not any(has_trend(noise, 25) for noise in noises)
    assert all(has_trend(noise * trend(*shape), 25) for noise in noises)
