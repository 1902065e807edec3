import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from patchsweep import Medium, Problem
from tests.vtk_files import read_vtk

FIELD = "solve --formula 2+sin(9*x*y) --shape 12,8 --size 3,1"
DROP = "--value xmin=1 --value xmax=0"


@pytest.fixture
def solve(patchsweep):
    def run(arguments, **options):
        typed = *arguments.split(), "--no-plots", "--out", "out", "--format", "json"
        return json.loads(patchsweep(*typed, **options).stdout)

    return run


def test_a_steady_state_comes_out_for_numpy_paraview_and_spreadsheets(solve, tmp_path):
    facts = solve(f"{FIELD} {DROP} --flux ymax=0.2 --source x --well 2,0.6=-2 --probe 1.1,0.3")
    expected = Problem(
        Medium.from_function(lambda x, y: 2 + np.sin(9 * x * y), (12, 8), (3, 1)),
        value={"xmin": 1, "xmax": 0},
        flux={"ymax": 0.2},
        source=lambda x: x,
        wells={(2, 0.6): -2},
    ).solve()
    assert facts["method"] == "lattice" and facts["inflow"] == pytest.approx(expected.inflow)
    assert facts["sources"] == pytest.approx(2.5) and facts["balance"] == pytest.approx(0, abs=1e-9)
    assert facts["probes"] == pytest.approx([expected.u[2, 4]])
    assert facts["mean"] == pytest.approx(expected.u.mean())

    saved = np.load(tmp_path / "out/solution.npz")
    assert saved["u"] == pytest.approx(expected.u) and saved["patchsweep_format"] == 1
    assert saved["x"] == pytest.approx(np.arange(0.125, 3, 0.25))
    arrays, points = read_vtk(tmp_path / "out/solution.vti")
    assert np.array_equal(arrays["u"], saved["u"].ravel())
    assert np.array_equal(arrays["flux"][:, 1], saved["flux_y"].ravel())
    assert points[0] == pytest.approx(np.linspace(0, 3, 13))
    table = pd.read_csv(tmp_path / "out/solution.csv")
    assert table.pivot(index="y", columns="x", values="u").values == pytest.approx(saved["u"])
    assert pd.read_csv(tmp_path / "out/inflows.csv")["ymax"].tolist() == pytest.approx([0.6])
    assert "`flux_x`" in (tmp_path / "out/README.md").read_text()


def test_a_run_has_every_frame_and_a_shorter_one_leaves_none_behind(solve, tmp_path):
    run = "solve --formula where(x*y*z>9,0,1) --shape 4,3,5 --value zmin=t --probe 0,0,4 --time 2"
    solve(f"{run} --frames 6")
    facts, saved = solve(f"{run} --frames 4"), np.load(tmp_path / "out/solution.npz")
    assert saved["t"].tolist() == [0, 0.5, 1, 1.5, 2]
    assert saved["u"].shape == saved["flux_z"].shape == (5, 5, 3, 4)
    assert np.isnan(saved["u"][:, -1, -1, -1]).all()
    probes = pd.read_csv(tmp_path / "out/probes.csv")
    assert probes["u"].tolist() == pytest.approx(saved["u"][:, 4, 0, 0].tolist())
    assert facts["probes"] == [saved["u"][-1, 4, 0, 0]]
    listed = ElementTree.parse(tmp_path / "out/solution.pvd").findall("*/DataSet")
    assert sorted(x.name for x in tmp_path.glob("out/*.vti")) == [x.get("file") for x in listed]
    for entry, u in zip(listed, saved["u"], strict=True):
        arrays, _ = read_vtk(tmp_path / "out" / entry.get("file"))
        np.testing.assert_array_equal(arrays["u"], u.ravel())


