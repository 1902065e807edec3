import json
import os
import pty
import shutil
import subprocess
import termios
from fractions import Fraction

import pytest

from patchsweep import solve_case
from tests.sweeps import ROOT, papers_tables, rows, start, tables, with_fault

SMALL = ("-K", "2..5", "-n", "1..5", "--no-plots")


def test_committed_results_are_current(patchsweep, tmp_path):
    printed = patchsweep("run").stdout
    fresh, committed = tmp_path / "results/paper", ROOT / "results/paper"
    assert "847 cases: 847 solved, 0 cached" in printed
    assert tables(fresh) == papers_tables()
    assert (fresh / "run.json").read_text() == (committed / "run.json").read_text()
    assert {p.name for p in fresh.iterdir()} == {p.name for p in committed.glob("*.*")}


def test_running_again_changes_no_byte(patchsweep, tmp_path):
    copy = shutil.copytree(ROOT / "results/paper", tmp_path / "results/paper")
    before = {path.name: path.read_bytes() for path in copy.glob("*.*")}
    patchsweep("run")
    assert {path.name: path.read_bytes() for path in copy.glob("*.*")} == before


@pytest.mark.parametrize("how", [("-j", 3), ("--solver", "Symbolic", "-j", 2), ("--no-cache",)])
def test_every_route_gives_the_same_bytes(patchsweep, tmp_path, how):
    patchsweep("run", *how, "--no-plots", "--out", "out")
    assert tables(tmp_path / "out") == papers_tables()


def test_tables_hold_the_nearest_doubles_in_order(patchsweep, tmp_path):
    patchsweep("run", *SMALL, "--ensemble", "single,full")
    out = tmp_path / "results/sweep"
    errors = rows(out / "errors.csv")
    keys = [(*(int(r[k]) for k in "Knb"), r["ensemble"], int(r["lag"])) for r in errors]
    assert keys == sorted(set(keys))
    assert len(keys) == 2 * 15 * (2 + 2 + 3 + 3)

    def text(value):
        return repr(float(value)).removesuffix(".0")

    for (*case, lag), row in zip(keys, errors, strict=True):
        exact = solve_case(*case)
        d, f, D, F = exact.d[lag], exact.f[lag], exact.d_lattice[lag], exact.f_lattice[lag]
        expected = [*map(text, (D, d, 1 - d / D, F, f)), text(1 - f / F) if F else "", text(F - f)]
        assert list(row.values())[5:] == [*expected, "buffer", str(2 * case[1] + 1)]
    for row in rows(out / "cases.csv"):
        K, n, b = (int(row[key]) for key in "Knb")
        exact = solve_case(K, n, b, row["ensemble"])
        kind = "ideal" if (n - b) % K == 0 else "generic" if (2 * b + 1) % K else "whole-periods"
        assert list(row.values())[4:9] == [
            text(Fraction(b, max(n - 1, 1))),
            kind,
            text(max(abs(1 - d / D) for d, D in zip(exact.d, exact.d_lattice, strict=True))),
            text(max(abs(F - f) for f, F in zip(exact.f, exact.f_lattice, strict=True))),
            text(exact.drift),
        ]


def test_decimal_comma(patchsweep, tmp_path):
    patchsweep("run", *SMALL, "--out", "point")
    patchsweep("run", *SMALL, "--out", "comma", "--decimal-comma")
    point, comma = tables(tmp_path / "point"), tables(tmp_path / "comma")
    assert comma.pop("exact.jsonl") == point["exact.jsonl"]
    for name, content in comma.items():
        assert content == point[name].replace(b",", b";").replace(b".", b",")


def test_a_widened_sweep_solves_only_what_is_new(patchsweep):
    assert "60 solved, 0 cached" in patchsweep("run", *SMALL).stdout
    assert "0 solved, 60 cached" in patchsweep("run", *SMALL).stdout
    assert "45 solved, 60 cached" in patchsweep("run", *SMALL, "-K", "2..6", "-n", "1..6").stdout


@pytest.mark.parametrize("example", sorted((ROOT / "sweeps").glob("*.toml")), ids=lambda p: p.stem)
def test_example_sweeps(patchsweep, tmp_path, example):
    patchsweep("run", example, "--no-plots")
    manifest = json.loads((tmp_path / "results" / example.stem / "run.json").read_text())
    assert manifest["counts"]["done"] == manifest["counts"]["cases"] > 0


def test_a_terminal_gets_a_bar_and_a_log_gets_plain_lines(patchsweep, tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    slow = start("run", *SMALL, "--no-cache", cwd=tmp_path, stderr=terminal, env=with_fault("hang"))
    shown = b""
    while b"0/60" not in shown:
        shown += os.read(screen, 10_000)
    slow.kill()
    slow.communicate()
    logged = start(
        "run", *SMALL, cwd=tmp_path, text=False, stdout=subprocess.DEVNULL
    ).communicate()[1]
    assert logged == b"Solving 60 cases in one process.\n"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("-K 1", "-K: 1 is too small"),
        ("-K 5..2", "reversed"),
        ("-n two", "-n: cannot read"),
        ("-n 3 -b 3..9", "b must be less than n"),
        ("-K 9 -n 3 -b ideal", "raise n"),
        ("-b hlaf", "did you mean half"),
        ("--solver magic", "choose from linearised, symbolic"),
        ("--ensemble full,singel", "did you mean single"),
        ("-K 2..99999999999999", "limit of 10,000"),
        ("-n 2001", "limit of 2,000"),
        ("-K 2..10000 -n 1..2000", "limit of 2,000,000"),
        ("-K 2..10000 -n 1..2000 -b ideal", "limit of 2,000,000"),
        ("-K 500 --solver symbolic", "--solver linearised"),
        ("--shard 4/4", "--shard"),
        ("--shard 0/4 --no-cache", "--no-cache"),
        ("--shard 0/4 --cache file/cache", "--cache"),
        ("--out file/out", "--out"),
        ("--out file", "not a folder"),
        ("absent.toml", "absent.toml"),
    ],
)
def test_bad_input_is_refused_before_any_solving(refused, tmp_path, arguments, named):
    (tmp_path / "file").touch()
    assert named in refused("run", *arguments.split())
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
