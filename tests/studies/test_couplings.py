import json
from fractions import Fraction
from math import isnan, sqrt

import pytest

from patchsweep import run_sweep, solve_case
from tests.oracle import reference
from tests.sweeps import rows, tables

KNOWN = reference("mirror_and_edge.jsonl")
SWEEP = "run -K 2..6 --width 3..9 --coupling buffer,edge --ensemble mirror,full --no-plots"


@pytest.mark.parametrize("solver", ["linearised", "symbolic"])
@pytest.mark.parametrize("row", [row for row in KNOWN if "K" in row])
def test_reference_coefficients(row, solver):
    case = {key: row[key] for key in ("K", "width", "b", "coupling", "ensemble")}
    exact = solve_case(**case, solver=solver)
    assert (exact.d, exact.f) == tuple(list(map(Fraction, row[key])) for key in "df")
    [scatter] = run_sweep(**case, solver=solver, cache=False)["cases"].scatter
    assert scatter == pytest.approx(row["scatter"], rel=1e-15, abs=0)


@pytest.mark.parametrize("row", [row for row in KNOWN if "kappa" in row])
def test_reference_materials(row):
    case = {key: row[key] for key in ("width", "b", "coupling", "ensemble")}
    table = run_sweep(materials={"m": row["kappa"]}, **case, cache=False)["materials"]
    expected = [float(Fraction(row["patch"][power])) for power in "124"]
    assert table[["drift", "D2_patch", "D4_patch"]].values.tolist() == [expected]


def test_edge_rows_follow_their_closed_forms():
    found = run_sweep(K="2..7", width="3..12", coupling="edge", cache=False)
    errors = found["errors"].query("lag == 0")
    assert len(found["cases"]) == 60
    for case, delta in zip(found["cases"].itertuples(), errors.delta_d, strict=True):
        K, s = case.K, case.width - 2
        r = s % K
        assert (case.n, case.ensemble, isnan(case.b)) == ((case.width - 1) / 2, "single", True)
        assert (case.geometry == "ideal", case.drift) == (r == 0, 0)
        assert delta == r * (K - r) / ((K - 1) * s * s)
        assert case.scatter == pytest.approx(sqrt(r * (K - r) / K) / s)


def test_one_sweep_holds_both_and_the_solvers_agree(patchsweep, tmp_path):
    patchsweep(*SWEEP.split(), "--out", "linearised")
    assert "0 solved" in patchsweep(*SWEEP.split(), "--out", "warm").stdout
    patchsweep(*SWEEP.split(), "--out", "symbolic", "--solver", "symbolic")
    assert tables(tmp_path / "linearised") == tables(tmp_path / "symbolic")
    assert tables(tmp_path / "linearised") == tables(tmp_path / "warm")
    cases = rows(tmp_path / "warm/cases.csv")
    edges = [row for row in cases if row["coupling"] == "edge"]
    assert {(row["ensemble"], row["b"]) for row in edges} == {("single", ""), ("translations", "")}
    assert {row["n"] for row in edges} == {"1", "1.5", "2", "2.5", "3", "3.5", "4"}
    assert {row["max_abs_delta_d"] for row in edges if row["ensemble"] == "translations"} == {"0"}
    assert len(cases) - len(edges) == 5 * 2 * (1 + 2 + 3 + 4)
    last = json.loads((tmp_path / "warm/exact.jsonl").read_text().splitlines()[-1])
    assert (last["coupling"], last["width"], last["b"]) == ("edge", 9, None)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("--coupling edge -b 1", "-b: edge coupling has no buffers"),
        ("--width 6", "odd width"),
        ("--width 7 -n 3", "keep one"),
        ("--coupling edeg", "did you mean edge"),
        ("--placements 5", "--sample"),
        ("--column 2", "--column says how to read"),
    ],
)
def test_an_option_with_no_meaning_is_refused(refused, arguments, named):
    assert named in refused("run", *arguments.split())


def test_options_override_a_files_size_and_buffers(tmp_path, caplog):
    (tmp_path / "sweep.toml").write_text('K = 3\nn = 4\nb = "half"')
    table = run_sweep(tmp_path / "sweep.toml", width=6, coupling="edge", cache=False)["cases"]
    assert table.width.tolist() == [6]
    assert "key b: edge coupling has no buffers" in caplog.text


@pytest.mark.parametrize("grid", [{"width": [4, 6]}, {"n": 2, "b": 5}])
def test_a_coupling_with_no_case_is_pointed_out(grid, caplog):
    run_sweep(K=3, **grid, coupling="buffer,edge", cache=False)
    assert "buffer coupling is left out" in caplog.text
