"""The figures in docs/couplings.md are those that its commands give."""

import json
import re
import shlex

import pandas as pd
import pytest
from click.testing import CliRunner

from patchsweep import run_sweep
from patchsweep.cli import main
from tests.sweeps import ROOT

PAGE = (ROOT / "docs/couplings.md").read_text("utf-8")
SPECTRUM = "spectrum --patches 16 --spacing 50 --no-plots --format json"


def table(first_heading):
    [text] = re.findall(rf"^\| {first_heading} \|.*?\n\|[-|:]+\n(.*?)\n\n", PAGE, re.M | re.S)
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]


def percent(error):
    return f"{100 * error:#.2g}".rstrip(".") + " %"


@pytest.fixture(scope="module")
def swept():
    return run_sweep(ROOT / "sweeps/couplings.toml", cache=False, jobs=1)["samples"]


def test_the_committed_results_are_the_sweeps(swept):
    kept = pd.read_csv(ROOT / "results/couplings/samples.csv")
    pd.testing.assert_frame_equal(kept, swept, check_dtype=False, rtol=1e-9, atol=1e-12)


def test_the_table_of_solutions():
    """The committed sweep gives the table, and the cases behind the table are run again."""
    kept = pd.read_csv(ROOT / "results/solutions/in_place.csv").query("patches == 16")
    kept = kept.query("share == 0.26").set_index(["sample", "coupling"]).solution_error
    for width, coupling in (13, "buffer"), (26, "edge,conservative"):
        grid = {"width": width, "coupling": coupling, "patches": 16, "placements": 1}
        swept = run_sweep(ROOT / "sweeps/solutions.toml", **grid, jobs=1)["in_place"]
        for row in swept.itertuples():
            assert row.solution_error == pytest.approx(kept[row.sample, row.coupling], rel=1e-7)
    for name, _, *errors in table("medium"):
        assert errors == list(map(percent, kept[name][["buffer", "edge", "conservative"]]))


def test_on_noise_edges_are_better_at_every_cost(swept):
    own = swept[swept["sample"] == "uncorrelated"]
    edges = own[own.coupling == "edge"]
    for buffered in own[own.coupling == "buffer"].itertuples():
        assert edges[edges.points <= buffered.points].rms_error.min() < buffered.rms_error


@pytest.mark.parametrize(("options", "error", "waves"), [row[1:] for row in table("patch")])
def test_the_table_of_spectra(tmp_path, options, error, waves):
    arguments = [*shlex.split(f"{SPECTRUM} {options}"), "--wave", "--out", str(tmp_path)]
    spectrum = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert percent(spectrum["modes"][1]["relative_error"]) == error
    assert ("stable" if spectrum["stable"] else "grow") == waves
