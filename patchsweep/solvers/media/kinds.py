"""The kinds of synthetic medium. Each is an array of diffusivities, whose last axis is x."""

from math import prod

import numpy as np

from patchsweep.solvers.media.gaussian import Floats, Lengths, Shape, correlated_noise


def lognormal(
    random: np.random.Generator, shape: Shape, lengths: Lengths, sigma: float, median: float = 1.0
) -> Floats:
    """log kappa is Gaussian, with standard deviation sigma."""
    return median * np.exp(sigma * correlated_noise(random, shape, lengths))


def two_phase(
    random: np.random.Generator, shape: Shape, lengths: Lengths, values: Floats, fraction: float
) -> Floats:
    """The second value fills the cells where Gaussian noise is highest, `fraction` of them."""
    noise = correlated_noise(random, shape, lengths, lambda phase: _before_cut(phase, fraction))
    count = round(fraction * prod(shape))
    medium = np.full(shape, values[0])
    medium.flat[np.argsort(-noise, axis=None, kind="stable")[:count]] = values[1]
    return medium


def periodic(random: np.random.Generator, shape: Shape, period: Floats, noise: float) -> Floats:
    """One period repeated, and each value then multiplied by lognormal noise of its own."""
    places = (np.arange(size) % K for size, K in zip(shape, period.shape, strict=True))
    return period[np.ix_(*places)] * np.exp(noise * random.standard_normal(shape))


def _before_cut(phase_correlation: Floats, fraction: float) -> Floats:
    """The correlation that Gaussian noise needs, for its two phases to have this one.

    Noise of correlation cos(t), cut at height h, lies above the cut at one point and below it at
    the other with probability 2 T(h, tan(t/2)), where T is Owen's function.
    """
    from scipy.special import ndtri, owens_t

    angle = np.linspace(np.pi / 2, 0, 2001)
    unlike = 2 * owens_t(ndtri(fraction), np.tan(angle / 2))
    return np.cos(np.interp(phase_correlation, 1 - unlike / unlike[0], angle))
