"""What counts as a right solution and as a cheap one, and how far a measurement is trusted."""

from collections.abc import Mapping, Sequence
from math import log, prod, sqrt
from statistics import linear_regression

#: A solution is right if its error is within this share of its amplitude.
ACCURATE = 0.05
#: A scheme is cheap if it costs at most this share of the lattice.
CHEAP = 0.25
#: A trial lasts this many decay times of the lattice's slowest mode, and has this many frames.
TRIAL_DECAY_TIMES, TRIAL_FRAMES = 2, 10
#: A patch that covers more than this share of a sample is measured largely against itself.
MOST_FAIR_SHARE = 0.25


def share_of(width: int, shape: Sequence[int]) -> float:
    """Return the share of a sample of this shape that one patch covers."""
    return prod(width / side for side in shape)


def uncertainty(rms: float, placements: float, share: float) -> float:
    """Estimate the standard error of an rms, for a patch that covers this share of its sample.

    Only as many placements count as fit side by side. Their errors are taken to be normal and
    independent, so on a correlated or very uneven medium this is too small.

    >>> uncertainty(0.1, 8, 0.001), uncertainty(0.1, 64, 0.5)
    (0.025, 0.05)
    """
    return rms / sqrt(2 * min(placements, 1 / share))


def extrapolated_width(errors: Mapping[int, float], tolerance: float) -> int:
    """Extrapolate a volume's rms errors, by width, to the width that would have this one.

    They are taken to follow a power of the patch's side, which is fitted to the widest few. It is
    kept from -1.5, as for pure scatter, to a little above -1, as for a bias from the faces.

    >>> extrapolated_width({12: 0.2, 22: 0.1}, 0.025), extrapolated_width({12: 0.2}, 0.1)
    (82, 22)
    """
    widest = max(errors)
    near = {width: x for width, x in errors.items() if 3 * (width - 2) >= widest - 2 and x > 0}
    sides, sizes = [log(width - 2) for width in near], list(map(log, near.values()))
    power = min(max(linear_regression(sides, sizes).slope, -1.5), -0.75) if len(near) > 1 else -1
    return max(2 + round((widest - 2) * (tolerance / errors[widest]) ** (1 / power)), widest + 1)
