"""A wrong solution draws a warning, and the scheme that it names is as good as it says."""

import re

import numpy as np
import pytest

from patchsweep import run_simulation
from patchsweep.errors import percent
from tests.advice_words import followed
from tests.schemes import trend

TREND = {"sample": trend(2000), "patches": 20, "spacing": 100, "time": 2e5, "frames": 10}
PERIOD = {"kappa": (1, 7, 0.3), "patches": 8, "spacing": 30, "time": 2000}


@pytest.mark.parametrize(
    "keywords",
    [
        TREND | {"n": 6, "b": 1},
        TREND | {"coupling": "edge", "width": 12, "wave": True, "time": 1500},
        TREND | {"coupling": "conservative", "width": 12, "patches": 4, "spacing": 500},
        {"sample": trend(48, 48), "width": 5, "patches": 4, "spacing": 12, "time": 100},
        PERIOD | {"coupling": "edge", "width": 6},
        PERIOD | {"n": 5, "b": 2, "lagged": 20},
    ],
)
def test_the_scheme_that_is_named_is_as_good_as_is_said(caplog, keywords):
    wrong = run_simulation(**keywords).attrs
    assert wrong["accurate"] is False
    assert "solution is off by" in caplog.text
    changes, claim = re.match("With (.*), the same run is off by (.*?),", wrong["advice"]).groups()
    caplog.clear()
    better = run_simulation(**followed(keywords, re.sub("-n( or -b)?", "", changes))).attrs
    assert (better["accurate"], better["advice"], caplog.text) == (True, None, "")
    assert float(claim.removesuffix(" %")) == pytest.approx(100 * better["error"], rel=0.06)


def test_more_patches_keep_the_domain_of_an_initial_file_and_an_option_in_the_way_is_named():
    keywords = TREND | {"coupling": "conservative", "n": 3, "patches": 16, "spacing": 125}
    waves = np.sin(10 * np.pi * np.arange(2000) / 2000)
    advice = run_simulation(**keywords | {"time": 1e4}, initial=waves).attrs["advice"]
    assert "--width 7 --patches 40 --spacing 50, and without -n," in advice


@pytest.mark.parametrize("coupling", ["buffer", "edge", "conservative"])
def test_the_change_of_mass_is_that_of_the_table_and_shows_a_fault_by_itself(caplog, coupling):
    patch = {"coupling": coupling, "n": 6, "b": 1 if coupling == "buffer" else None}
    table = run_simulation(**TREND, **patch, no_lattice=True)
    change = table.U_patch[-20:].mean() - table.U_patch[:20].mean()
    assert table.attrs["mass_change"] == pytest.approx(change, abs=1e-15)
    if coupling == "conservative":
        assert (abs(change) < 1e-12, table.attrs["accurate"], caplog.text) == (True, None, "")
    else:
        assert f"moves its mean by {percent(abs(change))}" in caplog.text


@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-6), (300, 1), (5, 0), (0, 0)])
def test_the_verdict_does_not_depend_on_the_units_of_u(offset, scale):
    initial = offset + scale * np.sin(2 * np.pi * np.arange(2000) / 2000)
    verdicts = [
        run_simulation(**TREND, coupling=coupling, width=5, initial=initial).attrs["accurate"]
        for coupling in ("conservative", "edge")
    ]
    assert verdicts == [True, not scale]
