"""A coupling that gives only its geometry and its operator, added as docs/contributing.md says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from patchsweep import (
    InputError,
    derive_closure,
    recommend_patch,
    run_simulation,
    run_sweep,
    solve_spectrum,
)
from patchsweep.couplings import COUPLINGS
from patchsweep.couplings.edge.operator import EdgeOperator
from patchsweep.patches.geometry import Unbuffered

VALUES = np.random.default_rng(0).lognormal(0, 0.3, 400)
DOMAIN = {"width": 7, "patches": 8, "spacing": 30}


class Twin(Unbuffered):
    """It has the operator of edge coupling, so its answers are known, and no other route."""

    coupling = "twin"

    def footprint(self, ensemble):
        return [self.reach, *range(1, self.reach + 1), 1]

    def operator(self, scheme, group=None, mode=None):
        return EdgeOperator(scheme, group, mode)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(COUPLINGS, Twin.coupling, Twin)


@pytest.mark.parametrize(
    "medium", [{"kappa": [1, 7, 0.3]}, {"sample": VALUES}, {"kappa": [[1, 2], [3, 5]]}]
)
def test_it_has_a_spectrum(medium):
    ours, edge = (solve_spectrum(**medium, **DOMAIN, coupling=name) for name in ("twin", "edge"))
    assert_allclose(ours.patch_re, edge.patch_re, rtol=1e-10)
    assert (ours.attrs["stable"], ours.coupling[0]) == (True, "twin")


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize("medium", [{"kappa": [1, 7, 0.3]}, {"sample": VALUES}])
def test_it_runs_in_time(medium, wave, monkeypatch):
    monkeypatch.setattr("patchsweep.advice.remedies._accuracy_advice", lambda *_: "Not sought.")
    ours, edge = (
        run_simulation(**medium, **DOMAIN, coupling=name, time=200, wave=wave)
        for name in ("twin", "edge")
    )
    assert_allclose(ours[["U_patch", "U_lattice"]], edge[["U_patch", "U_lattice"]], atol=1e-9)


@pytest.mark.parametrize(
    ("job", "keywords", "route"),
    [
        (derive_closure, {"K": 3, "width": 7}, "exact series"),
        (derive_closure, {"kappa": np.ones((3, 3)), "width": 7}, "on a field"),
        (run_sweep, {"K": 3}, "exact series"),
        (run_sweep, {"kappa": [1, 2]}, "exact series"),
        (run_sweep, {"sample": VALUES}, "on a line"),
        (run_sweep, {"sample": VALUES.reshape(20, 20), "n": 2}, "on a field"),
        (recommend_patch, {"max_n": 4, "K": 3}, "exact series"),
        (recommend_patch, {"max_n": 4, "kappa": [1, 2]}, "exact series"),
        (recommend_patch, {"max_n": 4, "random": True}, "exact series"),
        (recommend_patch, {"max_n": 4, "sample": VALUES}, "on a line"),
    ],
)
def test_a_job_that_needs_another_route_says_which(job, keywords, route):
    with pytest.raises(InputError, match=f"twin coupling has no .*{route}"):
        job(**keywords, coupling="twin")


def test_it_joins_no_ranking_unasked():
    assert "twin" not in set(recommend_patch(1, sample=VALUES[:40]).coupling)
    assert set(recommend_patch(4, kappa=[1, 2]).coupling) == {"buffer"}
