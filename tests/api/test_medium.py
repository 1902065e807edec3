"""A medium that is read once gives every job the answers of its file."""

import json
import pickle
import shlex

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from patchsweep import (
    InputError,
    Medium,
    derive_closure,
    read_medium,
    recommend_patch,
    run_simulation,
    run_sweep,
    solve_spectrum,
)
from patchsweep.studies.file import load_sweep, media_of_options, write_sweep
from tests.sweeps import ROOT

FIELD, CROP = ROOT / "sweeps/field.npy", "1..32,1..32"
GRID = {"width": 5, "patches": 4, "spacing": 8}


@pytest.mark.parametrize(
    "job",
    [
        lambda **medium: run_sweep(**medium, n=2, placements=4)["samples"],
        lambda **medium: run_simulation(**medium, **GRID, time=1, frames=2),
        lambda **medium: solve_spectrum(**medium, **GRID),
        lambda **medium: recommend_patch(1, **medium, placements=8),
    ],
)
def test_a_medium_is_a_sample(job):
    assert_frame_equal(job(sample=read_medium(FIELD, crop=CROP)), job(sample=FIELD, crop=CROP))


def test_a_medium_is_a_period_and_describes_itself():
    medium = read_medium(FIELD, crop="1..32,5..20", cell_size=(2, 0.5))
    cut = derive_closure(kappa=np.load(FIELD)[4:20, :32], cell_size=(2, 0.5))
    assert derive_closure(kappa=medium).to_json() == cut.to_json()
    assert (medium.shape, medium.cell_size) == ((32, 16), (2, 0.5))
    assert repr(medium) == "<Medium 'field': a field of 32 by 16 cells, each 2 by 0.5>"
    assert read_medium([1, 2, 3]).cell_size == (1,)


@pytest.mark.parametrize(
    ("values", "reading"),
    [
        ("1/3,7,0.1234567890123456789012", {}),
        ([1, 7, 0.3], {}),
        (np.float32([1, 7, 0.3]), {}),
        (np.array([1, 2**60 + 1]), {}),
        ([0, 1, 1], {"phases": "0=1/3,1=2"}),
        ([0, 1, 2], {"floor": "1/7"}),
    ],
)
def test_a_line_stays_exact(values, reading):
    line = pickle.loads(pickle.dumps(read_medium(read_medium(values, **reading))))
    assert derive_closure(kappa=line).to_json() == derive_closure(kappa=values, **reading).to_json()
    assert run_sweep(kappa=line, n=2)["materials"].equals(
        run_sweep(kappa=values, n=2, **reading)["materials"]
    )
    assert recommend_patch(2, kappa=line).equals(recommend_patch(2, kappa=values, **reading))


def test_reading_keywords_act_on_a_medium_as_on_its_file(tmp_path):
    lists = "".join(f"PERM{x}\n{i} 0 {i} 2 0 0 3 {i} 1 5 1 0 /\n" for i, x in enumerate("XYZ", 1))
    (path := tmp_path / "deck").write_text(
        f"DIMENS\n2 2 3 /\nDXV\n1 2 /\nDYV\n3 3 /\nDZV\n1 2 4 /\n{lists}"
    )
    for reading in {"slice": "x=1"}, {"crop": "..,..,2.."}, {"floor": 0.1}, {"cell_size": 2}:
        expected = derive_closure(kappa=path, **{"cell_size": "file"} | reading).to_json()
        assert derive_closure(kappa=read_medium(path), **reading).to_json() == expected
    floored = derive_closure(kappa=read_medium(path, floor=0.1), crop="..,..,2..")
    assert (
        floored.porosity == derive_closure(kappa=read_medium(path, crop="..,..,2..")).porosity < 1
    )
    with pytest.raises(InputError, match="a Medium has no columns"):
        derive_closure(kappa=read_medium(path), column=2)


def test_a_medium_cannot_change_after_it_is_read():
    values = np.array([1.0, 4.0])
    medium, values[0] = read_medium(values), 9
    assert derive_closure(kappa=medium).lattice[2] * 5 == 8
    with pytest.raises(ValueError, match="read-only"):
        medium.values[0] = 9


def test_a_sweep_keeps_each_medium_under_a_name_of_its_own():
    left, right = (read_medium(FIELD, crop=crop) for crop in ("1..8", "9..16"))
    media = {"sample": [left, right, read_medium(np.ones(9))], "samples": {"mine": right}}
    means = run_sweep(**media, n=1)["samples"].groupby("sample").D2_sample.first()
    assert list(means.index) == ["field (1)", "field (2)", "mine", "sample"]
    assert means["field (1)"] != means["field (2)"] == means["mine"]


def test_a_submitted_sweep_keeps_the_crop_and_every_layer(tmp_path):
    medium = read_medium(FIELD, crop="3..8,1..4", cell_size=(0.1, [1, 1 / 3, 2, 7]))
    write_sweep(
        load_sweep(None, {"width": 3}, media_of_options([], [medium], [], {})), tmp_path / "s"
    )
    [study] = load_sweep(tmp_path / "s", {}).studies
    assert study.sample.medium.lengths == medium.lengths
    assert study.sample.medium.values.tolist() == np.load(FIELD)[:4, 2:8].tolist()


def test_commands_and_sweep_files_take_a_crop(patchsweep, tmp_path):
    (tmp_path / "sweep.toml").write_text(
        f"n = 1\n[samples]\nfield = {{ file = '{FIELD}', crop = '2..17' }}"
    )
    patchsweep("run", "sweep.toml", "--no-plots")
    typed = "--sample", FIELD, "--crop", "2..17,2..17"
    assert (
        json.loads(patchsweep("status", *typed, "-n", 1, "--format", "json").stdout)["missing"] == 0
    )
    _, *check = shlex.split(patchsweep("recommend", *typed, "--max-n", 1).stdout.splitlines()[-1])
    assert "on 16 by 16 values" in patchsweep(*check, "--no-plots").stdout


class Ramp:
    """Stands for 10^12 cells of value 1 + x, and counts those that are asked for."""

    shape, size, ndim, asked = (10**6, 10**6), 10**12, 2, 0

    def __getitem__(self, box):
        y, x = (range(side)[stretch] for side, stretch in zip(self.shape, box, strict=True))
        self.asked += len(y) * len(x)
        return np.tile(np.array(x) + 1.0, (len(y), 1))


def test_a_medium_is_asked_only_for_the_box_that_is_used():
    medium = Medium(cells := Ramp())
    assert "1,000,000 by 1,000,000 cells" in repr(medium)
    assert medium.part((500_000, 7), (2, 1)).values.tolist() == [[500_001, 500_002]]
    assert derive_closure(kappa=medium, crop="2..3").lattice[2][0, 0] == pytest.approx(2.4)
    with pytest.raises(InputError, match=r"1,000,000 by 1,000,000 cells.*1\.\.4096,1\.\.4096"):
        derive_closure(kappa=medium)
    assert cells.asked == 6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Medium([1, 7]), "made by read_medium"),
        (lambda: derive_closure(kappa=Medium(np.array([[1.0, -1], [1, 1]]))), "is negative"),
        (lambda: read_medium("1e-400,1"), "outside 1e-60"),
        (lambda: read_medium("absent.csv"), "there is no file"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
