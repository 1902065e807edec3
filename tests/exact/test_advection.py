"""Exact closures with a velocity, against reference values, theorems and a plain solver."""

import json
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Matrix, Rational, Symbol, simplify

from patchsweep import derive_closure, solve_case
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.exact import linearised
from patchsweep.exact.symbolic import eta
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.patches.ensemble import Ensemble
from patchsweep.report.closure.sections import in_powers_of_r
from tests import oracle
from tests.formulas import evaluate
from tests.strategies import any_geometries, ensembles, kappas

REFERENCE = oracle.reference("advection.jsonl")
KAPPA, VELOCITY = (fmpq(3), fmpq(1, 2), fmpq(7), fmpq(11, 3)), fmpq(-2, 3)
#: A velocity as a share of the limit, which is twice the least diffusivity.
shares = st.builds(fmpq, st.integers(-9, 9).filter(bool), st.just(10))


def patch_in(row):
    return {key: row[key] for key in ("velocity", "coupling", "width", "b", "ensemble")}


def numbers(kappa, velocity, geometry=None, ensemble=Ensemble.FULL, **more):
    request = Request(len(kappa), kappa, geometry, ensemble, velocity=velocity, **more)
    return {path: formula.number for path, formula in solve(request).items()}


def terms(values, kind, order=4):
    return [0, *(values[kind, p] for p in range(1, order + 1))]


@pytest.mark.parametrize("solver", ["linearised", "symbolic"])
@pytest.mark.parametrize("row", [row for row in REFERENCE if "K" in row])
def test_reference_coefficients(row, solver):
    found = solve_case(row["K"], solver=solver, **patch_in(row))
    for key in ("c", "d", "f", "d_lattice", "f_lattice"):
        assert getattr(found, key) == list(map(Fraction, row[key]))
    assert len(found) == 5


@pytest.mark.parametrize("row", [row for row in REFERENCE if "kappa" in row])
def test_reference_closures(row):
    found = json.loads(derive_closure(kappa=row["kappa"], **patch_in(row)).to_json())
    assert (found["lattice"], found["patch"]) == (row["lattice"], row["patch"])


@given(kappas(4), shares, any_geometries(4), ensembles)
def test_closures_equal_the_plain_solver_and_the_lattice_moves_at_v(
    kappa, share, geometry, members
):
    velocity = 2 * min(kappa) * share
    values = numbers(kappa, velocity, geometry, geometry.distinct(members))
    assert values["lattice", 1] == -velocity
    [plain] = oracle.patch_closure(kappa, geometry, members, 4, velocity=velocity)
    assert terms(values, "patch") == plain


@given(kappas(4), shares, st.integers(1, 2), st.integers(0, 4))
def test_one_configuration_is_exact_if_K_divides_the_reach(kappa, share, periods, b):
    reach, velocity = periods * len(kappa), 2 * min(kappa) * share
    for geometry in Buffered(reach + b, b), EdgeCoupled(reach + 2):
        values = numbers(kappa, velocity, geometry, Ensemble.SINGLE, order=6)
        assert terms(values, "difference", 6) == [0] * 7


@given(shares, st.integers(2, 6), ensembles)
def test_a_core_of_whole_periods_has_the_right_velocity(share, n, ensemble):
    values = numbers(KAPPA[:3], share, Buffered(n, 1), ensemble)
    assert values["patch", 1] == -share


@settings(max_examples=30)
@given(st.integers(2, 6), shares, any_geometries(4), ensembles)
def test_the_two_solvers_agree(K, share, geometry, ensemble):
    case = geometry, geometry.distinct(ensemble), 2 * share
    assert linearised.solver_for(*case)(K).texts() == eta.solver_for(*case)(K).texts()


@pytest.mark.parametrize("ensemble", Ensemble)
def test_scatter_and_drift_come_from_the_slopes_of_the_plain_solver(ensemble):
    K, geometry, ones = 4, Buffered(3, 0), [fmpq(1)] * 4
    slopes = [
        oracle.patch_closure(ones, geometry, ensemble, 2, unit, 1, VELOCITY)[1]
        for unit in ([fmpq(i == j) for j in range(K)] for i in range(K))
    ]
    found = linearised.solver_for(geometry, ensemble, VELOCITY)(K)
    assert found.drift == max(abs(D[1]) for D in slopes)
    assert found.variance == sum((D[2] - fmpq(1, K)) ** 2 for D in slopes)


