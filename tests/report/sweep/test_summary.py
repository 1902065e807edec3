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
    assert "all K" not in printed
    assert "only for the periods that divide n - b" in printed
