import shutil
from types import SimpleNamespace

import pytest

from patchsweep.studies.file import load_sweep
from tests.sweeps import tables

RUN = ("run", "-K", "2..4", "-n", "2..4", "--out", "out", "--no-plots")


def test_an_edited_table_is_kept_each_time(patchsweep, tmp_path):
    patchsweep(*RUN)
    out = tmp_path / "out"
    written = tables(out)
    edits = {"cases.edited.csv": written["cases.csv"] + b"mine\n", "cases.edited-2.csv": b"all new"}
    for name, edited in edits.items():
        (out / "cases.csv").write_bytes(edited)
        assert f"kept as {name}" in patchsweep(*RUN).stderr
    assert tables(out) == written | edits
    assert "edited" not in patchsweep(*RUN, "-K", 5).stderr


def test_an_edited_table_is_kept_when_the_next_sweep_has_no_such_table(patchsweep, tmp_path):
    patchsweep(*RUN)
    (tmp_path / "out/errors.csv").write_text("mine")
    patchsweep("run", "--kappa", "1,2", *RUN[3:])
    assert set(tables(tmp_path / "out")) == {
        "errors.edited.csv",
        "materials.csv",
        "materials.jsonl",
    }


def test_removed_figures_are_named(patchsweep):
    patchsweep(*RUN[:-1])
    assert "Removed" not in patchsweep(*RUN).stderr
    assert "figures that no longer apply: all_periods.pdf" in patchsweep(*RUN, "-K", 5).stderr


def test_tables_that_are_right_are_not_written_again(patchsweep, tmp_path):
    first, table = patchsweep(*RUN).stdout, tmp_path / "out/errors.csv"
    before = table.stat()
    assert patchsweep(*RUN).stdout.partition("\n")[2] == first.partition("\n")[2]
    assert (table.stat().st_ino, table.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    table.unlink()
    patchsweep(*RUN)
    assert table.stat().st_size == before.st_size


def test_a_sweep_that_cannot_fit_is_refused_at_once(refused, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**11))
    message = refused("run", "-K", "2..10000", "-n", "2..19")
    assert "4,726,889,811 rows" in message
    assert "100.0 GB free" in message
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("grid", [("2..12", "2..12"), ("400", "3..9"), ("30", "30")])
def test_the_estimate_of_disk_is_about_right(patchsweep, tmp_path, grid):
    patchsweep(*RUN, "-K", grid[0], "-n", grid[1])
    [study] = load_sweep(None, dict(zip("Kn", grid, strict=True))).studies
    assert study.size().tables == pytest.approx(
        sum(map(len, tables(tmp_path / "out").values())), rel=0.35
    )


def test_another_sweep_that_is_replaced_is_named_and_the_cache_rebuilds_it(patchsweep, tmp_path):
    assert "replaced" not in patchsweep(*RUN).stderr
    first = tables(tmp_path / "out")
    assert "replaced" not in patchsweep(*RUN, "--solver", "symbolic").stderr
    said = patchsweep(*RUN, "-K", 5).stderr
    assert "replaced the results of another sweep in out (K = 2..4; n = 2..4;" in said
    assert "the cache rebuilds them" in said
    assert "0 solved" in patchsweep(*RUN, "--out", "again").stdout
    assert tables(tmp_path / "again") == first


SCHEME = ("--kappa", "1,2", "-n", 2, "-b", 0, "--patches", 5, "--spacing", 8, "--no-plots")


@pytest.mark.parametrize(
    ("job", "stem"), [(("spectrum",), "spectrum"), (("simulate", "--time", 1), "simulation")]
)
def test_an_edited_spectrum_or_simulation_is_kept(patchsweep, tmp_path, job, stem):
    run, table = (*job, *SCHEME, "--out", "out"), tmp_path / "out" / f"{stem}.csv"
    patchsweep(*run)
    said = patchsweep(*run, "--spacing", 10).stderr
    assert "edited" not in said and "--spacing 8" in said
    for name, edited in ("edited", table.read_bytes() + b"mine\n"), ("edited-2", b"all new"):
        table.write_bytes(edited)
        assert f"kept as {stem}.{name}.csv" in patchsweep(*run).stderr
        assert table.with_name(f"{stem}.{name}.csv").read_bytes() == edited
    table.with_name(f".{stem}.json").unlink()  # As release 1.1 left the folder.
    assert "may have been edited" in patchsweep(*run, "--spacing", 10).stderr
