"""Closures as numbers, as formulas and as series in eta."""

from itertools import accumulate, product
from math import prod

import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.exact.coefficients import lattice_coefficients
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.patches.ensemble import Ensemble
from tests.formulas import evaluate
from tests.oracle import exact, patch_closure, reference
from tests.strategies import any_geometries, diffusivity, ensembles, geometries, kappas

SAMPLE = tuple(
    map(exact, ["3", "1/2", "7", "11/3", "2", "5/7", "13", "1", "4/9", "6", "8", "17/5"])
)


def numbers(kappa, geometry, ensemble=Ensemble.FULL, order=4, side="patch"):
    formulas = solve(Request(len(kappa), tuple(kappa), geometry, ensemble, order))
    return [formulas[side, p].number for p in range(1, order + 1)]


def papers_c(q, kappa):
    K = len(kappa)
    gaps = [m for m in product(range(1, K), repeat=q - 1) if sum(m) < K]
    total = sum(
        prod(m) * (K - sum(m)) / prod(kappa[i % K] for i in accumulate((first, *m)))
        for first in range(K)
        for m in gaps
    )
    return total * prod(kappa) / q


@pytest.mark.parametrize("row", reference("closures.jsonl"), ids=lambda r: str([*r.values()][:4]))
def test_reference_values_as_numbers_and_as_formulas(row):
    kappa = tuple(map(exact, row["kappa"]))
    case = Buffered(row["n"], row["b"]), Ensemble(row["ensemble"]), 6
    given_values, general = (
        solve(Request(len(kappa), kappa, *case)),
        solve(Request(len(kappa), None, *case)),
    )
    for side in ("lattice", "patch"):
        for power, value in row[side].items():
            assert given_values[side, int(power)].text == value
            assert evaluate(general[side, int(power)].expanded, kappa=kappa) == exact(value)


@given(kappas(4), any_geometries(4), ensembles)
def test_numbers_agree_with_a_plain_solver(kappa, geometry, ensemble):
    [plain] = patch_closure(kappa, geometry, ensemble, 7)
    assert numbers(kappa, geometry, ensemble, 7) == plain[1:]


def test_extreme_contrast():
    kappa = (exact("1e-6"), exact("1e6"), exact("1"))
    [plain] = patch_closure(kappa, Buffered(4, 2), "full", 4)
    assert numbers(kappa, Buffered(4, 2)) == plain[1:]


@pytest.mark.parametrize(
    ("K", "geometry", "ensemble"),
    [
        (12, Buffered(12, 5), "full"),
        (12, Buffered(12, 0), "full"),
        (12, Buffered(12, 5), "mirror"),
        (7, Buffered(5, 3), "translations"),
        (9, Buffered(3, 1), "single"),
        (12, EdgeCoupled(31), "single"),
        (12, EdgeCoupled(10), "single"),
        (12, EdgeCoupled(10), "translations"),
    ],
    ids=str,
)
def test_large_formulas_give_the_numbers(K, geometry, ensemble):
    case = geometry, Ensemble(ensemble)
    formulas = solve(Request(K, None, *case))
    for path, number in solve(Request(K, SAMPLE[:K], *case)).items():
        assert evaluate(formulas[path].expanded, kappa=SAMPLE) == number.number


def test_stages_survive_polynomials_longer_than_any_fraction_may_be(monkeypatch):
    monkeypatch.setattr("patchsweep.exact.symbolic.general._LIMIT", 1)
    test_large_formulas_give_the_numbers(7, Buffered(7, 2), "translations")


@pytest.mark.parametrize("K", range(2, 7))
def test_papers_characteristic_coefficients_and_fourth_order_term(K):
    kappa = sympy.symbols(f"kappa_1:{K + 1}")
    found = {path: sympy.sympify(f.expanded) for path, f in solve(Request(K)).items()}
    for q in range(1, K + 1):
        assert sympy.expand(found["characteristic", q] - papers_c(q, kappa)) == 0
    field = sympy.QQ.frac_field(*kappa).from_sympy
    mean = K / sum(1 / k for k in kappa)
    bracket = sympy.Rational(K**2 - 1, 12) - papers_c(2, kappa) * mean**2 / (K**2 * prod(kappa))
    assert field(found["lattice", 2]) == field(found["harmonic_mean",]) == field(mean)
    assert field(found["lattice", 4]) == field(mean) * field(bracket)


def test_quadratic_truncation_is_the_slow_eigenvalue_at_period_two():
    root = sympy.sympify(solve(Request(2, (fmpq(1), fmpq(4))))["quadratic_truncation",].expanded)
    e = sympy.Rational(11, 10)
    bloch = sympy.Matrix([[-5, e + 4 / e], [1 / e + 4 * e, -5]])
    assert sympy.simplify(root.subs("epsilon", e) - max(bloch.eigenvals())) == 0


