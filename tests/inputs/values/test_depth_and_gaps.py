"""A log is chosen by depth, and a core table is averaged without its blanks."""

import json
from statistics import fmean, geometric_mean, harmonic_mean

import numpy as np
import pytest

from patchsweep import InputError, derive_closure, read_medium
from patchsweep.advice.barrier import about_barrier

VALUES = np.random.default_rng(0).lognormal(3, 1.5, 400).round(3)
DEPTHS = 1500 + np.arange(400) / 4
LAS = "~V\nVERS. 2.0:\nWRAP. NO:\n~W\nNULL. -999.25:\n~C\nDEPT.M:\nPERM.mD:\n~A\n"


def table(tmp_path, name, header, rows, between=","):
    (tmp_path / name).write_text(header + "".join(f"{between.join(map(str, x))}\n" for x in rows))
    return tmp_path / name


def log(tmp_path, values=VALUES, order=slice(None)):
    return table(tmp_path, "well.las", LAS, zip(DEPTHS[order], values[order], strict=True), " ")


def test_a_log_gets_its_three_means_as_decimals(patchsweep, tmp_path):
    closure = "closure", "--kappa", log(tmp_path)
    text, document = patchsweep(*closure).stdout, patchsweep(*closure, "--format", "json").stdout
    means = {"arithmetic": fmean, "geometric": geometric_mean, "harmonic": harmonic_mean}
    for name, mean in means.items():
        assert json.loads(document)[f"{name}_mean"] == pytest.approx(mean(VALUES), rel=1e-13)
        assert f"{name} {mean(VALUES):.10g}" in text
    assert "characters" not in text and "c_1" not in text and len(text) < 700
    assert len(json.loads(document)["lattice"]["2"]) > 1000
    assert "c_1" in patchsweep(*closure, "--full").stdout


def test_short_means_stay_exact_and_unequal_layers_are_weighted():
    document = json.loads(derive_closure(kappa=[1, 4]).to_json())
    assert (document["harmonic_mean"], document["arithmetic_mean"]) == ("8/5", 2.5)
    text = derive_closure(kappa=[1, 16], cell_size=[[3, 1]]).to_text()
    assert f"arithmetic 4.75, geometric 2, harmonic {64 / 49:.10g}" in text


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
@pytest.mark.parametrize(
    ("depth", "taken"),
    [
        ("1510..1520.1", slice(40, 81)),
        ("1520..1510", slice(40, 81)),
        ((None, 1501), slice(5)),
        ("1599..", slice(396, None)),
    ],
)
def test_depths_take_the_rows_between_them(tmp_path, depth, taken, order):
    medium = read_medium(log(tmp_path, order=order), depth=depth)
    assert medium.values.tolist() == VALUES[taken][order].tolist()


def test_a_table_is_cut_by_its_depth_and_not_by_another_position(tmp_path):
    rows = zip([7] * 400, -DEPTHS, VALUES, strict=True)
    path = table(tmp_path, "core.csv", "Easting,TVDSS (m),kappa\n", rows)
    assert read_medium(path, depth="-1501..-1500.5").values.tolist() == VALUES[2:5].tolist()


@pytest.mark.parametrize(
    ("header", "depths", "depth", "cause"),
    [
        ("depth", [1, 2, 3], "7..9", "runs from 1 to 3"),
        ("depth", [1, 9, 2], "1..2", "line 3.*comes back"),
        ("porosity", [1, 3, 2], "1..2", "needs a column of depths"),
        ("depth", [1, 2, 3], "2", "give two depths"),
        ("depth", [1, 2, 3], "1..deep", "not a number"),
    ],
)
def test_depths_that_cannot_be_taken_are_refused(tmp_path, header, depths, depth, cause):
    path = table(tmp_path, "core.csv", f"{header},kappa\n", zip(depths, [4, 6, 5], strict=True))
    with pytest.raises(InputError, match=cause):
        read_medium(path, depth=depth)


def test_gaps_are_skipped_only_when_asked_and_it_is_said(patchsweep, tmp_path):
    rows = [(1, 2), (2, ""), (3, 8), (4, "n/a"), (5, -999.25), (6, 5)]
    path = table(tmp_path, "core.csv", "depth,kappa\n", rows)
    assert "--gaps skip" in patchsweep("closure", "--kappa", path, status=2).stderr
    reply = patchsweep("closure", "--kappa", path, "--gaps", "skip")
    assert "skipped 3 missing values of 6" in reply.stderr
    assert "arithmetic 5," in reply.stdout
    assert read_medium(path, gaps="skip", depth="3..").values.tolist() == [8, 5]


def test_a_word_is_no_gap_and_a_grid_takes_neither_option(tmp_path):
    path = table(tmp_path, "core.csv", "depth,kappa\n", [(1, 2), (2, "<0.01"), (3, 8)])
    with pytest.raises(InputError, match="line 3"):
        read_medium(path, gaps="skip")
    for option in {"gaps": "skip"}, {"depth": "1..2"}:
        with pytest.raises(InputError, match="this is a grid"):
            read_medium(np.ones((2, 2)), **option)


def test_a_deck_has_no_tortuosity_in_words(tmp_path):
    (path := tmp_path / "deck.grdecl").write_text("SPECGRID\n2 2 1 /\nPERMX\n1 2 0 4 /\n")
    for given in path, read_medium(path):
        closure = derive_closure(kappa=given)
        assert "ortuosity" not in closure.to_text() + closure.to_latex()
        assert "active: 0.75" in closure.to_text()
    assert "Tortuosity" in derive_closure(kappa=[[1, 2], [0, 4]]).to_text()


def test_skipping_gaps_keeps_the_warning_that_layers_differ(tmp_path, caplog):
    path = table(tmp_path, "core.csv", "Thickness,kappa\n", [(1, 2), (5, ""), (9, 8)])
    assert read_medium(path, gaps="skip").values.tolist() == [2, 8]
    assert "'Thickness' varies" in caplog.text


@pytest.mark.parametrize(
    ("gaps", "place"), [("refuse", "values 201 to 202, at"), ("skip", "161 to 162 of those kept")]
)
def test_a_barrier_is_placed_as_its_file_counts_and_by_depth(tmp_path, gaps, place):
    path = log(tmp_path, np.where(abs(DEPTHS - 1550.1) < 0.2, 1e-3, 1))
    [words] = about_barrier(read_medium(path, depth="1510..", gaps=gaps).used_as(is_period=False))
    assert place in words and "'DEPT' 1550 to 1550.25," in words


def test_a_row_with_no_depth_at_the_end_of_the_range_is_named(tmp_path, caplog):
    path = table(tmp_path, "core.csv", "depth,kappa\n", [(1, 2), ("", 3), (3, 8), (4, 5), (5, 6)])
    assert read_medium(path, depth="2..4").values.tolist() == [8, 5]
    assert "line 3: this row is beside those taken" in caplog.text
