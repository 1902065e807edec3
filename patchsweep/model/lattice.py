"""The full lattice: trace(transfer matrix over a period) = E^K + E^-K."""

from patchsweep.model.closure import Equation
from patchsweep.model.medium import Medium
from patchsweep.model.series import Series


def period_trace(medium: Medium, K: int) -> Series:
    """The trace as a series in lambda. Its coefficient q > 0 is the paper's c_q / kappa_g^K."""
    period = medium.transfer(K)
    return period.field.a + period.flux.b


def lattice_equation(trace: Series, K: int) -> Equation:
    terms = len(trace)
    return Equation(Series.of([2], terms) / trace, Series.of([], terms), K)
