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


def test_the_table_of_errors(swept):
    expected = []
    for name in ("uncorrelated", "nearly periodic"):
        own = swept[swept["sample"] == name].sort_values("rms_error")
        edges = own[own.coupling == "edge"].set_index("width").rms_error
        for W in (9, 13, 17):
            best = own[(own.coupling == "buffer") & (own.width == W)].iloc[0]
            within = edges[edges.index <= best.points]
            buffers = f"{percent(best.rms_error)} (b = {best.b:.0f})"
            best_edge = f"{percent(within.min())} (width {within.idxmin()})"
            expected.append([name, str(W), buffers, *map(percent, edges[[W, 2 * W]]), best_edge])
    assert table("sample") == expected


@pytest.mark.parametrize(("options", "error", "waves"), [row[1:] for row in table("patch")])
def test_the_table_of_spectra(tmp_path, options, error, waves):
    arguments = [*shlex.split(f"{SPECTRUM} {options}"), "--wave", "--out", str(tmp_path)]
    spectrum = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert percent(spectrum["modes"][1]["relative_error"]) == error
    assert ("stable" if spectrum["stable"] else "grow") == waves
