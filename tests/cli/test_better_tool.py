"""Advice leads with the better tool and the deciding figure, and what it offers can be run."""

import json
import re
import shlex

import numpy as np
import pytest

import patchsweep as package
from patchsweep.advice.barrier import barriers
from patchsweep.lattice.medium import Medium

RANDOM, X = np.random.default_rng(0), np.arange(1200)
TREND = RANDOM.lognormal(0, 0.5, 1200) * np.exp(1.5 * np.sin(2 * np.pi * X / 1200))
BARRIER = np.where(abs(X - 651) < 2, 1e-3, RANDOM.lognormal(0, 0.1, 1200))
CALM = RANDOM.lognormal(0, 0.1, 1200)
QUICK = "--max-n", 4, "--coupling", "conservative"
MISSING_IT = "--coupling", "conservative", "--width", 20, "--patches", 12, "--spacing", 100


@pytest.fixture
def on(patchsweep, tmp_path):
    def run(command, values, *options, **expected):
        np.save(tmp_path / "my rock.npy", values)
        return patchsweep(command, "--sample", tmp_path / "my rock.npy", *options, **expected)

    return run


def percentages(text):
    return [float(x) for x in re.findall(r"([\d.]+) %", text)]


def run_offered(patchsweep, text):
    words = shlex.split(re.search(r"^  patchsweep (.*)", text, re.M)[1])
    assert words[0] == "solve"
    return json.loads(patchsweep(*words, "--format", "json", "--no-plots").stdout)


def test_a_trend_gets_blocks_whose_error_is_as_said_and_no_list(patchsweep, on):
    text = on("recommend", TREND, *QUICK).stdout
    solved = run_offered(patchsweep, text)
    assert solved["blocks"] == [30]
    assert percentages(text)[0] == pytest.approx(100 * solved["error"], rel=0.05)
    assert "means little" not in text and "scatter" not in text
    assert "scatter" in on("recommend", TREND, *QUICK, "--top", 3).stdout


def test_a_barrier_gets_the_lattice_and_is_placed(patchsweep, on):
    text = on("recommend", BARRIER, *QUICK).stdout
    assert percentages(text)[0] > 5
    assert run_offered(patchsweep, text)["inflow"]["xmin"] == pytest.approx(1 / sum(1 / BARRIER))
    assert "values 651 to 653 hold" in " ".join(text.split())
    assert "--max-n" not in text


@pytest.mark.parametrize("sample", [TREND, BARRIER])
def test_what_python_is_offered_runs(sample):
    notes = package.recommend_patch(3, sample=sample, coupling="conservative").attrs["notes"]
    names = {"Problem": package.Problem, "read_medium": package.read_medium, "sample": sample}
    assert eval(re.search(r"^  (Problem.*)", notes, re.M)[1], names).mean > 0


def test_patches_that_serve_are_advised_first_with_their_worst_error(on):
    text = on("recommend", CALM, "--max-n", 6).stdout
    assert text.startswith("For a sample of 1,200 values, use") and "solve" not in text
    assert percentages(text)[0] >= percentages(text)[-1]


def test_too_large_a_max_n_is_lowered_and_no_larger_one_is_suggested(on):
    reply = on("recommend", RANDOM.lognormal(0, 3, 14), "--max-n", 5000, "--format", "json")
    assert "--max-n is lowered to 7" in reply.stderr
    assert max(row["width"] for row in json.loads(reply.stdout)) == 15
    assert "larger --max-n" not in reply.stderr


@pytest.mark.parametrize(("budget", "is_suggested"), [((), True), (("--max-points", 9), False)])
def test_a_larger_max_n_is_suggested_only_within_the_budget(on, budget, is_suggested):
    rough = np.random.default_rng(1).lognormal(0, 1, 480)
    text = on("recommend", rough, *QUICK, "--tolerance", 1e-3, *budget).stdout
    assert ("larger --max-n" in text) == is_suggested


def test_a_barrier_is_found_along_any_axis_and_not_in_noise():
    field = RANDOM.lognormal(0, 1, (40, 50))
    assert barriers(Medium(field)) == barriers(Medium(TREND)) == []
    field[7] = 1e-3
    assert [barrier[1:] for barrier in barriers(Medium(field))] == [(1, 8, 8)]


def test_a_spectrum_says_that_its_slowest_mode_is_wrong(on):
    text = on("spectrum", BARRIER, *MISSING_IT, "--no-plots").stdout
    facts = json.loads(
        on("spectrum", BARRIER, *MISSING_IT, "--no-plots", "--format", "json").stdout
    )
    assert facts["slowest_error"] == facts["modes"][1]["relative_error"] > 1
    assert "Not accurate: the slowest eigenvalue" in text and "651" in text
    assert percentages(text)[0] == pytest.approx(100 * facts["slowest_error"], rel=0.05)


def test_a_simulation_gives_its_advice_once(on):
    reply = on("simulate", BARRIER, *MISSING_IT, "--time", 1e5, "--no-plots")
    assert (reply.stdout + reply.stderr).count("barrier") == 1
    assert "Warning" in reply.stderr


def test_a_width_alone_is_met_with_conservative_coupling(on):
    reply = on("simulate", TREND, *MISSING_IT[2:], "--time", 1, status=2)
    assert "--coupling conservative" in reply.stderr and "edge" not in reply.stderr


def test_a_random_medium_is_listed_by_scatter():
    table = package.recommend_patch(9, random=True, coupling="buffer,edge")
    assert table["scatter"].is_monotonic_increasing
    assert table.attrs["advised"]["scatter"] == table["scatter"][0]
    assert (package.recommend_patch(9, random=True, tolerance=0.3)["scatter"] <= 0.3).all()
