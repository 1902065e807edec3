"""The mirror ensemble and edge coupling: reference values, closed forms and a plain matrix."""

from collections import defaultdict
from math import prod, sqrt

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.couplings import choose_geometry
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError
from patchsweep.exact import linearised
from patchsweep.exact.coefficients import lattice_coefficients
from patchsweep.exact.symbolic import eta
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import scatter
from patchsweep.report.closure.sections import in_powers_of_r
from tests.formulas import evaluate
from tests.oracle import edge_coupled, exact, exact_shifts, reference, slow_mode, to_operators
from tests.strategies import edge_geometries, kappas

ROWS = reference("mirror_and_edge.jsonl")
KAPPA = tuple(map(exact, ["3", "1/2", "7", "11/3", "2", "5/7"]))
R = fmpq(2, 7)
SINGLE, TRANSLATIONS = Ensemble.SINGLE, Ensemble.TRANSLATIONS


def case_of(row):
    return choose_geometry(row["coupling"], None, row["b"], row["width"]), Ensemble(row["ensemble"])


def values_of(request):
    formulas = in_powers_of_r(solve(request))
    return {path: evaluate(f.expanded, kappa=KAPPA, r=R) for path, f in formulas.items()}


@pytest.mark.parametrize("solver", [linearised, eta], ids=["linearised", "symbolic"])
@pytest.mark.parametrize("row", [row for row in ROWS if "K" in row])
def test_reference_coefficients_and_scatter(row, solver):
    found = solver.solver_for(*case_of(row))(row["K"])
    assert (found.d.texts(), found.f.texts()) == (row["d"], row["f"])
    assert scatter(*case_of(row), row["K"]) == pytest.approx(row["scatter"], rel=1e-15, abs=0)


@pytest.mark.parametrize("row", [row for row in ROWS if "kappa" in row])
def test_reference_closures_as_numbers_and_as_formulas(row):
    kappa = tuple(map(exact, row["kappa"]))
    for values in (kappa, None):
        formulas = solve(Request(len(kappa), values, *case_of(row), order=6))
        found = {
            p: str(evaluate(formulas["patch", int(p)].expanded, kappa=kappa)) for p in "123456"
        }
        assert found == row["patch"]


@given(st.integers(2, 30), edge_geometries(40))
def test_closed_forms_of_an_edge_patchs_bias_and_scatter(K, geometry):
    s = geometry.width - 2
    r = s % K
    patch, lattice = linearised.solver_for(geometry, SINGLE)(K), lattice_coefficients(K)
    error = 1 - fmpq(patch.d.texts()[0]) / fmpq(lattice.d.texts()[0])
    assert error == fmpq(r * (K - r), (K - 1) * s * s)
    expected = sqrt(r * (K - r) / K) / s
    assert scatter(geometry, SINGLE, K) == pytest.approx(expected, rel=1e-14, abs=0)


@given(kappas(), st.integers(1, 4), edge_geometries())
def test_edges_are_exact_over_whole_periods_or_with_translations(kappa, periods, geometry):
    K = len(kappa)
    for case in ((EdgeCoupled(periods * K + 2), SINGLE), (geometry, TRANSLATIONS)):
        formulas = solve(Request(K, kappa, *case, order=8))
        assert all(formulas["difference", p].is_zero for p in range(1, 9))


@pytest.mark.parametrize(("width", "ensemble"), [(26, SINGLE), (9, TRANSLATIONS)])
def test_an_exact_scheme_shows_no_difference_in_large_formulas(width, ensemble):
    formulas = solve(Request(12, None, EdgeCoupled(width), ensemble, order=6))
    assert all(formulas["difference", p].is_zero for p in range(1, 7))


@pytest.mark.parametrize("ensemble", [SINGLE, TRANSLATIONS])
@pytest.mark.parametrize(("K", "width"), [(2, 3), (3, 6), (3, 5), (4, 8), (5, 5), (6, 6)])
def test_edge_fields_are_those_of_a_plain_matrix(K, width, ensemble):
    values = values_of(Request(K, KAPPA[:K], EdgeCoupled(width), ensemble, order=5, fields=True))
    for first in range(ensemble.shifts(K)):
        scheme = edge_coupled(K, width, ensemble, first)
        mode = slow_mode(scheme, KAPPA, exact_shifts(width - 2, 5))
        for i in range(width):
            plain = to_operators([mode[p, 0][i] for p in range(6)])
            assert [values["fields", first + 1, i, p] for p in range(6)] == plain


@pytest.mark.parametrize("cutoff", [1, 2, 4])
@pytest.mark.parametrize("ensemble", [SINGLE, TRANSLATIONS])
@pytest.mark.parametrize(("K", "width"), [(2, 3), (3, 6), (4, 7), (5, 5)])
def test_edge_series_in_gamma_are_those_of_a_plain_matrix(K, width, ensemble, cutoff):
    """On U_j = z^j, for which Lagrange interpolation gains one pair of patches with each gamma."""
    z = fmpq(3, 2)

    def interpolated(r, reach):
        nodes = range(-reach, reach + 1)
        return sum(z**j * prod((r - k) / (j - k) for k in nodes if k != j) for j in nodes)

    shifts = {
        side: [
            1,
            *(interpolated(side * R, k + 1) - interpolated(side * R, k) for k in range(cutoff)),
        ]
        for side in (-1, 1)
    }
    request = Request(K, KAPPA[:K], EdgeCoupled(width), ensemble, cutoff=cutoff, fields=True)
    found = defaultdict(fmpq)
    for (*path, p), value in values_of(request).items():
        found[*path] += value * (z - 2 + 1 / z) ** (p // 2) * ((z - 1 / z) / 2) ** (p % 2)
    for first in range(ensemble.shifts(K)):
        mode = slow_mode(edge_coupled(K, width, ensemble, first), KAPPA, shifts)
        for k in range(cutoff + 1):
            assert found["macro", k] == mode[k, 0][-1]
            field = [found["macro_fields", first + 1, i, k] for i in range(width)]
            assert field == mode[k, 0][:width]


@pytest.mark.parametrize(
    ("K", "width", "ensemble"),
    [(2, 5, SINGLE), (6, 7, SINGLE), (2, 5, TRANSLATIONS), (4, 5, TRANSLATIONS)],
)
def test_edge_formulas_give_the_numbers(K, width, ensemble):
    general, numbers = (
        values_of(Request(K, kappa, EdgeCoupled(width), ensemble, cutoff=2, fields=True))
        for kappa in (None, KAPPA[:K])
    )
    assert {p: v for p, v in general.items() if v} == {p: v for p, v in numbers.items() if v}


@pytest.mark.parametrize("ensemble", [SINGLE, TRANSLATIONS])
def test_edge_series_in_eta_begin_as_the_numbers_do(ensemble):
    case, t = (
        {"geometry": EdgeCoupled(6), "ensemble": ensemble, "cutoff": 2, "fields": True},
        10**-9,
    )
    etas = [exact(t) * value for value in KAPPA[:3]]
    series = solve(Request(3, eta_order=2, **case))
    for path, formula in solve(Request(3, tuple(1 + x for x in etas), **case)).items():
        assert abs(float(evaluate(series[path].text, eta=etas) - formula.number)) < 1e5 * t**3


def test_groups_that_evolve_differently_have_no_macroscale_form():
    with pytest.raises(InputError, match=r"2 groups.*--width 7\b"):
        solve(Request(6, KAPPA, EdgeCoupled(6), TRANSLATIONS, cutoff=2))
