from math import factorial

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.series.operators import as_operator, convert, macroscale_shift, stencil
from tests.oracle import from_operators, operator_series

coefficients = st.lists(st.integers(-9, 9).map(fmpq), min_size=3, max_size=8)


@given(coefficients, st.integers(2, 30))
def test_converting_scales_the_wavenumber(operator, steps):
    expected = [c * steps**p for p, c in enumerate(from_operators(operator))]
    assert from_operators(convert(operator, steps)) == expected


@given(coefficients, st.integers(2, 30))
def test_conversions_are_inverses(operator, steps):
    assert convert(convert(operator, fmpq(1, steps)), steps) == operator


@pytest.mark.parametrize("power", range(7))
def test_stencil_has_the_symbol_of_its_operator(power):
    moments = [sum(w * s**p for s, w in stencil(power).items()) / factorial(p) for p in range(9)]
    assert moments == operator_series(power, 8)


@pytest.mark.parametrize("cutoff", [1, 2, 3, 4])
def test_full_coupling_is_lagrange_interpolation(cutoff):
    r, coupling = fmpq(2, 7), macroscale_shift(cutoff)
    weights = dict.fromkeys(range(-cutoff, cutoff + 1), fmpq(0))
    for term in (coupling.even + coupling.odd).coefficients:
        for (p, j), value in as_operator(term).terms.items():
            for offset, weight in stencil(p).items():
                weights[offset] += value * r**j * weight
    for degree in range(2 * cutoff + 1):
        assert sum(w * offset**degree for offset, w in weights.items()) == r**degree
