import re

DRIFTING = ("run", "--kappa", "1,7,0.3,2,5,0.5,3", "-n", 6, "--no-plots")


def cells(printed):
    return [line.split() for line in printed.splitlines() if line.startswith("kappa ")]


def test_the_best_patch_is_one_that_does_not_drift(patchsweep):
    [row] = cells(patchsweep(*DRIFTING, "--ensemble", "single").stdout)
    assert row[:7] == ["kappa", "buffer", "single", "6", "3", "13", "0"]


def test_a_drifting_patch_is_not_called_best_beside_one_that_is_free(patchsweep):
    printed = patchsweep(*DRIFTING, "-b", "0..2", "--ensemble", "single,full").stdout
    assert [(row[2], row[5]) for row in cells(printed)] == [("full", str(13 * 14))]
    assert "every patch drifts" in printed


def test_where_every_patch_drifts_the_cure_is_named_and_works(patchsweep):
    printed = patchsweep(*DRIFTING, "-b", 0, "--ensemble", "single").stdout
    assert float(cells(printed)[0][6]) > 0
    assert "--ensemble mirror" in printed
    assert cells(patchsweep(*DRIFTING, "-b", 0, "--ensemble", "mirror").stdout)[0][6] == "0"


def test_ideal_buffers_claim_nothing_of_other_periods(patchsweep):
    printed = patchsweep("run", "-b", "ideal", "--no-plots").stdout
    assert "best b" not in printed.partition("With b = ideal")[0]
    assert "only for the periods that divide n - b" in printed


def test_periods_that_stop_short_of_n_are_named_and_the_mend_changes_the_answer(patchsweep):
    short = patchsweep("run", "-n", 16, "--no-plots")
    assert "K <= min(n, 12):" in short.stdout and "K = 2..12:" in short.stdout
    assert "short of n = 16" in short.stderr and "-K 2..16 covers them" in short.stderr
    whole = patchsweep("run", "-n", 16, "-K", "2..16", "--no-plots")
    assert "K <= n:" in whole.stdout and "short of" not in whole.stderr
    best = [re.search(r"full +16 +(\d+)", run.stdout)[1] for run in (short, whole)]
    assert best == ["4", "6"]
