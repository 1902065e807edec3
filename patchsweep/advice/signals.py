"""What a sample's values say by themselves: whether they repeat, and how much they can tell."""

from collections.abc import Callable, Sequence
from math import ceil, prod
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import options
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES

_LEAST_REPEATED = 4  # Fewer values than this may recur by chance.
_LEAST_CORRELATION = 0.3
_FALSE_ALARMS = 0.01
_MOST_CELLS = 2**20  # Enough for these rough figures.
_LADDER = 1.03
#: A trend is sought in this many parts along each axis, and their log kappa must vary by this.
_PARTS, _LEAST_TREND = 8, 0.03
#: A graded volume's log kappa changes by this much, which for pores is about 4 % of porosity.
_LEAST_GRADE = 0.1
#: Chance seldom gives this many standard errors of a slope, or this ratio of a profile's variances.
_SURE_SLOPE, _SURE_PROFILE = 4.5, 8
#: A volume that is too large to hold is judged on this many cells along each axis.
_MOST_SAMPLED = 96


class NearPeriod(NamedTuple):
    period: int
    correlation: float


def least_period(values: Sequence[object]) -> int:
    """The shortest period that is seen at least twice, or else the length of the sample.

    >>> least_period("abcabcab"), least_period("abab"), least_period("abcab")
    (3, 2, 5)
    """
    # Knuth, Morris and Pratt: border[i] values both begin and end values[: i + 1].
    border = [0]
    for value in values[1:]:
        length = border[-1]
        while length and value != values[length]:
            length = border[length - 1]
        border.append(length + 1 if value == values[length] else 0)
    count, repeated = len(values), border[-1]
    period = count - repeated
    is_convincing = repeated >= period and (count % period == 0 or repeated >= _LEAST_REPEATED)
    return period if is_convincing else count


def near_period(values: Floats) -> NearPeriod | None:
    """The first strong peak in the autocorrelation of the logarithms, if chance cannot explain it.

    The sample must hold three periods, and the peak must recur at twice the lag.
    """
    count, longest = len(values), len(values) // 3
    if longest < 2 or (r := _autocorrelation(np.log(values))) is None:
        return None
    decayed = int(np.argmax(r < 0))  # Up to here the correlation is only that of neighbours.
    if decayed >= longest:
        return None
    noise = np.sqrt((1 + 2 * np.sum(r[1:decayed] ** 2)) / count)  # Bartlett's formula.
    chance = noise * NormalDist().inv_cdf(1 - _FALSE_ALARMS / longest)
    highest = r[decayed : longest + 1].max()
    # Multiples of the period peak about as high as it does, so take the first that comes close.
    level = max(_LEAST_CORRELATION, chance, 0.8 * highest)
    if highest < level:
        return None
    rise = decayed + int(np.argmax(r[decayed:] >= level))
    fall = rise + int(np.argmax(r[rise:] < level / 2))
    period = rise + int(np.argmax(r[rise : fall + 1]))
    if r[2 * period - 1 : 2 * period + 2].max(initial=0) < r[period] / 3:
        return None
    return NearPeriod(period, float(r[period]))


def near_period_remark(values: Floats) -> list[str]:
    near = near_period(values)
    if near is None:
        return []
    return [
        f"The medium nearly repeats every {near.period:,} values (autocorrelation "
        f"{near.correlation:.2f}). If that is the material's period and the rest is error of "
        f"measurement, ask again with {options(K=near.period)}."
    ]


def _autocorrelation(signal: Floats) -> Floats | None:
    """Find the autocorrelation about a straight line, or None if only rounding is left."""
    position = np.arange(len(signal))
    rest = signal - np.polynomial.Polynomial.fit(position, signal, 1)(position)
    if rest.std() <= 1e-12 * (1 + abs(signal).max()):
        return None
    size = 1 << (2 * len(signal)).bit_length()
    covariance = np.fft.irfft(abs(np.fft.rfft(rest, size)) ** 2)[: len(signal)]
    return np.asarray(covariance / covariance[0])


