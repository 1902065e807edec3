"""d_k and f_k, from both solvers."""

import subprocess
import sys
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsweep import solve_case
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.exact import linearised
from patchsweep.exact.linearised import Kernel, linearised_closure
from patchsweep.exact.symbolic import eta
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import scatter
from tests.formulas import evaluate
from tests.oracle import patch_closure, reference
from tests.strategies import any_geometries, ensembles


@pytest.mark.parametrize("solver", ["linearised", "symbolic"])
@pytest.mark.parametrize(
    "row", reference("coefficients.jsonl"), ids=lambda r: str([*r.values()][:4])
)
def test_reference_values(row, solver):
    found = solve_case(row["K"], row["n"], row["b"], row["ensemble"], solver=solver)
    assert [str(d) for d in found.d] == row["d"]
    assert [str(f) for f in found.f] == row["f"]
    assert str(found.drift) == row["drift"]


@given(st.lists(st.integers(-20, 20), min_size=2, max_size=7), any_geometries(5), ensembles)
def test_fast_solver_agrees_with_a_plain_one_along_any_eta(direction, geometry, ensemble):
    K = len(direction)
    found = linearised.solver_for(geometry, ensemble)(K)
    d, f = (list(map(fmpq, by_lag.texts())) for by_lag in (found.d, found.f))
    plain = [
        patch_closure([1] * K, geometry, ensemble, 4, direction[s:] + direction[:s], degree=2)[2]
        for s in range(1 if ensemble.is_translated else K)
    ]
    sums = [sum(direction[i] * direction[(i + k) % K] for i in range(K)) for k in range(K // 2 + 1)]
    for power, coefficients in ((2, [-d[0], *d[1:]]), (4, f)):
        quadratic = sum(c * total for c, total in zip(coefficients, sums, strict=True))
        assert quadratic == sum(closure[power] for closure in plain) / len(plain)


@settings(max_examples=30)
@given(st.integers(2, 6), any_geometries(5), ensembles)
def test_drift_and_scatter_are_those_of_the_plain_slopes(K, geometry, ensemble):
    axes = ([int(i == j) for j in range(K)] for i in range(K))
    slopes = [patch_closure([1] * K, geometry, ensemble, 2, axis, 1)[1] for axis in axes]
    assert linearised.solver_for(geometry, ensemble)(K).drift == max(abs(D[1]) for D in slopes)
    variance = sum((D[2] - fmpq(1, K)) ** 2 for D in slopes)
    assert scatter(geometry, ensemble, K) ** 2 == pytest.approx(float(variance), rel=1e-14, abs=0)


@given(st.integers(2, 12), any_geometries(30), ensembles)
def test_scatter_is_that_of_the_linear_part_of_the_series_in_eta(K, geometry, ensemble):
    D2 = solve(Request(K, None, geometry, ensemble, order=2, eta_order=1))["patch", 2].text
    slopes = [evaluate(D2, eta=[fmpq(i == j) for j in range(K)]) - 1 for i in range(K)]
    variance = sum((slope - fmpq(1, K)) ** 2 for slope in slopes)
    assert scatter(geometry, ensemble, K) ** 2 == pytest.approx(float(variance), rel=1e-14, abs=0)


@given(st.integers(2, 20), any_geometries(40), ensembles)
def test_the_two_solvers_agree(K, geometry, ensemble):
    fast, symbolic = (solver.solver_for(geometry, ensemble)(K) for solver in (linearised, eta))
    assert fast.texts() == symbolic.texts()


def test_a_large_ideal_patch_is_exact_and_its_neighbour_is_not():
    ideal, neighbour = solve_case(501, 1000, 499), solve_case(500, 1000, 499)
    assert (ideal.d, ideal.f) == (ideal.d_lattice, ideal.f_lattice)
    assert neighbour.d != neighbour.d_lattice


@pytest.mark.parametrize("n", [1, 2, 7, 30])
def test_limit_of_an_uncorrelated_medium(n):
    for b, error in ((n - 1, fmpq(1, 4 * n - 2)), (0, fmpq(1, 2 * n))):
        lags = Kernel.of(linearised_closure(Buffered(n, b), Ensemble.FULL)[2])
        assert abs(1 + fmpq(lags.lags[0], lags.denominator)) == error


def test_symbolic_solver_never_loads_the_linearised_one():
    program = (
        "import sys, patchsweep; print(patchsweep.solve_case(3, 5, 1, solver='symbolic').f[0]);"
        "print([name for name in sys.modules if 'linearised' in name])"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.split() == [str(Fraction(5, 64)), "[]"]