def test_a_decks_unequal_layers_keep_their_places(solve, tmp_path):
    deck = "DIMENS\n2 1 2 /\nDX\n4*10 /\nDY\n4*1 /\nDZ\n2*1 2*3 /\nPERMX\n2*5 2*1 /\n"
    (tmp_path / "deck.grdecl").write_text(deck)
    assert solve(f"solve --kappa deck.grdecl {DROP}")["inflow"]["xmin"] == pytest.approx(8 / 20)
    assert read_vtk(tmp_path / "out/solution.vtr")[1][1].tolist() == [0, 1, 4]
    assert solve(f"solve --kappa deck.grdecl {DROP} --size 1")["inflow"]["xmin"] == pytest.approx(2)


def test_blocks_report_their_estimate_and_their_error(solve, patchsweep, tmp_path):
    command = f"solve --formula 2+sin(x*y) --shape 60,40 {DROP} --blocks 6,4 --width 7 --compare"
    facts = solve(command)
    assert (facts["method"], facts["blocks"], facts["width"]) == ("blocks", [6, 4], 7)
    assert 0 < facts["error"] < 2 * facts["error_estimate"]
    row = pd.read_csv(tmp_path / "out/inflows.csv").iloc[0]
    for key in "error", "inflow_error", "error_estimate", "inflow_error_estimate":
        assert row[key] == pytest.approx(facts[key])
    arrays, points = read_vtk(tmp_path / "out/solution.vti", "Point")
    assert np.array_equal(arrays["u"], np.load(tmp_path / "out/solution.npz")["u"].ravel())
    assert points[0].tolist() == list(range(0, 61, 5))
    assert "cannot see a fracture" in " ".join(
        patchsweep(*command.split(), "--no-plots").stdout.split()
    )


def test_a_lattice_that_does_not_fit_is_solved_to_one_per_cent(solve):
    facts = solve(f"solve --formula 1+2*(x%2<1) --shape 1000000,1000000 {DROP}")
    assert (facts["method"], facts["tolerance"], facts["tolerance_met"]) == ("blocks", 0.01, True)
    assert facts["inflow"]["xmin"] == pytest.approx(1.5) and facts["share"] < 1e-7


def test_a_second_problem_takes_the_patches_from_the_cache(solve, tmp_path, monkeypatch):
    cells = np.exp(np.random.default_rng(0).normal(size=(24, 24)))
    np.save(tmp_path / "a.npy", cells)
    media = "--kappa a.npy", "--formula 2+sin(x*y) --shape 24,24"
    blocks = "--blocks 4 --width 5 -j 1"
    first = [solve(f"solve {medium} {DROP} {blocks}")["inflow"]["xmin"] for medium in media]
    with monkeypatch.context() as patch:
        patch.setattr("patchsweep.problems.blocks.tensors_of", None)
        for medium, inflow in zip(media, first, strict=True):
            second = solve(f"solve {medium} --value xmin=3 --value xmax=1 {blocks}")
            assert second["inflow"]["xmin"] == pytest.approx(2 * inflow)
    np.save(tmp_path / "a.npy", 3 * cells)
    assert solve(f"solve --kappa a.npy {DROP} {blocks}")["inflow"]["xmin"] == pytest.approx(
        3 * first[0]
    )
    assert solve(f"solve {media[1]} --size 7 {DROP} {blocks}")["inflow"]["xmin"] != pytest.approx(
        first[1]
    )


