"""The advice for a sample, held to what happens when its command is pasted."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from patchsweep import run_sweep
from patchsweep.advice.cutoff import InterpolationError
from patchsweep.advice.signals import independent_placements
from patchsweep.api.advice import recommend_patch
from patchsweep.api.dynamics import solve_spectrum
from patchsweep.api.generate import generate_medium
from patchsweep.cli import main
from patchsweep.couplings.edge.geometry import EdgeCoupled

SWEEPS = Path(__file__).parents[2] / "sweeps"
MEDIA = {
    "lognormal": ("lognormal", {"sigma": 0.3}),
    "rough": ("lognormal", {"sigma": 0.8}),
    "correlated": ("lognormal", {"sigma": 0.3, "correlation_length": 4}),
    "two-phase": ("two-phase", {"contrast": 5}),
    "nearly periodic": ("periodic", {"period": 5}),
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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


def assert_holds(*arguments):
    ranking, notes, command = recommend(*arguments)
    [advised] = [entry for entry in ranking if entry["advised"]]
    assert command[:2] == ["spectrum", "--sample"]
    assert f"--ensemble {advised['ensemble']}" in shlex.join(command)
    assert re.search(f"-n {advised['n']} |--width {advised['width']} ", shlex.join(command))
    assert "Stable" in run(*command, "--no-plots").stdout
    with Path("results/spectrum/spectrum.csv").open() as table:
        error = max(float(row["relative_error"]) for row in list(csv.DictReader(table))[1:3])
    assert error <= advised["error"]
    assert float(re.search(r"off by (\S+) %", notes)[1]) == pytest.approx(100 * error, rel=0.05)


@pytest.mark.parametrize(("kind", "options"), MEDIA.values(), ids=MEDIA)
def test_the_pasted_command_is_stable_and_as_accurate_as_promised(kind, options):
    generate_medium(kind, 2000, 1, out="it's $HOME.csv", **options)
    assert_holds("it's $HOME.csv", "--max-n", 8)


def test_so_it_is_on_a_short_sample_and_on_part_of_a_well_log():
    assert_holds(SWEEPS / "synthetic-sample.csv", "--max-n", 12)
    assert_holds(SWEEPS / "well.las", "--column", "PERM", "--rows", "101..900", "--max-n", 8)


def test_edges_that_lead_the_list_and_fail_in_place_are_passed_over():
    generate_medium("two-phase", 2000, 1, out="rock.npy")
    ranking, notes, command = recommend("rock.npy", "--max-n", 8)
    assert (ranking[0]["coupling"], ranking[0]["advised"]) == ("edge", False)
    assert "Higher in the list is edge coupling, width 17, but" in notes
    assert "mirror" in command
    assert "falls short" in recommend("rock.npy", "--max-n", 8, "--coupling", "edge")[1]


@pytest.mark.parametrize("shape", [300, (14, 12)])
def test_the_ranking_is_that_of_a_sweep_whose_cache_it_uses(shape):
    values = generate_medium("lognormal", shape, 2, out="medium.npy")
    grid = {"width": "3..7", "coupling": "buffer,edge", "placements": 9}
    rows = run_sweep(samples={"medium": values}, **grid)["samples"].query("component != 'xy'")
    errors = rows.groupby(["coupling", "width", "b"], dropna=False)["rms_error"].max()
    ranking, notes, _ = recommend("medium.npy", "--max-n", 3, "--placements", 9)
    assert [entry["error"] for entry in ranking] == sorted(errors)
    assert {(e["coupling"], e["ensemble"]) for e in ranking} == {
        ("buffer", "mirror"),
        ("edge", "single"),
    }
    assert "Solving" not in notes
    assert "Solving" in recommend("medium.npy", "--max-n", 3, "--placements", 9, "--no-cache")[1]


def test_a_field_is_drawn_and_ends_with_a_command_that_takes_it():
    generate_medium("lognormal", (20, 16), 3, out="rock.txt")
    arguments = "--max-n 2 --cell-size 2,1 --placements 12 --plot rock.png"
    _, _, command = recommend("rock.txt", *arguments.split())
    assert command[:5] == ["closure", "--kappa", "rock.txt", "--cell-size", "2,1"]
    assert np.shape(json.loads(run(*command, "--format", "json").stdout)["patch"]["2"]) == (2, 2)
    assert Path("rock.png").read_bytes().startswith(b"\x89PNG")


def test_a_sample_too_short_for_any_trial_still_ends_with_a_command_that_runs():
    _, notes, command = recommend("1,2,4,3,1", "--max-n", 2)
    assert "too short" in notes
    run(*command)


@pytest.mark.parametrize(
    ("shape", "length", "tolerance"), [(20_000, 0, 0.07), (20_000, 6, 0.25), ((60, 60), 0, 0.06)]
)
def test_the_width_that_a_tolerance_needs_is_about_right(shape, length, tolerance):
    sample = generate_medium("lognormal", shape, 4, correlation_length=length)
    asked = {"sample": sample, "tolerance": tolerance, "coupling": "edge"}
    asked["placements"] = "all" if sample.ndim == 1 else 40
    notes = " ".join(recommend_patch(2, **asked).attrs["notes"].split())
    n = int(re.search(r"about n = (\d+)", notes)[1])
    assert recommend_patch(n + n // 2, **asked)["n"].min() == pytest.approx(n, rel=0.3)


def test_few_independent_placements_are_warned_of():
    assert "too short" in recommend(SWEEPS / "synthetic-sample.csv", "--max-n", 12)[1]
    assert "Warning" not in recommend(SWEEPS / "synthetic-sample.csv", "--max-n", 3)[1]
    correlated = generate_medium("lognormal", 100_000, 5, correlation_length=50)
    assert independent_placements(correlated, 11) == pytest.approx(100_000 / (2 * 50), rel=0.25)
    assert independent_placements(correlated, 501) == 200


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
    assert InterpolationError(stiffness).error(cutoff) == pytest.approx(measured, rel=0.15)


def test_a_near_miss_that_holds_beats_a_listed_patch_that_fails(patchsweep):
    patchsweep(
        "generate", "lognormal", "--shape", 3000, "--sigma", 0.3, "--seed", 1, "--out", "L.csv"
    )
    printed = patchsweep(
        "recommend", "--sample", "L.csv", "--max-n", 24, "--tolerance", 0.05
    ).stdout
    assert "use n = 24, b = 6 with a mirror pair" in printed
    assert "misses the tolerance" in " ".join(printed.split())
    [row] = [line.split() for line in printed.splitlines() if "advised" in line]
    assert row[:4] == ["buffer", "49", "24", "6"]
