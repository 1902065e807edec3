import re

import numpy as np
import pytest

from patchsweep.errors import InputError
from patchsweep.numeric.job import Initial, Job, Schedule
from patchsweep.numeric.limits import check_job
from tests.advice_words import followed
from tests.schemes import requested

NAN, INF = float("nan"), float("inf")
USUAL = {"kappa": (1, 7, 0.3), "n": 5, "b": 1, "patches": 8, "spacing": 30}
TWELVE = {"kappa": range(1, 13), "n": 12, "b": 5, "spacing": 48}
EDGE = {"coupling": "edge", "b": None}
SHORT, LONG = ({"kappa": None, "sample": np.ones(size)} for size in (100, 200_000))


def check(time=None, frames=50, lagged=None, initial="sine", **keywords):
    schedule = None if time is None else Schedule(time, frames, lagged)
    scheme = requested(**keywords).scheme(is_run_in_time=True)
    check_job(Job(scheme, schedule, Initial(initial)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spacing": 11}, "--spacing.*overlap.*--spacing 12 or more$"),
        ({"spacing": 9}, "--spacing.*overlap.*--spacing 12 or more, or -n 3 or less"),
        ({"spacing": -3}, "--spacing.*--spacing 12 or more$"),
        (EDGE | {"spacing": 9}, "--spacing 12 or more, or --width 8 or less"),
        ({"cutoff": 4}, "--cutoff.*--cutoff 3 or --patches 9"),
        ({"patches": 3, "spacing": 31}, "--cutoff 1 or --patches 6"),
        ({"patches": 2}, "--cutoff.*--cutoff spectral or --patches 5"),
        ({"gamma": 1.1, "cutoff": "spectral"}, "--gamma.*diverge"),
        ({"spacing": 31}, "whole number of periods.*--spacing 30, or --spacing 33, or --patches 9"),
        (
            {"spacing": 31, "patches": 9, "ensemble": "mirror"},
            "30, or --spacing 33, or --ensemble transl",
        ),
        (EDGE | {"spacing": 31}, "--spacing 30, or --spacing 33; give"),
        ({"kappa": (1e-9, 1e9)}, "contrast.*closure.*--floor 1.1e-06"),
        (SHORT | {"sample": np.tile([1e-6, 1e6], 120)}, "--sample: a contrast.*--floor"),
        ({"patches": 100_001}, "--patches.*100,000"),
        ({"patches": 10**30}, "--patches 100000 or fewer"),
        ({"patches": 90_000, "cutoff": 40_000}, "--cutoff 2"),
        ({"spacing": 3 * 10**9}, "--spacing.*1,000,000,000"),
        ({"n": 400, "spacing": 900}, "--ensemble mirror, or choose -n 313 or less"),
        ({"n": 1300, "b": 1299, "spacing": 3000}, "-n 313 -b 0"),
        (
            {"n": 400, "spacing": 900, "patches": 10**6},
            r"--patches \d+ or fewer and choose (-n \d+ or less|--ensemble mirror)$",
        ),
        (EDGE | {"n": 2000, "spacing": 6000}, "--width 2502 or less"),
        (TWELVE | {"patches": 20_000}, r"--patches 14\d{3} or fewer"),
        (
            {"kappa": range(1, 1001), "n": 1, "b": 0, "spacing": 1000, "patches": 999},
            "fewer(?!.*-n)",
        ),
        ({"time": 1e40}, "--time.*too long"),
        ({"time": 1e12, "wave": True}, "--time.*too long"),
        ({"time": 1, "patches": 1000, "frames": 5000}, "--frames.*4999 or fewer"),
        ({"time": 1, "lagged": 1e-12}, "--lagged [12]e-11 or more"),
        (EDGE | {"time": 1, "lagged": 0.1}, "--lagged.*edge coupling cannot hold it"),
        ({"time": 1, "spacing": 3 * 10**8, "initial": "step"}, "--initial.*--initial sine"),
        ({"time": 1, "n": 1250, "spacing": 3000, "ensemble": "single", "wave": True}, "memory"),
        (TWELVE | {"time": 1, "patches": 4000, "wave": True, "initial": "step"}, "--initial sine"),
        (TWELVE | {"time": 1, "patches": 4000, "wave": True, "lagged": 0.1}, "leave out --lagged"),
        (SHORT, "--sample.*shorter than the domain.*need 240; choose --spacing 12"),
        (SHORT | {"n": 14}, "choose --patches 3 --spacing 33 --cutoff 1"),
        (SHORT | {"spacing": 10}, "overlap.*--spacing 12 or more, or -n 4 or less"),
        (SHORT | {"spacing": 10, "patches": 10}, "overlap.*--patches 8 --spacing 12"),
        (LONG | {"patches": 2000, "spacing": 100}, "--sample.*memory"),
        (LONG | {"time": 1e20}, "--time.*too long for floating point"),
        (LONG | {"time": 1e9, "wave": True}, "--time: this run would take too long"),
        (LONG | {"time": 1, "patches": 200, "lagged": 0.1}, "--lagged.*dense"),
    ],
)
def test_each_mend_that_a_refusal_offers_is_accepted(changes, message):
    keywords = USUAL | changes
    with pytest.raises(InputError, match=message) as refusal:
        check(**keywords)
    mends = re.search("; ((?:choose|leave out) [^;]*)", str(refusal.value))[1]
    for mend in re.split(r",? or (?=-|choose|leave)", mends):
        if "spacing" not in changes or "--cutoff 1" not in mend:  # That domain has a second fault.
            check(**followed(keywords, mend))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kappa": (1,)}, "--kappa"),
        ({"patches": 1, "cutoff": "spectral"}, "--patches.*2 or more"),
        ({"cutoff": 0}, "--cutoff.*1 or more"),
        *(({"gamma": gamma}, "--gamma") for gamma in (NAN, INF, -0.1)),
        ({"kappa": (1,) * 2001, "spacing": 2001}, "--kappa.*2,000.*--sample"),
        *(({"time": time}, "--time") for time in (0, NAN)),
        ({"time": 1, "frames": 0}, "--frames"),
        *(({"time": 1, "lagged": lag}, "--lagged") for lag in (-1, INF)),
        (SHORT | {"n": 60, "spacing": 200}, "shorter than one patch.*a longer sample"),
        (SHORT | {"ensemble": "full"}, "--ensemble.*a sample has none"),
        ({"sample": (1, 2)}, "--kappa.*--sample.*not both"),
        ({"kappa": None}, "give one medium"),
        ({"kappa": np.ones((3, 3))}, "--kappa.*field"),
        ({"kappa": None, "sample": np.ones((240, 240)), "coupling": "buffer"}, "only conservative"),
        ({"patches": "5,3"}, "--patches: 2 numbers are for a field"),
        ({"spacing": "3,000"}, "--spacing.*not a whole number"),
    ],
)
def test_bad_input_is_refused_by_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        check(**USUAL | changes)


@pytest.mark.parametrize("wave", [False, True])
def test_a_thousand_of_the_papers_largest_patches_are_within_the_limits(wave):
    check(**TWELVE, patches=1000, wave=wave, time=100, lagged=0.1, initial="step")