@pytest.mark.parametrize(
    "arguments",
    [
        f"--formula 1+x --shape 30 {DROP} --time 9",
        f"--formula where(x*y%7<1,0,x) --shape 30,9 {DROP} --well 3.5,0.5=1",
        f"--formula 1+x*z --shape 9,8,7 {DROP} --blocks 2",
    ],
)
def test_the_figure_is_drawn(arguments, patchsweep, tmp_path):
    assert "solution.png" in patchsweep("solve", *arguments.split()).stdout
    assert (tmp_path / "results/solve/solution.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_of_the_users_own_is_not_replaced(refused, tmp_path):
    (tmp_path / "out").mkdir()
    np.savez(tmp_path / "out/solution.npz", mine=[1])
    assert "solution.npz" in refused(*f"{FIELD} {DROP} --out out".split())
    assert list(np.load(tmp_path / "out/solution.npz")) == ["mine"]


POROUS = "solve --formula abs(x-4.5)>0.1 --shape 9,4"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"solve {DROP}", "give one medium"),
        (f"solve --formula 1 {DROP}", "--formula needs its cells"),
        (f"solve --formula 1+t --shape 4 {DROP}", "the name 't' is unknown"),
        (f"solve --formula 3-x --shape 9,2 {DROP}", "-0.5 at x = 3.5, y = 0.5, is negative"),
        (f"solve --formula 1/(x-1.5)^2 --shape 9 {DROP}", "inf at x = 1.5, is not finite"),
        (f"solve --formula 0.5-x --shape 10000000000 --size 1 {DROP}", "is negative"),
        (f"solve --formula 0 --shape 9,2 {DROP}", "every cell of the medium is a solid"),
        (f"{FIELD} --cell-size 2 {DROP}", "--size or --cell-size, and not both"),
        (f"{FIELD} {DROP} --probe 4,0.5", "outside the box, in which x runs from 0 to 3"),
        (f"{FIELD} {DROP} --well 1,-1=2", "the well at x = 1, y = -1 is outside the box"),
        (f"{FIELD} {DROP} --probe 1", "has 1 coordinate; in a field give x and y"),
        (f"{POROUS} {DROP} --probe 4.2,1", "the probe at x = 4.2, y = 1 is in a solid"),
        (f"{POROUS} {DROP} --well 4.2,1=1", "the well at x = 4.2, y = 1 is in a solid"),
        (f"{POROUS} --value xmin=1 --well 7,1=1", "reaches no face with a value"),
        (f"{FIELD} {DROP} --flux xmin=1", "xmin has two conditions, from --value and --flux"),
        (f"{FIELD} {DROP} --value xmax=2", "xmax has two conditions"),
        (f"{FIELD} --value zmin=1", "a field has no face zmin"),
        (f"{FIELD} --value left=1", "xmin"),
        (f"{FIELD} --value xmin", "write it as in --value xmin=1"),
        (f"{FIELD} --source 1", "no face has a value, and the sources and fluxes add up to 3"),
        (f"{FIELD} --flux xmin=1 --blocks 2", "no face has a value"),
        (FIELD, "there is nothing to solve"),
        (f"{FIELD} --value xmin=t", "--value xmin depends on t"),
        (f"{FIELD} --value xmin=1/x", "--value xmin is inf at x = 0"),
        (f"{FIELD} {DROP} --time -1", "not a positive time"),
        (f"{FIELD} {DROP} --frames 3", "give --time too"),
        (f"{FIELD} {DROP} --time 1 --frames 5000", "give from 1 to 1,000"),
        (f"{FIELD} {DROP} --blocks 2 --tolerance 0.1", "and not both"),
        (f"{FIELD} {DROP} --tolerance 5", "not between 0 and 1"),
        (f"{FIELD} {DROP} --width 5", "give --blocks or --tolerance too"),
        (f"{FIELD} {DROP} --blocks 10", "give at most --blocks 10,8"),
        (f"{FIELD} {DROP} --blocks 4 --width 9", "larger than its block"),
        (f"solve --formula 1 --shape 99999,99999 {DROP} --compare", "past the limit"),
        (f"solve --formula 1 --shape 999999,999999 {DROP} --blocks 9", "give smaller patches"),
        (f"solve --formula 1 --shape 9999,9999 {DROP} --blocks 999", "past the limit of 65,536"),
    ],
)
def test_bad_input_is_refused_with_its_cause(command, cause, refused, tmp_path):
    assert cause in " ".join(refused(*command.split()).split())
    assert not (tmp_path / "results").exists()