@pytest.mark.parametrize("ensemble", Ensemble)
@pytest.mark.parametrize(("K", "n", "b"), [(2, 5, 1), (4, 5, 1), (5, 7, 2), (4, 8, 0), (6, 7, 1)])
def test_ideal_geometry_is_exact_for_general_diffusivities_to_order_8(K, n, b, ensemble):
    formulas = solve(Request(K, None, Buffered(n, b), ensemble, order=8))
    lattice = numbers(SAMPLE[:K], None, order=8, side="lattice")
    for p in range(1, 9):
        assert formulas["difference", p].is_zero
        assert evaluate(formulas["patch", p].expanded, kappa=SAMPLE) == lattice[p - 1]


def test_whole_periods_give_the_exact_diffusivity_at_any_contrast():
    formulas = solve(Request(5, None, Buffered(4, 2)))
    assert formulas["difference", 2].is_zero
    assert not formulas["difference", 4].is_zero


@pytest.mark.parametrize("ensemble", Ensemble)
@pytest.mark.parametrize("geometry", [Buffered(4, 1), EdgeCoupled(7), EdgeCoupled(8)], ids=str)
def test_series_in_eta_agree_with_a_plain_solver_to_fourth_degree(geometry, ensemble):
    direction, t = [3, -1, 5, 2], sympy.Symbol("t")
    formulas = solve(Request(4, None, geometry, ensemble, eta_order=4))
    plain = patch_closure([1] * 4, geometry, ensemble, 4, direction, degree=4)
    along = {f"eta_{i}": t * step for i, step in enumerate(direction, 1)}
    for p in range(1, 5):
        found = sympy.Poly(sympy.sympify(formulas["patch", p].text, along), t)
        assert [str(found.nth(q)) for q in range(6)] == [*(str(row[p]) for row in plain), "0"]


@pytest.mark.parametrize("K", [2, 4, 5])
def test_sums_over_lags_equal_the_series(K):
    formula = solve(Request(K, None, Buffered(4, 1), eta_order=4))["patch", 2]
    constant, summand = formula.readable.split(" + sum_i")
    summand = summand.replace("eta_i", "eta_1")
    for k in range(1, K):
        summand = summand.replace(f"eta_{{i+{k}}}", f"eta_{k + 1}")
    total = sum(evaluate(summand, eta=SAMPLE[i:K] + SAMPLE[:i]) for i in range(K))
    assert exact(constant) + total == evaluate(formula.text, eta=SAMPLE)


@pytest.mark.parametrize("K", range(2, 13))
def test_lattice_coefficients_expand_the_lattice_closure(K):
    formulas = solve(Request(K, eta_order=2))
    d, f = (list(map(fmpq, by_lag.texts())) for by_lag in lattice_coefficients(K)[:2])
    sums = [sum(SAMPLE[i] * SAMPLE[(i + k) % K] for i in range(K)) for k in range(K // 2 + 1)]
    second = 1 + sum(SAMPLE[:K]) / K + sum(map(fmpq.__mul__, [-d[0], *d[1:]], sums))
    assert evaluate(formulas["lattice", 2].text, eta=SAMPLE) == second
    assert evaluate(formulas["lattice", 4].text, eta=SAMPLE) == sum(map(fmpq.__mul__, f, sums))


@given(kappas(), any_geometries(), ensembles, diffusivity)
def test_scaling_the_diffusivities_scales_the_closure(kappa, geometry, ensemble, factor):
    scaled = numbers([factor * k for k in kappa], geometry, ensemble, 6)
    assert scaled == [factor * value for value in numbers(kappa, geometry, ensemble, 6)]


@given(kappas(), geometries(), st.sampled_from([Ensemble.FULL, Ensemble.TRANSLATIONS]))
def test_an_ensemble_is_invariant_under_translation(kappa, geometry, ensemble):
    assert numbers(kappa[1:] + kappa[:1], geometry, ensemble, 6) == numbers(
        kappa, geometry, ensemble, 6
    )


@given(kappas(), geometries(), ensembles)
def test_reflection_negates_the_odd_terms_only(kappa, geometry, ensemble):
    mirrored = [kappa[(2 * geometry.n - 1 - i) % len(kappa)] for i in range(len(kappa))]
    expected = [
        (-1) ** p * value for p, value in enumerate(numbers(kappa, geometry, ensemble, 6), 1)
    ]
    assert numbers(mirrored, geometry, ensemble, 6) == expected
