"""The closed forms for edges and for scatter, against the general solvers."""

from math import sqrt

import numpy as np
import pytest
from flint import fmpq

from patchsweep import solve_case
from patchsweep.advice import predictions
from patchsweep.advice.predictions import advise_periodic, advise_random
from patchsweep.advice.ranking import Search
from patchsweep.couplings import COUPLINGS
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.lattice.medium import Medium

BOTH = COUPLINGS["buffer"], COUPLINGS["edge"]


@pytest.mark.parametrize("periods", [(5,), (2, 3), (4, 7, 30)])
def test_periods(periods):
    def delta_d0(candidate, K):
        shape = {"coupling": "edge", "width": candidate.geometry.width}
        case = solve_case(K, ensemble=candidate.ensemble, **shape)
        return abs(1 - case.d[0] / case.d_lattice[0])

    candidates = advise_periodic(periods, Search(5, (EdgeCoupled,))).candidates
    assert {c.geometry.width for c in candidates} == set(range(3, 12))
    for candidate in candidates:
        errors = [delta_d0(candidate, K) for K in periods]
        assert candidate.error == float(sum(errors) / len(errors))
        assert candidate.is_exact == (max(errors) == 0)
        assert candidate.extra_keys.get("worst_error", candidate.error) == float(max(errors))


def test_translations_are_offered_only_where_no_single_patch_is_exact():
    def best(max_n):
        first = advise_periodic((7,), Search(max_n, BOTH)).candidates[0]
        return first.geometry.width, first.ensemble, first.points

    assert (best(3), best(4)) == ((3, "translations", 21), (9, "single", 9))


def test_the_narrowest_exact_edges_are_found_past_the_search_limit():
    assert advise_periodic((300,), Search(200, BOTH)).choice.geometry == EdgeCoupled(302)


def test_measured_values_give_the_same_errors_in_both_arithmetics(monkeypatch):
    def errors():
        advice = predictions.advise_measured(Medium(tuple(map(fmpq, (1, 70, 3, 20, 4)))), search)
        return {advice.arithmetic: {c.geometry: c.error for c in advice.candidates}}

    search = Search(7, (EdgeCoupled,))
    exact = errors()["exact"]
    monkeypatch.setattr(predictions, "_EXACT_SECONDS", 0)
    assert errors()["float"] == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("length", [None, 2.5])
def test_scatter_is_the_deviation_of_the_linear_part_of_D2(length):
    for candidate in advise_random(length, Search(6, BOTH)).candidates:
        a = np.array(candidate.geometry.linear_weights(), float)
        lags = abs(np.subtract.outer(range(len(a)), range(len(a))))
        correlation = np.exp(-lags / length) if length else lags == 0
        assert candidate.extra_keys["scatter"] == pytest.approx(sqrt(a @ correlation @ a) / a.sum())
