"""The claims of Bunder, Roberts and Kevrekidis (arXiv:1312.1415), over the paper's whole grid."""

import csv
from fractions import Fraction
from functools import cache

import pytest
from flint import fmpq

from patchsweep import CaseResult, run_sweep, solve_case
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.exact.coefficients import lattice_coefficients
from patchsweep.exact.linearised import Kernel, linearised_closure, solver_for
from patchsweep.patches.ensemble import Ensemble
from tests.oracle import DATA

GEOMETRIES = [(n, b) for n in range(2, 13) for b in range(n)]
GRID = [(K, n, b) for K in range(2, 13) for n, b in GEOMETRIES]
IDEAL = {(K, n, b) for K, n, b in GRID if (n - b) % K == 0}
WHOLE_PERIODS = {(K, n, b) for K, n, b in GRID if (2 * b + 1) % K == 0}


@cache
def solved(ensemble):
    """Each case, as `solve_case` gives it, but with the periods sharing each geometry's work."""
    solvers = {(n, b): solver_for(Buffered(n, b), Ensemble(ensemble)) for n, b in GEOMETRIES}

    def result(K, n, b):
        patch, lattice = solvers[n, b](K), lattice_coefficients(K)
        d, f, *others = ([*map(Fraction, x.texts())] for x in (*patch[:2], *lattice[:2]))
        return CaseResult(d, f, Fraction(str(patch.drift)), *others)

    assert result(5, 7, 1) == solve_case(5, 7, 1, ensemble)
    return {case: result(*case) for case in GRID}


@pytest.fixture(scope="module")
def averages():
    return run_sweep(cache=False)["averages"].set_index(["periods", "n", "b"])


@pytest.mark.parametrize("ensemble", Ensemble)
def test_ideal_geometries_and_no_others_are_exact_in_d_and_f(ensemble):
    results = solved(ensemble)
    assert {c for c, r in results.items() if (r.d, r.f) == (r.d_lattice, r.f_lattice)} == IDEAL
    assert all(results[case].drift == 0 for case in IDEAL)


def test_whole_periods_in_a_buffer_are_the_only_other_way_to_an_exact_d():
    assert {c for c, r in solved("full").items() if r.d == r.d_lattice} == IDEAL | WHOLE_PERIODS


def test_whole_periods_need_an_ensemble():
    results = solved("single")
    assert any(results[case].d != results[case].d_lattice for case in WHOLE_PERIODS)


def test_whole_periods_get_some_f_right_in_just_two_cases():
    results = solved("full")
    lucky = {
        c
        for c in WHOLE_PERIODS - IDEAL
        if any(map(Fraction.__eq__, results[c].f, results[c].f_lattice))
    }
    assert lucky == {(5, 3, 2), (5, 8, 7)}


@pytest.mark.parametrize("ensemble", Ensemble)
def test_constant_and_linear_terms_are_always_exact(ensemble):
    for n, b in GEOMETRIES:
        closure = linearised_closure(Buffered(n, b), ensemble)
        second, fourth = Kernel.of(closure[2]), Kernel.of(closure[4])
        assert (second.constant, second.linear) == (fmpq(1), fmpq(1))
        assert (fourth.constant, fourth.linear) == (fmpq(0), fmpq(0))


def test_reflections_change_nothing_to_second_order():
    assert solved("translations") == solved("full")


def test_reference_averages(averages):
    with (DATA / "averages.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 48
    for row in rows:
        found = averages.mean_abs_delta_d0[row["periods"], int(row["n"]), int(row["b"])]
        assert found == float(row["mean_abs_delta_d0"])


def test_minima_of_the_figures(averages):
    best = averages[averages.best == 1].reset_index().query("n >= 4")
    assert best.query("periods == 'fitting'").b.tolist() == [1, 1, 2, 3, 3, 3, 4, 4, 5]
    assert best.query("periods == 'all'").b.tolist() == [3, 4, 4, 5, 5, 5, 5, 4, 5]
    assert best.query("periods == 'fitting'").mean_abs_delta_d0.max() < 0.01


def test_the_worst_buffer_is_the_narrowest_or_the_widest(averages):
    for n in range(4, 13):
        assert averages.mean_abs_delta_d0["fitting", n].idxmax() in (0, n - 1)


def test_largest_mean_error_over_all_periods(averages):
    assert round(averages.query("periods == 'all' and n >= 4").mean_abs_delta_d0.max(), 3) == 0.081
