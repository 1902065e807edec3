"""Media with one variable per diffusivity, in which a translation only permutes the variables."""

from collections.abc import Callable

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from patchsweep.exact.symbolic.formula import Term
from patchsweep.lattice.march import PeriodicMarch
from patchsweep.series.power import Scalar, Series


def variables(names: list[str]) -> list[fmpq_mpoly]:
    return list(fmpq_mpoly_ctx.get(tuple(names), "deglex").gens())


def numbered(stem: str, K: int) -> list[str]:
    return [f"{stem}_{i}" for i in range(1, K + 1)]


def terms_of(polynomial: fmpq_mpoly) -> list[Term]:
    # One at a time: FLINT's own list holds an object for every exponent, and cannot be interrupted.
    monomials = map(polynomial.monomial, range(len(polynomial)))
    return [(tuple(map(int, m)), c) for m, c in zip(monomials, polynomial.coeffs(), strict=True)]


def rotated(polynomial: fmpq_mpoly, shift: int) -> fmpq_mpoly:
    """Rename each variable i of a polynomial as variable i + shift."""
    context = polynomial.context()
    names = context.names()
    # FLINT renames variables only on the way to another context.
    renamed = fmpq_mpoly_ctx.get((*names[shift:], *names[:shift]), "deglex")
    moved = polynomial.project_to_context(renamed, {i: i for i in range(len(names))})
    return moved.project_to_context(context)


class CyclicMarch(PeriodicMarch):
    """Solves one configuration, and averages it over the rotations of the variables."""

    def mean(self, quantity: Callable[[int], Series]) -> Series:
        return quantity(0).map(self._average)

    def _average(self, value: Scalar) -> Scalar:
        if isinstance(value, int | fmpq):
            return value
        total, count = value, 1
        for digit in f"{self.K:b}"[1:]:
            total, count = total + total.rotated(count), 2 * count
            if digit == "1":
                total, count = total + value.rotated(count), count + 1
        return total * fmpq(1, self.K)
