import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from patchsweep.cli import main

SAMPLE = Path(__file__).parents[2] / "sweeps" / "synthetic-sample.csv"


def recommend(*arguments, status=0):
    """In this process, which is quicker than the `patchsweep` fixture."""
    result = CliRunner().invoke(main, ["recommend", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def prose(*arguments):
    return " ".join(recommend(*arguments).stdout.split())


def listing(*arguments):
    return json.loads(recommend(*arguments, "--format", "json").stdout)


def test_json_lists_every_geometry_with_the_cheapest_exact_one_first(patchsweep):
    finished = patchsweep("recommend", "-K", 5, "--max-n", 12, "--format", "json")
    ranking = json.loads(finished.stdout)
    assert len(ranking) == 78
    expected = {"n": 5, "b": 0, "ensemble": "single", "error": 0, "points": 11}
    assert expected.items() <= ranking[0].items()
    assert [(c["n"], c["b"]) for c in ranking if c["rule_of_thumb"]] == [(12, 6)]
    assert "rule of thumb" in finished.stderr


def test_top_shortens_either_format():
    assert "the best 10 of 78" in prose("-K", 5, "--max-n", 12)
    assert prose("-K", 5, "--max-n", 12, "--top", 3).count("exact at every order:") == 3
    shortened = recommend("-K", 5, "--max-n", 12, "--top", 3, "--format", "json")
    assert len(json.loads(shortened.stdout)) == 3


def test_when_no_exact_geometry_fits_the_smallest_is_named():
    text = prose("-K", 7, "--max-n", 4)
    assert "use n = 4, b = 3 with the full ensemble: an error of 0 % for 126 points" in text
    assert "exact in D2 only" in text
    assert "raise --max-n to 7" in text


def test_an_uncertain_period_shows_its_worst_case():
    best = json.loads(recommend("-K", "2..12", "--max-n", 12, "--format", "json").stdout)[0]
    assert (best["n"], best["b"]) == (12, 5)  # The minimum of the paper's figure.
    assert best["worst_error"] > best["error"]
    assert f"when K = {best['worst_K']}" in prose("-K", "2..12", "--max-n", 12, "--top", 1)


def test_the_papers_rule_is_shown_beside_the_best():
    text = prose("--random", "--max-n", 12)
    assert "widest patch, gives n = 12, b = 6" in text


def test_a_random_medium_leads_with_the_patch_that_can_be_run():
    text, ranking = prose("--random", "--max-n", 12), listing("--random", "--max-n", 12)
    assert "use n = 12, b = 2 with a mirror pair: scatter 0.232 for 50 points" in text
    assert "why 12 2 mirror 0.042 0.232 50 the least scatter" in text
    assert (ranking[0]["n"], ranking[0]["b"]) == (12, 2)
    least_biased = min(ranking, key=lambda row: row["error"])
    expected = {"n": 12, "b": 11, "ensemble": "full", "error": 1 / 46, "points": 25}
    assert expected.items() <= least_biased.items()
    assert list(least_biased)[-3:] == ["scatter", "coupling", "width"]
    assert least_biased["scatter"] == pytest.approx(0.5**0.5)  # Only the two end bonds count.


def test_values_that_do_not_repeat_point_to_a_sample_and_to_a_cheaper_exact_patch():
    headline = " ".join(recommend("--kappa", SAMPLE, "--max-n", 12).stdout.split("\n\n")[0].split())
    assert "An exact patch is cheaper: n = 60, b = 0" in headline
    assert "--sample" in headline
    assert "--sample" not in prose("--kappa", "1,7,1,7,1,7", "--max-n", 4)


@pytest.mark.parametrize(
    "material", [("-K", "4..7"), ("--random",), ("--kappa", SAMPLE), ("--sample", SAMPLE)]
)
def test_a_budget_and_a_tolerance_select_from_the_list(material):
    asked = (*material, "--max-n", 6, "--coupling", "edge", "--coupling", "buffer")
    everything = listing(*asked)
    for row in everything if material == ("--random",) else ():  # It goes by a real patch.
        row |= {"error": row["scatter"], "points": row["points"] * (1 + (row["b"] is not None))}
    points, error = (sorted(c[key] for c in everything)[15] for key in ("points", "error"))

    def patches(ranking):
        return [(c["width"], c["b"], c["ensemble"]) for c in ranking]

    affordable = [c for c in everything if c["points"] <= points]
    assert patches(listing(*asked, "--max-points", points)) == patches(affordable)
    accurate = sorted((c for c in everything if c["error"] <= error), key=lambda c: c["points"])
    assert patches(listing(*asked, "--tolerance", error)) == patches(accurate)
    assert listing(*asked, "--max-points", 2) == []
    assert "raise --max-points to 3" in prose(*asked, "--max-points", 2)


@pytest.mark.parametrize(
    "asked",
    [
        ("-K", "40..50", "--tolerance", 0.01),
        ("-K", 13, "--tolerance", 0),
        ("--random", "--correlation-length", 2, "--tolerance", 0.25),
        ("--kappa", SAMPLE, "--tolerance", 1e-3),
    ],
)
def test_the_width_that_is_said_to_meet_a_tolerance_does(asked):
    n = int(re.search(r"about n = (\d+)", prose(*asked, "--max-n", 3))[1])
    assert ", use " in prose(*asked, "--max-n", n)
    assert "no patch" in prose(*asked, "--max-n", int(0.8 * n))


def test_a_repeated_period_adds_to_the_others():
    assert listing("-K", 3, "-K", "5,7", "--max-n", 4) == listing("-K", "3,5,7", "--max-n", 4)


def test_edges_come_with_their_cutoff_and_their_closing_bond():
    text = prose("--kappa", "7,1,0.3,2,4", "--max-n", 8, "--coupling", "buffer,edge")
    assert "use edge coupling, width 7" in text
    assert "needs --cutoff 4" in text
    assert "starts at its weakest value, number 3" in text
    assert "weakest" not in prose("--kappa", "0.3,2,4,7,1", "--max-n", 8, "--coupling", "edge")


def test_edges_on_a_random_medium_come_with_the_buffers_to_fall_back_on():
    text = prose("--random", "--max-n", 12, "--coupling", "buffer,edge")
    assert f"width 25 with one configuration: scatter {23**-0.5:.3g}" in text
    assert "Buffers avoid it: n = 12, b = 2" in text


def test_a_search_that_is_not_exhaustive_says_so():
    assert "past it only n = 140" in prose("--random", "--max-n", 140)


def test_repeats_in_a_sample_are_pointed_out():
    assert "nearly repeats every 6 values" in prose("--kappa", SAMPLE, "--max-n", 4)
    assert "least period is used: K = 2" in prose("--kappa", "1,7,1,7,1,7", "--max-n", 4)
    assert "all the same" in prose("--kappa", "2,2,2", "--max-n", 4)


def test_floating_point_is_reported_only_when_it_is_used(tmp_path):
    np.savetxt(tmp_path / "long.txt", np.random.default_rng(0).lognormal(size=10_000))
    result = recommend("--kappa", tmp_path / "long.txt", "--max-n", 32, "--format", "json")
    best = json.loads(result.stdout)[0]
    assert (best["arithmetic"], best["points"]) == ("float", (2 * best["n"] + 1) * 20_000)
    assert "floating point" in result.stderr
    assert "nearly repeats" not in result.stderr
    assert "floating point" not in prose("--kappa", "1,7,0.3", "--max-n", 4)


@pytest.mark.parametrize("material", ["-K 3", "--random", "--kappa 2,2"])
def test_the_figure_is_drawn_with_some_none_or_only_zero_errors(material, tmp_path):
    recommend(*material.split(), "--max-n", 4, "--plot", tmp_path / "figure")
    assert (tmp_path / "figure/error_against_cost.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "figure/error_against_cost.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("name", "start"), [("fig.png", b"\x89PNG"), ("fig.PDF", b"%PDF")])
def test_a_figure_can_be_named(name, start, tmp_path):
    recommend("-K", 3, "--max-n", 4, "--plot", tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)
    (tmp_path / name).write_text("mine")
    recommend("-K", 3, "--max-n", 4, "--plot", tmp_path / name, status=2)
    assert (tmp_path / name).read_text() == "mine"


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    result = recommend("-K", 3, "--max-n", 4, "--plot", tmp_path / "file", status=2)
    assert "--plot" in result.stderr
    assert not result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--max-n 4", "exactly one of"),
        ("--max-n 4 -K 3 --random", "exactly one of"),
        ("--max-n 1 --kappa 1,2 --sample 1,2", "exactly one of"),
        ("--max-n 4 -K 3 --placements 9", "use it with --sample"),
        ("--max-n 4 -K 3 --coupling edges", "did you mean edge?"),
        ("--max-n 4 -K 3 --tolerance -1", "--tolerance: -1"),
        ("--max-n 4 -K 3 --max-points 0", "--max-points: 0"),
        ("--max-n 4 -K 3 --plot fig.svg", ".png or .pdf"),
        ("--max-n 1 --sample 1,2,3 --placements 0", "--placements"),
        ("--max-n 0 -K 3", "--max-n: 0 is out of range"),
        ("--max-n 1000000000 --random", "from 1 to 2,000"),
        ("--max-n 4 -K 1", "-K: 1 is too small"),
        ("--max-n 4 -K 2..99999999999", "limit of 10,000"),
        ("--max-n 4 -K 3 --correlation-length 2", "use it with --random"),
        ("--max-n 4 -K 3 --column kappa", "use it with --kappa"),
        ("--max-n 4 --random --correlation-length -1", "--correlation-length: -1"),
        ("--max-n 4 --random --correlation-length nan", "--correlation-length: nan"),
        ("--max-n 4 --kappa 1,0", "'0' is zero"),
        ("--max-n 4 --kappa 5", "two or more"),
        ("--max-n 4 --kappa 1,1e400", "value 2 is outside"),
        ("--max-n 4 --kappa absent.csv", "no file absent.csv"),
    ],
)
def test_bad_input_is_named(arguments, message):
    assert message in recommend(*arguments.split(), status=2).stderr