@pytest.mark.parametrize("ensemble", Ensemble)
@pytest.mark.parametrize("geometry", [Buffered(3, 1), EdgeCoupled(6)], ids=str)
def test_fields_and_the_macroscale_form_equal_the_plain_solver(geometry, ensemble):
    kappa, ensemble, r = KAPPA[:3], geometry.distinct(ensemble), fmpq(1, 5)
    request = Request(3, kappa, geometry, ensemble, 3, None, 2, True, VELOCITY)
    values = {
        path: evaluate(formula.expanded, r=r)
        for path, formula in in_powers_of_r(solve(request)).items()
    }
    scheme = oracle.scheme_of(3, geometry, ensemble)
    mode = oracle.slow_mode(scheme, kappa, oracle.exact_shifts(scheme.reach, 3), velocity=VELOCITY)
    first = -geometry.n if geometry.has_buffers else 0
    # The plain solver lists edge-coupled members in the order in which they join.
    for e in range(len(scheme.patches) if geometry.has_buffers else 1):
        for i in range(geometry.width):
            field = oracle.from_operators([values["fields", e + 1, first + i, p] for p in range(4)])
            assert field == [mode[p, 0][e * geometry.width + i] for p in range(4)]

    # In a macroscale mode with E = 4, delta is 3/2 and mu is 5/4.
    symbols = [1, fmpq(15, 8), fmpq(9, 4), fmpq(135, 32), fmpq(81, 16)]
    shifts = {
        side: [
            1,
            side * r * symbols[1] + r * r * symbols[2] / 2,
            r * (r * r - 1) * (side * symbols[3] / 6 + r * symbols[4] / 24),
        ]
        for side in (-1, 1)
    }
    mode = oracle.slow_mode(scheme, kappa, shifts, velocity=VELOCITY)
    for k in (1, 2):
        assert sum(values.get(("macro", k, p), 0) * symbols[p] for p in range(5)) == mode[k, 0][-1]


@pytest.mark.parametrize(
    ("K", "geometry", "ensemble", "more"),
    [
        (2, Buffered(2, 1), Ensemble.FULL, {}),
        (3, Buffered(4, 1), Ensemble.SINGLE, {}),
        (4, Buffered(3, 1), Ensemble.FULL, {"order": 2}),
        (3, Buffered(2, 0), Ensemble.MIRROR, {"order": 2, "cutoff": 1, "fields": True}),
        (3, EdgeCoupled(4), Ensemble.SINGLE, {"order": 2, "cutoff": 2, "fields": True}),
        (4, None, Ensemble.FULL, {}),
    ],
    ids=str,
)
def test_formulas_in_the_diffusivities_give_the_numbers(K, geometry, ensemble, more):
    general, given = (
        solve(Request(K, kappa, geometry, ensemble, velocity=VELOCITY, **more))
        for kappa in (None, KAPPA[:K])
    )
    roots = {"geometric_mean", "quadratic_truncation"}
    for path in (path for path in general.keys() | given.keys() if path[0] not in roots):
        ours, expected = (
            evaluate(x[path].expanded, kappa=KAPPA, epsilon=fmpq(2)) if path in x else 0
            for x in (general, given)
        )
        assert ours == expected, path


def test_the_characteristic_equation_is_that_of_the_bloch_matrix():
    (a, b), v, epsilon, rate = (1, 3), Rational(1, 2), Symbol("epsilon"), Symbol("lambda")
    ahead, behind = ([(kappa + s * v / 2) * epsilon**-s for kappa in (a, b)] for s in (-1, 1))
    M = Matrix([[-a - b - rate, ahead[0] + behind[1]], [ahead[1] + behind[0], -a - b - rate]])
    found = derive_closure(kappa=[a, b], velocity="1/2")
    ours = sum(c * rate**q for q, c in found.characteristic.items())
    assert simplify(M.det() / ours) == (a - v / 2) * (b - v / 2)
    assert found.harmonic_mean == Rational(3, 2)
