import re

import numpy as np
import pytest

from patchsweep.api.dynamics import run_simulation
from patchsweep.errors import RunError

PERIOD = {"kappa": (1, 7, 0.3), "n": 3, "b": 0, "patches": 8, "spacing": 30, "frames": 5}
SAMPLE = PERIOD | {"kappa": None, "sample": np.random.default_rng(0).lognormal(0, 0.3, 240)}


@pytest.fixture(autouse=True)
def spelling():
    """These tests follow the advice as a Python caller reads it."""


@pytest.mark.parametrize(
    ("keywords", "finding"),
    [
        (PERIOD | {"time": 10, "lagged": 50}, "lagged=50 is longer than time=10"),
        (PERIOD | {"time": 2000, "lagged": 20}, "lagged=20 is too long to be accurate"),
        (SAMPLE | {"time": 2000, "lagged": 20}, "lagged=20 is too long to be accurate"),
        (PERIOD | {"time": 30, "lagged": 0.01, "wave": True}, "the lagged coupling is unstable"),
    ],
)
def test_a_poor_lag_is_warned_of_and_the_advised_one_is_not(caplog, keywords, finding):
    run_simulation(**keywords)
    assert finding in caplog.text
    lag = float(re.search(r"Choose lagged=(\S+),", caplog.text)[1])
    caplog.clear()
    run_simulation(**keywords | {"lagged": lag})
    assert caplog.text == ""


@pytest.mark.parametrize(("keywords", "stable"), [(PERIOD, "edge"), (SAMPLE, "conservative")])
def test_a_growing_wave_can_be_followed_for_as_long_as_its_refusal_says(caplog, keywords, stable):
    keywords = keywords | {"n": 5, "b": 2, "wave": True}
    with pytest.raises(RunError, match=f"coupling='{stable}', width=11") as refusal:
        run_simulation(**keywords, time=1e4)
    time = float(re.search(r"about time=(\S+)\.", str(refusal.value))[1])
    assert run_simulation(**keywords, time=time).attrs["stable"] is False
    assert "unstable" in caplog.text
