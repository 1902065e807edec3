import re

import numpy as np
import pytest

from patchsweep.api.dynamics import spectrum_report
from tests.advice_words import followed
from tests.schemes import requested

PERIOD = {"kappa": (0.25, 2.5, 0.75, 6.0), "b": 1, "patches": 8, "wave": True}
VALUES = np.random.default_rng(0).lognormal(0, 0.3, 3200)
SAMPLE = {"sample": VALUES, "n": 8, "b": 3, "patches": 16, "spacing": 200}
EDGE = "--coupling edge --width"
CONSERVATIVE = "--coupling conservative --width 17 --ensemble single"


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        (PERIOD | {"n": 5, "b": 2, "spacing": 40}, ["-n 4 -b 0 --ensemble single", f"{EDGE} 11"]),
        (PERIOD | {"n": 11, "spacing": 40}, ["-n 8 -b 0", f"{EDGE} 23"]),
        (PERIOD | {"n": 3, "spacing": 8}, ["-n 4 -b 0 --spacing 12", f"{EDGE} 7"]),
        (
            PERIOD | {"n": 5, "b": 2, "spacing": 13},
            ["-n 4 -b 0", f"{EDGE} 11 --ensemble translations"],
        ),
        (SAMPLE | {"ensemble": "single"}, [CONSERVATIVE, "-n 8 -b 3 --ensemble mirror"]),
        (SAMPLE | {"wave": True}, [CONSERVATIVE]),
        (
            SAMPLE | {"coupling": "edge", "b": None, "gamma": 3},
            [f"{CONSERVATIVE} --gamma 1", f"{EDGE} 17 --gamma 1"],
        ),
    ],
)
def test_each_scheme_that_is_advised_is_stable(keywords, expected):
    report = spectrum_report(requested(**keywords))
    assert report.spectrum.is_stable is False
    offers = re.findall(r"(?:geometry is|width:) (.*?)(?::|\.$|\. )", report.advice)
    for offer, start in zip(offers, expected, strict=True):
        assert offer.startswith(start)
        assert spectrum_report(requested(**followed(keywords, offer))).spectrum.is_stable
