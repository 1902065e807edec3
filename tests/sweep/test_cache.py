import json
import shutil

import pandas as pd
import pytest

from tests.oracle import DATA
from tests.sweeps import papers_tables, rows, start, status, tables

CACHE = ("--cache", "cache")
RUN = ("run", *CACHE, "--no-plots", "--out", "out")
COLLECT = ("collect", *RUN[1:])


def entries(tmp_path):
    return sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: data.rindex(b"\n", 0, -1) + 1],
        lambda data: data.replace(b'"1/4"', b'"1/5"', 1),
        lambda data: data[:20],
        lambda data: b"\xff" * 100,
        lambda data: b"[]\n",
        lambda data: b"",
    ],
)
def test_a_damaged_entry_is_solved_again_with_one_warning(patchsweep, tmp_path, damage):
    patchsweep(*RUN)
    assert len(entries(tmp_path)) < 847 / 50
    entries(tmp_path)[0].write_bytes(damage(entries(tmp_path)[0].read_bytes()))
    assert status(patchsweep, *CACHE)["missing"] > 0
    assert "damaged" in patchsweep(*RUN).stderr
    assert tables(tmp_path / "out") == papers_tables()
    assert patchsweep(*RUN).stderr == ""


def test_an_unwritable_cache_warns_once_and_the_run_goes_on(patchsweep, tmp_path):
    (tmp_path / "cache").touch()
    assert patchsweep(*RUN, "-j", 2).stderr.count("cannot write to the cache") == 1
    assert tables(tmp_path / "out") == papers_tables()


def test_racing_and_overlapping_shards(patchsweep, tmp_path):
    shards = ["0/2", "1/2", "0/2", "0/3", "2/3", "4/5"]
    for process in [start(*RUN, "--shard", shard, cwd=tmp_path) for shard in shards]:
        assert "Warning" not in process.communicate()[1]
        assert process.returncode == 0
    assert not (tmp_path / "out").exists()
    assert status(patchsweep, *CACHE) == {"cases": 847, "done": 847, "failed": 0, "missing": 0}
    patchsweep(*COLLECT)
    assert tables(tmp_path / "out") == papers_tables()


def test_collect_says_what_is_missing_and_how_to_finish(patchsweep, tmp_path):
    patchsweep(*RUN[:-2], "-K", "2..11")
    refusal = patchsweep(*COLLECT, status=1)
    assert "K = 12, n = 12, b = 0..11, full" in refusal.stdout
    assert "patchsweep run --cache cache --out out" in refusal.stderr
    assert not list(tmp_path.glob("out/*"))


def test_partial_averages_do_not_pass_for_complete(patchsweep, tmp_path):
    patchsweep(*RUN[:-2], "-K", "2..11")
    assert "incomplete" in patchsweep(*COLLECT, "--partial").stderr
    for row in rows(tmp_path / "out/averages.csv"):
        lacks_twelve = row["periods"] == "all" or row["n"] == "12"
        assert row["complete"] == str(int(not lacks_twelve))
        assert not (lacks_twelve and row["best"] == "1")
    manifest = json.loads((tmp_path / "out/run.json").read_text())
    assert (manifest["complete"], manifest["counts"]["missing"]) == (False, 77)


def test_files_of_format_1_still_open(patchsweep, tmp_path):
    """tests/data/format-1 is as the first release wrote it, and is never regenerated."""
    shutil.copytree(DATA / "format-1", tmp_path, dirs_exist_ok=True)
    stored = tables(tmp_path / "out")
    patchsweep("plot", "out")
    patchsweep(*COLLECT, "sweep.toml")
    assert not list(tmp_path.glob("out/*edited*"))
    for name, table in tables(tmp_path / "out").items():
        for now, then in zip(table.splitlines(), stored.pop(name).splitlines(), strict=True):
            assert now.startswith(then.removesuffix(b"}") + b",")  # Columns are only added.
    assert not stored


def test_stored_samples_and_edges_still_open(patchsweep, tmp_path):
    """tests/data/format-1-samples is as release 1.1 wrote it, and is never regenerated."""
    shutil.copytree(DATA / "format-1-samples", tmp_path, dirs_exist_ok=True)
    patchsweep("plot", "out")
    patchsweep("collect", "sweep.toml", *CACHE, "--no-plots", "--out", "again")
    for stored in tmp_path.glob("out/*.csv"):
        then, now = pd.read_csv(stored), pd.read_csv(tmp_path / "again" / stored.name)
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-9)
