"""A velocity as an axis of a sweep, and what every command refuses of it."""

import json
from fractions import Fraction

import pytest

from patchsweep import load_results, plot_results, run_sweep, solve_case
from tests.sweeps import ROOT, rows, status, tables

GRID = ("-K", "2..4", "-n", "2..3", "--kappa", "1,7,0.3", "--coupling", "buffer,edge")
GRID += ("--ensemble", "full,mirror,single,translations")
SCHEME = "-n 2 -b 0 --patches 5 --spacing 12"


@pytest.fixture
def run(patchsweep, tmp_path):
    def written(out, *options):
        patchsweep("run", *GRID, *options, "--no-plots", "--out", out)
        return tmp_path / out

    return written


def test_solvers_shards_workers_and_sweep_files_give_the_same_bytes(run, patchsweep, tmp_path):
    velocity = ("--velocity", "1/3,-0.2", "--velocity", "0")
    expected = tables(run("one", *velocity, "--no-cache", "-j", 1))
    assert tables(run("symbolic", *velocity, "--solver", "symbolic", "-j", 2)) == expected
    (tmp_path / "sweep.toml").write_text('velocity = [-0.2, 0, "1/3"]')
    for shard in "0/2", "1/2":
        patchsweep("run", "sweep.toml", *GRID, "--shard", shard, "--cache", "shards")
    patchsweep("collect", *GRID, *velocity, "--cache", "shards", "--no-plots", "--out", "all")
    assert tables(tmp_path / "all") == expected


def test_rest_keeps_its_bytes_and_shares_its_cache(run, patchsweep):
    rest, zero = run("rest"), run("zero", "--velocity", "0.0")
    assert tables(zero) == tables(rest)
    assert (zero / "run.json").read_bytes() == (rest / "run.json").read_bytes()
    counts = status(patchsweep, *GRID, "--velocity", "0,0.5")
    assert counts["done"] == counts["missing"]
    mixed = run("mixed", "--velocity", "0,0.5")
    for table in rest.glob("*.csv"):
        before, now = rows(table), rows(mixed / table.name)
        assert list(now[0])[: len(before[0])] == list(before[0])
        assert list(now[0])[-1] == "velocity"
        assert [{key: r[key] for key in before[0]} for r in now if r["velocity"] == "0"] == before
    assert {row["c_patch"] for row in rows(mixed / "errors.csv") if row["velocity"] == "0"} == {"0"}


def test_tables_hold_the_exact_case(tmp_path):
    found = run_sweep(K=4, n=4, b=1, kappa=[1, 7, 0.3], velocity=0.1, out=tmp_path, no_plots=True)
    case = solve_case(4, 4, 1, velocity=Fraction(1, 10))
    for column in "c_patch", "d_patch", "f_patch", "d_lattice", "f_lattice":
        exact = getattr(case, column.removesuffix("_patch"))
        assert found["errors"][column].tolist() == list(map(float, exact))
    assert found["averages"]["mean_abs_c0"].tolist() == [float(abs(case.c[0]))] * 2
    line = json.loads((tmp_path / "exact.jsonl").read_text())
    assert (line["c"], line["velocity"]) == (list(map(str, case.c)), "1/10")
    # K divides 2b + 1, so the patches move at the lattice's velocity.
    assert found["materials"][["drift", "velocity"]].values.tolist() == [[0, 0.1]]


def test_numbers_past_pythons_limit_of_digits_are_written(tmp_path):
    grid = {"K": 3, "n": 7, "b": 0, "velocity": Fraction(1, 3**200)}
    errors = run_sweep(**grid, out=tmp_path, no_plots=True)["errors"]
    assert max(map(len, json.loads((tmp_path / "exact.jsonl").read_text())["f"])) > 2 * 4300
    assert errors["f_patch"].tolist() == list(map(float, solve_case(**grid).f))


def test_the_best_buffers_are_those_of_the_manual():
    averages = run_sweep(K="2..8", n=8, velocity=[0, 0.1, 0.5, 1])["averages"]
    assert averages.query("periods == 'fitting' and best == 1")["b"].tolist() == [3, 2, 3, 3]
    kept = load_results(ROOT / "results/advection")["averages"]
    kept = kept.query("periods == 'fitting' and n == 8 and velocity in (0, 0.1, 0.5, 1)")
    assert kept.values.tolist() == averages.query("periods == 'fitting'").values.tolist()


def test_each_velocity_has_its_figures_and_one_spans_them():
    tables = run_sweep(K="2..4", n="3..4", velocity="-0.5,0.5")
    figures = plot_results({"averages": tables["averages"]})
    stems = [f"{name}_periods_v{v}" for name in ("fitting", "all") for v in ("-0.5", "0.5")]
    assert list(figures) == [*stems, "velocity"]
    best = tables["averages"].query("periods == 'fitting' and best == 1 and n == 4")
    buffers, _, velocity_errors = (axes.lines[-1] for axes in figures["velocity"].axes)
    assert list(buffers.get_ydata()) == best["b"].tolist()
    assert [10**y for y in velocity_errors.get_ydata()] == pytest.approx(
        best["mean_abs_c0"].tolist()
    )


def test_a_spectrum_gains_the_lattices_imaginary_part(patchsweep, tmp_path):
    job = f"spectrum --kappa 1,1 {SCHEME} --velocity -1/2 --no-plots --out out"
    assert "and at -0.499087 on the lattice" in patchsweep(*job.split()).stdout
    wave = rows(tmp_path / "out/spectrum.csv")[1]
    assert list(wave)[-1] == "lattice_im"
    assert float(wave["lattice_im"]) == pytest.approx(0.5 * 0.10452846326765347)  # sin(2 pi / 60)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run --velocity 0,2", "oscillates"),
        ("run --kappa 1,7,0.3 --velocity -0.6", "below 0.6"),
        ("closure --kappa 1,7,0.3 --velocity 0.6", "oscillates"),
        ("closure -K 2 --eta-order 2 --velocity 2", "oscillates"),
        (f"simulate --kappa 1,7,0.3 {SCHEME} --time 1 --velocity 0.6", "oscillates"),
        ("run --sample 1,2,3,4,5,6 -n 1 --velocity 0.1", "a sample"),
        (f"spectrum --sample 1,2,3,4,5,6 {SCHEME} --velocity 0.1", "a sample"),
        ("run --kappa 1,2,3,4 --shape 2,2 --velocity 0.1", "a field"),
        ("closure --kappa 1,2,3,4 --shape 2,2 --velocity 0.1", "a field"),
        (f"spectrum --kappa 1,2,3,4 --shape 2,2 {SCHEME} --velocity 0.1", "a field"),
        (f"spectrum --kappa 1,2 {SCHEME} --wave --velocity 0.1", "--wave"),
        ("run -K 501 --velocity 0.1", "K = 500"),
        ("run --velocity 0..1", "step"),
        ("run --velocity 0..1:1e-30", "limit is 50"),
        ("closure -K 2 --velocity 0,1", "not a number"),
    ],
)
def test_refusals_name_the_cause(refused, command, cause):
    message = refused(*command.split())
    assert message.startswith("Error: --velocity: ") and cause in message
