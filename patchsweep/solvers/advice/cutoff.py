"""The interpolation error of edge coupling, and the cutoff that keeps it small.

Interpolation shifts a wave of phase theta a patch by the factors 1 +- i r g - r^2 h / 2, where g
and h are the stencil's first and second differences, and r is small. They should be theta and
theta^2. What the factors lack of modulus 1 leaks through the closing bond, so that the wave's decay
rate is too large by the fraction

    stiffness (h - g^2) / theta^2 - (1 - g^2 / theta^2),

where the stiffness is s times the closing bond's diffusivity, over D2.
"""

from math import comb, pi, sin

#: The patches to a wavelength for which a cutoff is quoted.
PATCHES = 16


def interpolation_error(stiffness: float, patches: int, cutoff: int) -> float:
    """The larger of the two terms, which have opposite signs, for the domain's longest wave.

    >>> round(interpolation_error(15, 16, 2), 3)
    0.019
    """
    theta = 2 * pi / patches
    step = 4 * sin(theta / 2) ** 2
    g = sin(theta) * sum(step**k / ((2 * k + 1) * comb(2 * k, k)) for k in range(cutoff))
    h = sum(2 * step**k / (k * k * comb(2 * k, k)) for k in range(1, cutoff + 1))
    return max(stiffness * (h - g * g), theta**2 - g * g) / theta**2


def least_cutoff(stiffness: float, patches: int, allowed: float) -> int | None:
    """None, for spectral interpolation, where no stencil that fits the domain is enough."""
    cutoffs = range(1, (patches + 1) // 2)
    return next((c for c in cutoffs if interpolation_error(stiffness, patches, c) <= allowed), None)
