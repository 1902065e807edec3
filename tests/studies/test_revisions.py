"""Pins what each revision answers.

If a test here fails, an answer has changed. Where that is meant, raise the revision in
studies/revisions.py and pin the new answers under the new number. Never edit a released pin.
"""

import json
from hashlib import sha256

import numpy as np
import pytest

from patchsweep.studies.revisions import REVISIONS
from tests.models.files import write_model
from tests.sweeps import ROOT

PINNED = json.loads((ROOT / "tests/data/revisions.json").read_text())
EXACT = "--width 3..9 --coupling buffer,edge --ensemble full,mirror,single,translations"
PLACED = "--width 4,5,7 --coupling buffer,edge --ensemble mirror,single --placements 7"
SWEEPS = {
    "linearised": f"-K 2..9 {EXACT}",
    "symbolic": f"-K 2..5 --solver symbolic {EXACT}",
    "material": f"--kappa 1,7,0.3,1e-4 {EXACT}",
    "line": f"--sample line.npy {PLACED}",
    "field": f"--sample field.npy --cell-size 2,0.5 {PLACED}",
    "volume": "--sample volume.npy --cell-size 2,1,0.5 --width 4 --placements 7",
    "in-place": "--sample line.npy --width 5 -b 1 --coupling buffer,edge,conservative --patches 6",
    "models": "--model layers.py -n 3..4 -b ideal --patches 5 --time 0.01",
    "tables": f"-K 2..9 --kappa 1,7,0.3,1e-4 {EXACT}",
}


def answers(name, patchsweep, folder):
    """Exact answers as a checksum, and those in floating point as the cache's own records."""
    values = (np.arange(120) ** 2 % 61 + 1.0) ** 2
    np.save(folder / "line.npy", values)
    np.save(folder / "field.npy", values.reshape(10, 12))
    np.save(folder / "volume.npy", np.where(values > 100, values, 0).reshape(4, 5, 6))
    write_model(folder)
    if name == "blocks":
        return block_answers(patchsweep, folder)
    patchsweep("run", *SWEEPS[name].split(), "--no-plots", "--out", "out", "--cache", "cache")
    if name == "tables":
        return json.loads((folder / "out/run.json").read_text())["tables"]
    [shelf] = {entry.parent for entry in folder.glob(f"cache/v1/{name}-*/**/*.jsonl")} - {
        *folder.glob("cache/v1/models-*/*-lattice")
    }
    records = sorted(line for x in shelf.iterdir() for line in x.read_bytes().splitlines()[1:])
    key = shelf.relative_to(folder / "cache").as_posix()
    if name in ("line", "field", "volume"):
        cases = list(map(json.loads, records))
        numbers = np.ravel([case.pop("D2") for case in cases]).tolist()
        return {"key": key, "cases": sha256(json.dumps(cases).encode()).hexdigest(), "D2": numbers}
    if name in ("in-place", "models"):
        cases = list(map(json.loads, records))
        measured = "time", "rate_error", "solution_error", "mass_error"
        numbers = [case.pop(column) for case in cases for column in measured if column in case]
        return {
            "key": key,
            "cases": sha256(json.dumps(cases).encode()).hexdigest(),
            "errors": numbers,
        }
    return {"key": key, "records": sha256(b"".join(records)).hexdigest()}


def block_answers(patchsweep, folder):
    for medium in "--kappa field.npy", "--kappa volume.npy", "--formula 2+sin(x*y) --shape 9,7":
        patchsweep(*f"solve {medium} --value xmin=1 --blocks 2 --width 4 --no-plots".split())
    entries = sorted(folder.glob("default-cache/v1/blocks-*/*/*.jsonl"))
    records = [json.loads(line) for x in entries for line in x.read_bytes().splitlines()[1:]]
    return {
        "keys": sorted({entry.parent.name for entry in entries}),
        "D2": [float(sum(np.sum(x[key]) for key in ("D2", "porosity", "means"))) for x in records],
    }


@pytest.mark.parametrize("name", REVISIONS)
def test_a_revision_gives_the_answers_that_were_pinned_for_it(name, patchsweep, tmp_path):
    pinned = dict(PINNED[f"{name}-{REVISIONS[name]}"])
    if "D2" in pinned:  # The last digits depend on the machine's BLAS.
        pinned["D2"] = pytest.approx(pinned["D2"], rel=1e-9)
    if "errors" in pinned:
        pinned["errors"] = pytest.approx(pinned["errors"], rel=1e-8, abs=1e-10)
    assert answers(name, patchsweep, tmp_path) == pinned