def has_trend(values: Floats, width: int) -> bool:
    """Whether boxes of this width differ mostly because large parts of the sample do.

    Noise alone leaves a part's mean with at most an eighth of the variance of a box's.
    """
    logs = np.log(values)
    part = [max(side // _PARTS, 1) for side in values.shape]
    box = [max(min(width, int(side / _PARTS ** (1 / values.ndim))), 1) for side in part]
    if prod(part) < _PARTS * prod(box):
        return False
    large, small = (float(_box_means(logs, sides).var()) for sides in (part, box))
    return large > max(small / 2, _LEAST_TREND**2)


def graded_axes(volume: Medium) -> str:
    """Name the axes along which the mean of log kappa changes much, and more than by chance."""
    steps = [1 if volume.size <= MAX_VALUES else -(-side // _MOST_SAMPLED) for side in volume.shape]
    logs = np.log(without_zeros(volume.cells_in([slice(0, None, step) for step in steps])))
    graded = ""
    for axis, name in enumerate(AXES):
        slabs = np.moveaxis(logs, -1 - axis, 0)
        box = [side // parts for side, parts in zip(slabs.shape, (_PARTS, 4, 4), strict=True)]
        if min(box) > 1:
            means = _box_means(slabs, box).reshape(len(slabs) // box[0], -1)
            graded += name * _is_graded(means)
    return graded


def _is_graded(means: Floats) -> bool:
    """Judge means [slab, column]: by the slope that the columns share, or else by any profile."""
    profile, count = means.mean(axis=1), means.shape[1]
    rises = np.polyfit(np.linspace(0, 1, len(means)), means, 1)[0]
    if abs(rises.mean()) > max(_LEAST_GRADE, _SURE_SLOPE * rises.std(ddof=1) / count**0.5):
        return True
    is_sure = profile.var() * count > _SURE_PROFILE * (means - profile[:, None]).var()
    return bool(is_sure and np.ptp(profile) > _LEAST_GRADE)


def without_zeros(values: Floats) -> Floats:
    """Return values that have logarithms, in which a solid is a tenth of the least conductor."""
    if values.all():
        return values
    return values.clip(min=values.min(where=values > 0, initial=values.max() or 1) / 10)


def _box_means(values: Floats, box: list[int]) -> Floats:
    counts = [side // size for side, size in zip(values.shape, box, strict=True)]
    whole = values[tuple(slice(count * size) for count, size in zip(counts, box, strict=True))]
    split = whole.reshape([side for pair in zip(counts, box, strict=True) for side in pair])
    return np.asarray(split.mean(axis=tuple(range(1, split.ndim, 2))))


def independent_placements(values: Floats, width: int) -> float:
    """Estimate how many patches fit that neither overlap nor are correlated."""
    logs = np.log(_corner(values))
    return prod(
        max(size / max(width - 1, _correlated_span(logs, axis)), 1)
        for axis, size in enumerate(values.shape)
    )


def width_to_gain(values: Floats, width: int, factor: float) -> float:
    """Estimate the width at which the least error up to `width` has fallen by this factor.

    A patch's error scatters as a mean over its cells does. That is measured up to a quarter of the
    sample, past which the patches overlap too much, and then follows the law of large numbers.
    """
    values = _corner(values)
    spread = _spread_of_means(values)
    widest = min(values.shape) // 4
    least = min(spread(max(w, 1)) for w in range(max(width // 2, 3) - 2, width - 1))
    target, size = least / factor, width - 2
    while size < widest and least > target:
        size = ceil(_LADDER * size)
        least = min(least, spread(size))
    rest = max(least / target, 1) if target else factor
    return float(2 + size * rest ** (2 / values.ndim))


def _spread_of_means(values: Floats) -> Callable[[int], float]:
    """Return the scatter of a box's mean by its size: of 1 / kappa, or in a field of log kappa."""
    terms = 1 / values if values.ndim == 1 else np.log(values)
    sums = np.pad(terms - terms.mean(), (1, 0))
    for axis in range(sums.ndim):
        sums = sums.cumsum(axis)

    def spread(size: int) -> float:
        boxes, step = sums, 1 + sums.size ** (1 / sums.ndim) // 10 ** (4 / sums.ndim)
        for _ in range(sums.ndim):
            boxes = (boxes[size :: int(step)] - boxes[: -size : int(step)]).T
        means = boxes / size**sums.ndim
        errors = means / (means + terms.mean()).clip(terms.min()) if sums.ndim == 1 else means
        return float(np.sqrt(np.mean(errors**2)))

    return spread


def _correlated_span(signal: Floats, axis: int) -> float:
    """The autocorrelation, summed over the lags on both sides until it first vanishes."""
    lines = np.moveaxis(signal - signal.mean(), axis, -1).reshape(-1, size := signal.shape[axis])
    power = (abs(np.fft.rfft(lines, 1 << (2 * size - 1).bit_length())) ** 2).sum(axis=0)
    covariance = np.append(np.fft.irfft(power)[:size], 0)
    if np.ptp(signal) == 0:
        return 1.0
    return float(2 * covariance[: np.argmax(covariance <= 0)].sum() / covariance[0] - 1)


def _corner(values: Floats) -> Floats:
    return values[(slice(round(_MOST_CELLS ** (1 / values.ndim))),) * values.ndim]
