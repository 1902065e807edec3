import math
import re

import numpy as np
import pytest
from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period, read_sample


@pytest.mark.parametrize(
    "phases",
    ["0=1/3,1=7,2=7", "1..2=7, 0=1/3", "1/3,7,7", {0: "1/3", range(1, 3): 7}, ["1/3", 7, 7]],
)
def test_phases_are_given_exact_diffusivities(phases):
    assert read_period([1, 0, 2], {"phases": phases}).exact == (7, fmpq(1, 3), 7)


def test_a_range_of_levels_may_be_a_ramp():
    assert read_sample([0, 51, 255], {"phases": "0..255=1..6"}).values.tolist() == [1, 2, 6]


@pytest.mark.parametrize(
    ("phases", "message"),
    [
        ("0=1", "needed for 1 phase (1)"),
        ("1,2,3", "needed for 2 phases (0, 1)"),
        ("0..1=1,1=2", "gives 1 two diffusivities"),
        ("0=1,2", "give each level"),
        ("0=-1,1=2", "is negative"),
        ("0=1..2,1=2", "needs a range of levels"),
        ("0=0,1=2", "--floor"),
    ],
)
def test_phases_that_are_refused(phases, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_sample([0, 1], {"phases": phases})


def test_a_floor_raises_small_values_and_hides_no_fault():
    assert read_period("0,1e-9,1/3", {"floor": "1/7"}).exact == (fmpq(1, 7), fmpq(1, 7), fmpq(1, 3))
    assert read_sample(np.eye(2, dtype=bool), {"floor": 0.1}).values.tolist() == [
        [1, 0.1],
        [0.1, 1],
    ]
    for bad, word in [(-1, "negative"), (np.nan, "missing")]:
        with pytest.raises(InputError, match=word):
            read_sample([1, bad], {"floor": 0.1})


@pytest.mark.parametrize(
    "name", ["log10_kappa", "lnK", "LogPerm", "K (log10 mD)", "ln(D)", "k_log"]
)
def test_a_logarithm_is_pointed_out_until_its_base_is_given(name, read, caplog):
    assert read(f"{name}\n-1\n2\n", log_base=10) == (fmpq(1, 10), 100)
    assert "--log-base" not in caplog.text
    assert read(f"{name}\n1\n2\n") == (1, 2)
    assert "--log-base 10" in caplog.text


def test_natural_logarithms():
    assert read_sample([0, 1], {"log_base": "e"}).values == pytest.approx([1, math.e], rel=1e-15)
    with pytest.raises(InputError, match="if these are logarithms give --log-base"):
        read_sample([0.5, -1, 2, -0.3], {})


@pytest.mark.parametrize("phases", ["0=0,255=1", "1..127=0,128..254=1"])
def test_the_phases_offered_for_a_grey_scan_cover_it_with_either_one_solid(phases):
    scan = np.arange(256).reshape(16, 16)
    with pytest.raises(InputError, match="threshold") as refusal:
        read_sample(scan, {"phases": phases})
    offered = re.findall(r"--phases ([\d.=,]+)", str(refusal.value))
    dark_is_solid, light_is_solid = (read_sample(scan, {"phases": x}).values for x in offered)
    assert (dark_is_solid == (scan > 127)).all()
    assert (light_is_solid == (scan <= 127)).all()


def test_three_levels_are_listed_with_their_shares_and_offered_one_at_a_time():
    scan = np.uint8([[0, 0, 85, 170], [0, 0, 85, 0]])
    with pytest.raises(InputError, match="0 is 62 %, 85 is 25 % and 170 is 12 %") as refusal:
        read_sample(scan, {"phases": "7=1"})
    offers = re.findall(r"only (\d+) conducts, give --phases ([\d=,]+)", str(refusal.value))
    assert len(offers) == 3
    for level, phases in offers:
        assert np.array_equal(read_sample(scan, {"phases": phases}).values, scan == int(level))
