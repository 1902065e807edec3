"""The macroscale form and the microscale fields, put back into the equations they solve."""

from math import factorial

import pytest
from flint import fmpq

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.patches.ensemble import Ensemble
from patchsweep.report.closure.sections import in_powers_of_r
from patchsweep.series.operators import convert, stencil
from tests.formulas import evaluate
from tests.oracle import configurations, from_operators, product

KAPPA = (fmpq(3), fmpq(1, 2), fmpq(7), fmpq(11, 3))
SPACING = 24
CASES = [(2, 3, 0), (3, 4, 2), (4, 3, 1)]


def solved(K, n, b, ensemble, general=False, **extras):
    request = Request(K, None if general else KAPPA[:K], Buffered(n, b), ensemble, **extras)
    return {
        path: evaluate(formula.expanded, kappa=KAPPA, r=fmpq(n - b, SPACING))
        for path, formula in in_powers_of_r(solve(request)).items()
    }


def mean(series):
    return [sum(terms) / len(series) for terms in zip(*series, strict=True)]


def at_full_coupling(values, head, order):
    coefficients = [fmpq(0)] * (order + 1)
    for (*start, _, p), value in ((path, v) for path, v in values.items() if len(path) > 2):
        if tuple(start) == head and p <= order:
            coefficients[p] += value
    return coefficients


@pytest.mark.parametrize("ensemble", Ensemble)
@pytest.mark.parametrize(("K", "n", "b"), CASES)
def test_fields_satisfy_the_patch_coupling_and_amplitude_equations(K, n, b, ensemble):
    powers = range(7)
    values = solved(K, n, b, ensemble, order=6, fields=True)
    growth = from_operators([0, *(values["patch", p] for p in powers[1:])])
    cores = []
    for e, bonds in enumerate(configurations(K, n, ensemble), 1):
        u = [from_operators([values["fields", e, i, p] for p in powers]) for i in range(-n, n + 1)]
        for i in range(1, 2 * n):
            left, right = KAPPA[bonds[i - 1]], KAPPA[bonds[i]]
            flux = [
                right * (u[i + 1][p] - u[i][p]) + left * (u[i - 1][p] - u[i][p]) for p in powers
            ]
            assert product(growth, u[i]) == flux
        assert mean(u[: 2 * b + 1]) == [fmpq((b - n) ** p, factorial(p)) for p in powers]
        assert mean(u[-2 * b - 1 :]) == [fmpq((n - b) ** p, factorial(p)) for p in powers]
        cores += u[n - b : n + b + 1]
    assert mean(cores) == [1, 0, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("cutoff", [1, 2, 3])
@pytest.mark.parametrize("ensemble", Ensemble)
@pytest.mark.parametrize(("K", "n", "b"), CASES)
def test_macroscale_form_converts_back(K, n, b, ensemble, cutoff):
    # Drift is of first order in gamma and in delta, so with it each gamma settles only one power.
    order = 2 * cutoff if ensemble.is_mirrored else cutoff
    values = solved(K, n, b, ensemble, order=order, cutoff=cutoff, fields=True)
    macro = at_full_coupling(values, ("macro",), order)
    assert convert(macro, SPACING)[1:] == [values["patch", p] for p in range(1, order + 1)]
    field = at_full_coupling(values, ("macro_fields", 1, 1), order)
    assert convert(field, SPACING) == [values["fields", 1, 1, p] for p in range(order + 1)]


@pytest.mark.parametrize("ensemble", Ensemble)
def test_stencil_is_the_macroscale_form_at_full_coupling(ensemble):
    values = solved(3, 4, 2, ensemble, cutoff=3)
    macro = at_full_coupling(values, ("macro",), 6)
    for offset in range(-3, 4):
        weight = sum(c * stencil(p).get(offset, 0) for p, c in enumerate(macro))
        assert values["stencil", offset] == weight != 0


@pytest.mark.parametrize(
    ("K", "n", "b", "ensemble"),
    [
        (2, 3, 0, Ensemble.TRANSLATIONS),
        (4, 3, 1, Ensemble.FULL),
        (4, 3, 1, Ensemble.SINGLE),
        (4, 3, 1, Ensemble.MIRROR),
    ],
)
def test_general_formulas_give_the_numbers(K, n, b, ensemble):
    general, given = (solved(K, n, b, ensemble, g, cutoff=2, fields=True) for g in (True, False))
    assert {p: v for p, v in general.items() if v} == {p: v for p, v in given.items() if v}
