"""in_place.csv, held to what `simulate` and `spectrum` give for each of its rows."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from patchsweep import (
    InputError,
    RunError,
    load_results,
    plot_results,
    run_simulation,
    run_sweep,
    solve_spectrum,
)
from patchsweep.numeric import trial
from tests.schemes import trend
from tests.sweeps import tables

LINE = trend(203) * np.random.default_rng(0).lognormal(0, 0.3, 203)
FIELD = trend(45, 31) * np.random.default_rng(0).lognormal(0, 0.3, (45, 31))
COLUMNS = (
    "sample,coupling,n,b,width,ensemble,patches,spacing,cutoff,share,time,stable,rate_error,"
    "solution_error,mass_error"
)


def assert_repeats(row, **scheme):
    scheme |= {"coupling": row.coupling, "width": row.width, "ensemble": row.ensemble}
    scheme |= {"b": None if np.isnan(row.b) else int(row.b)}
    scheme |= {"spacing": row.spacing, "cutoff": row.cutoff}
    spectrum = solve_spectrum(**scheme)
    assert row.time == pytest.approx(-2 / spectrum.lattice[1], rel=1e-10)
    assert row.rate_error == pytest.approx(spectrum.relative_error[1:3].max(), rel=1e-7)
    assert row.stable == spectrum.attrs["stable"]
    run = run_simulation(**scheme, time=row.time, frames=10).attrs
    assert row.solution_error == pytest.approx(run["error"], abs=1e-9)
    assert row.mass_error == pytest.approx(abs(run["mass_change"]), abs=1e-9)
    return run["points"]


@pytest.fixture(autouse=True)
def no_advice(monkeypatch):
    """Spares the search for a better scheme, which is tested by itself."""
    monkeypatch.setattr("patchsweep.api.dynamics.advise_on", lambda run, typed: None)


def test_rows_on_a_line_and_one_lattice_for_their_domain(monkeypatch):
    solved, of_lattice = [], trial.of_lattice
    monkeypatch.setattr(trial, "of_lattice", lambda *x: solved.append(x) or of_lattice(*x))
    grid = {"width": "6,7", "b": 1, "patches": "5,10", "coupling": "buffer,edge,conservative"}
    found = run_sweep(sample=LINE, **grid, jobs=1)
    table = found["in_place"]
    assert (",".join(table), len(table), len(solved)) == (COLUMNS, 10, 1)
    for _, row in table.iterrows():
        assert row.spacing == 203 // row.patches
        assert row.share == assert_repeats(row, sample=LINE, patches=row.patches) / 200
    edge, conservative = (
        found["samples"].query(f"coupling == '{name}'").drop(columns="coupling").to_numpy()
        for name in ("edge", "conservative")
    )
    assert str(edge) == str(conservative)


def test_on_a_field_the_count_is_along_the_longest_side_and_the_coupling_conservative():
    medium = {"sample": FIELD, "cell_size": (2, 1)}
    table = run_sweep(**medium, width=4, patches=6, cutoff=[1, 2], placements=2)["in_place"]
    assert table[["coupling", "spacing", "cutoff"]].to_numpy().tolist() == [
        ["conservative", 7, cutoff] for cutoff in (1, 2)
    ]
    for _, row in table.iterrows():
        assert assert_repeats(row, **medium, patches=(4, 6)) / (28 * 42) == row.share


def test_an_unstable_scheme_is_a_row_that_is_saved_loaded_and_left_out_of_the_figure(tmp_path):
    rough = np.random.default_rng(1).lognormal(0, 1, 200)
    grid = {"n": 4, "b": 3, "ensemble": "single", "coupling": "buffer,conservative", "patches": 10}
    found = run_sweep(samples={"=grès": rough}, **grid, out=tmp_path / "out", no_plots=True)
    table = found["in_place"]
    assert table.stable.tolist() == [0, 1]
    assert table.solution_error.isna().tolist() == [True, False]
    with pytest.raises(RunError, match="unstable"):
        scheme = {"n": 4, "b": 3, "ensemble": "single", "patches": 10, "spacing": 20}
        run_simulation(sample=rough, **scheme, time=table.time[0])
    assert_frame_equal(load_results(tmp_path / "out")["in_place"], table)
    [(name, figure)] = plot_results({"in_place": table}).items()
    [axes] = figure.axes
    assert (name, axes.get_title()) == ("in_place", "=grès\n(1 unstable scheme left out)")
    assert axes.lines[0].get_xydata().tolist() == [[45, 100 * table.solution_error[1]]]


def test_the_same_bytes_from_workers_and_from_shards_of_a_sweep_file(patchsweep, tmp_path):
    np.save(tmp_path / "line.npy", LINE)
    grid = 'width = 5\ncoupling = "edge,conservative"\npatches = [5, 8]\ncutoff = "1..2"\n'
    (tmp_path / "s.toml").write_text(grid + '[samples]\nlog = "line.npy"\n')
    ran = patchsweep("run", "s.toml", "--no-cache", "--no-plots", "-j", 2, "--out", "workers")
    assert "The most accurate solution in place" in ran.stdout
    patchsweep("run", "s.toml", "--shard", "0/2")
    assert "sample 'log' in place: " in patchsweep("status", "s.toml").stdout
    patchsweep("run", "s.toml", "--shard", "1/2")
    patchsweep("collect", "s.toml", "--no-plots", "--out", "shards")
    assert tables(tmp_path / "shards") == tables(tmp_path / "workers")


def test_cases_that_do_not_fit_are_left_out_with_a_warning(caplog):
    table = run_sweep(sample=LINE, coupling="conservative", width=[5, 25], patches=[3, 10])
    assert table["in_place"][["width", "patches"]].to_numpy().tolist() == [[5, 10]]
    assert "in_place.csv leaves out 3 cases" in caplog.text


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"K": 3, "patches": 8}, "only a sample has patches in place"),
        ({"sample": LINE, "cutoff": 1}, "only patches in place have a cutoff"),
        ({"sample": LINE, "patches": 1}, "patches: 1 is too small"),
        ({"sample": LINE, "patches": 4}, "cutoff=2 needs 5 patches .* gives only 4"),
        ({"sample": FIELD, "patches": 5, "coupling": "edge"}, "only coupling='conservative'"),
        ({"sample": np.ones((1200, 1200)), "patches": 8}, "too large to solve.*--no-lattice"),
        ({"sample": [1, 1e12] * 50, "patches": 5}, "a contrast of 1e\\+12"),
    ],
)
def test_bad_input_is_refused_by_its_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        run_sweep(**keywords, n=2)
