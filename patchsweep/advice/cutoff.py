"""The interpolation error of edge coupling, and the cutoff that keeps it small.

Interpolation shifts a wave of phase theta a patch by the factors 1 +- i r g - r^2 h / 2, where g
and h are the stencil's first and second differences, and r is small. They should be theta and
theta^2. What the factors lack of modulus 1 leaks through the closing bond, so that the wave's decay
rate is too large by the fraction

    stiffness (h - g^2) / theta^2 - (1 - g^2 / theta^2),

where the stiffness is s times the closing bond's diffusivity, over D2.
"""

from math import comb, pi, sin
from typing import NamedTuple

#: An error that is small enough, even beside an exact patch.
NEGLIGIBLE = 1e-3
_MOST_ALLOWED = 0.025
USUAL_CUTOFF = 2


class InterpolationEstimate(NamedTuple):
    """The error of interpolating the longest wave of `patches` patches, beside a patch's own."""

    stiffness: float
    beside: float = 0.0
    patches: int = 16

    @property
    def allowed(self) -> float:
        return min(max(self.beside / 4, NEGLIGIBLE), _MOST_ALLOWED)

    @property
    def cutoff(self) -> int | None:
        """The least cutoff that is enough, or None if only spectral interpolation is.

        >>> InterpolationEstimate(15).cutoff, InterpolationEstimate(15, patches=5).cutoff
        (3, None)
        """
        cutoffs = range(USUAL_CUTOFF, (self.patches + 1) // 2)
        return next((cutoff for cutoff in cutoffs if self.error(cutoff) <= self.allowed), None)

    def error(self, cutoff: int) -> float:
        """Estimate the error at a cutoff, as the larger of two terms that have opposite signs."""
        theta = 2 * pi / self.patches
        step = 4 * sin(theta / 2) ** 2
        g = sin(theta) * sum(step**k / ((2 * k + 1) * comb(2 * k, k)) for k in range(cutoff))
        h = sum(2 * step**k / (k * k * comb(2 * k, k)) for k in range(1, cutoff + 1))
        return max(self.stiffness * (h - g * g), theta**2 - g * g) / theta**2
