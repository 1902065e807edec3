import json

import numpy as np
import pandas as pd
import pytest

from patchsweep import InputError, run_sweep
from patchsweep.numeric.placements import FieldPlacements, LinePlacements
from patchsweep.studies.file import load_sweep, medium_of, write_sweep
from tests.oracle import reference
from tests.sweeps import rows, status, tables

BOTH = {"coupling": ["buffer", "edge"], "ensemble": ["mirror", "single"]}
LINE = np.random.default_rng(0).lognormal(size=300)
FIELD = np.random.default_rng(0).lognormal(size=(9, 11))


def measured(values, **options):
    return run_sweep(samples={"rock": values}, **{"cache": False, "jobs": 1} | options)["samples"]


@pytest.mark.parametrize("known", reference("samples.jsonl"), ids=["line", "field"])
def test_reference_rows(known):
    table = measured(known["values"], width={row["width"] for row in known["rows"]}, **BOTH)
    assert ",".join(table) == (
        "sample,coupling,n,b,width,ensemble,points,placements,component,D2_sample,D2_mean,bias,"
        "scatter,rms_error,rms_drift"
    )
    found = table.astype(object).where(table.notna(), None).to_dict("records")
    for row in known["rows"]:
        names = "coupling", "width", "b", "ensemble", "component"
        [ours] = [x for x in found if all(x[name] == row[name] for name in names)]
        numbers = {key: row[key] for key in row if key not in names and row[key] is not None}
        assert {key: ours[key] for key in numbers} == pytest.approx(numbers, rel=1e-9, abs=1e-13)
        assert (ours["rms_drift"] is None) == (row["component"] == "xy")


def test_a_cost_counts_every_member_and_defaults_suit_the_coupling():
    columns = ["coupling", "ensemble", "points"]
    line, field = (measured(x, n=2, b=0, coupling="buffer,edge") for x in (LINE, FIELD))
    assert line[columns].values.tolist() == [["buffer", "mirror", 10], ["edge", "single", 5]]
    assert field.points.tolist() == [50] * 3 + [25] * 3
    assert field.component.tolist() == ["xx", "yy", "xy"] * 2


@pytest.mark.parametrize(("kind", "values"), [(LinePlacements, LINE), (FieldPlacements, FIELD)])
def test_blocks_of_placements_pool_to_the_same_rows(monkeypatch, kind, values):
    whole = measured(values, n=2, placements=30, **BOTH)
    monkeypatch.setattr(kind, "block", lambda self, width: 7)
    monkeypatch.setattr(kind, "whole_cost", lambda self: 10**9)
    pd.testing.assert_frame_equal(measured(values, n=2, placements=30, **BOTH), whole, rtol=1e-12)
    assert set(whole.placements) == {30}


def test_the_cache_tells_samples_and_placements_apart(tmp_path):
    changed = np.append(LINE[:-1], 5)
    for values, placements in [(LINE, 10), (LINE, 11), (changed, 11), (LINE, "all")] * 2:
        cached = measured(values, n=3, placements=placements, cache=tmp_path)
        assert cached.equals(measured(values, n=3, placements=placements))
    for size in ("1,1", "1,2"):
        np.save(tmp_path / "field.npy", FIELD)
        entry = {"file": tmp_path / "field.npy", "cell_size": size}
        assert measured(entry, n=2, cache=tmp_path).equals(measured(entry, n=2))


def test_the_same_bytes_whatever_the_workers_or_shards(patchsweep, tmp_path):
    np.save(tmp_path / "line.npy", np.random.default_rng(1).lognormal(0, 2, 40_000))
    np.save(tmp_path / "field.npy", FIELD)
    sweep = "--sample line.npy --sample field.npy --width 5..9 --coupling buffer,edge --no-plots"
    sweep = [*sweep.split(), "--ensemble", "mirror,single"]
    patchsweep("run", *sweep, "--no-cache", "--out", "alone", "-j", 1)
    patchsweep("run", *sweep, "--no-cache", "--out", "workers", "-j", 2)
    patchsweep("run", *sweep, "--shard", "0/2")
    assert "sample 'field', n = " in patchsweep("collect", *sweep, status=1).stdout
    patchsweep("run", *sweep, "--shard", "1/2")
    assert status(patchsweep, *sweep[:-3], *sweep[-2:])["done"] == 2 * (2 * (2 + 3 + 4) + 5)
    patchsweep("collect", *sweep, "--out", "shards")
    assert tables(tmp_path / "alone") == tables(tmp_path / "workers") == tables(tmp_path / "shards")
    assert {row["sample"] for row in rows(tmp_path / "alone/samples.csv")} == {"line", "field"}
    assert not json.loads((tmp_path / "alone/run.json").read_text())["sweep"].get("K")


def test_a_frozen_sweep_holds_its_samples(tmp_path):
    np.save(tmp_path / "field.npy", FIELD)
    media = [
        medium_of("a log", LINE, ""),
        medium_of("rock", {"file": tmp_path / "field.npy", "cell_size": "0.1,3"}, ""),
    ]
    sweep = load_sweep(None, {"n": 3, "placements": 9}, {"samples": media})
    write_sweep(sweep, tmp_path / "frozen.toml")
    (tmp_path / "field.npy").unlink()
    again = load_sweep(tmp_path / "frozen.toml", {})
    assert (again.settings, again.media()) == (sweep.settings, sweep.media())


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (LINE[:9], {"n": 5}, r"samples\['rock'\]: its 9 values are too short.*n up to 4"),
        (FIELD, {"n": 5}, "11 by 9 cells is smaller than a patch of 11 by 11"),
        (LINE, {"ensemble": "full"}, "^ensemble: full .* period"),
        (LINE, {"b": "ideal"}, "^b: ideal needs a period"),
        (LINE, {"placements": 0}, "^placements: .* not a count"),
        (LINE, {"placements": 2.5}, "^placements: .* not a whole number"),
    ],
)
def test_bad_requests_name_their_cause(values, options, message):
    with pytest.raises(InputError, match=message):
        measured(values, **options)


def test_the_widest_patch_that_is_advised_fits():
    assert measured(LINE[:9], width=10, coupling="edge").placements.tolist() == [1]
    assert set(measured(FIELD, width=9, b=0).placements) == {3}
