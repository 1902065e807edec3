"""d_k and f_k, from both solvers."""

import subprocess
import sys
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsweep import solve_case
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.linearised.kernel import Kernel, linearised_closure
from tests.oracle import exact, patch_closure, reference
from tests.strategies import ensembles, geometries


@pytest.mark.parametrize("solver", ["linearised", "symbolic"])
@pytest.mark.parametrize(
    "row", reference("coefficients.jsonl"), ids=lambda r: str([*r.values()][:4])
)
def test_reference_values(row, solver):
    found = solve_case(row["K"], row["n"], row["b"], row["ensemble"], solver=solver)
    assert [str(d) for d in found.d] == row["d"]
    assert [str(f) for f in found.f] == row["f"]
    assert str(found.drift) == row["drift"]


@settings(max_examples=40)
@given(st.lists(st.integers(-20, 20), min_size=2, max_size=7), geometries(5), ensembles)
def test_fast_solver_agrees_with_a_plain_one_along_any_eta(direction, geometry, ensemble):
    K, n, b = len(direction), geometry.n, geometry.b
    found = solve_case(K, n, b, ensemble)
    shifts = range(K if ensemble == "single" else 1)
    plain = [
        patch_closure([1] * K, n, b, ensemble, 4, direction[s:] + direction[:s], degree=2)[2]
        for s in shifts
    ]
    sums = [sum(direction[i] * direction[(i + k) % K] for i in range(K)) for k in range(K // 2 + 1)]
    for power, coefficients in ((2, [-found.d[0], *found.d[1:]]), (4, found.f)):
        quadratic = sum(c * total for c, total in zip(coefficients, sums, strict=True))
        assert exact(quadratic) == sum(closure[power] for closure in plain) / len(plain)


@settings(max_examples=25)
@given(st.integers(2, 6), geometries(5), ensembles)
def test_drift_is_the_largest_slope_of_the_odd_term(K, geometry, ensemble):
    axes = ([int(i == j) for j in range(K)] for i in range(K))
    slopes = [patch_closure([1] * K, geometry.n, geometry.b, ensemble, 1, a, 1)[1][1] for a in axes]
    assert exact(solve_case(K, geometry.n, geometry.b, ensemble).drift) == max(map(abs, slopes))


@given(st.integers(2, 20), geometries(40), ensembles)
def test_the_two_solvers_agree(K, geometry, ensemble):
    case = K, geometry.n, geometry.b, ensemble
    assert solve_case(*case, solver="linearised") == solve_case(*case, solver="symbolic")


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
