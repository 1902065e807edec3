"""What counts as a right solution and as a cheap one, and how far a measurement is trusted."""

from collections.abc import Sequence
from math import prod, sqrt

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
