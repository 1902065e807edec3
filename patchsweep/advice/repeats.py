"""Whether a sample repeats, exactly or nearly."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.spelling import options

_LEAST_REPEATED = 4  # Fewer values than this may recur by chance.
_LEAST_CORRELATION = 0.3
_FALSE_ALARMS = 0.01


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
        f"It nearly repeats every {near.period:,} values (autocorrelation "
        f"{near.correlation:.2f}). If that is the material's period and the rest is error of "
        f"measurement, ask again with {options(K=near.period)}."
    ]


def _autocorrelation(signal: Floats) -> Floats | None:
    """By lag, once a straight line is taken away; None if that leaves only rounding."""
    position = np.arange(len(signal))
    rest = signal - np.polynomial.Polynomial.fit(position, signal, 1)(position)
    if rest.std() <= 1e-12 * (1 + abs(signal).max()):
        return None
    size = 1 << (2 * len(signal)).bit_length()
    covariance = np.fft.irfft(abs(np.fft.rfft(rest, size)) ** 2)[: len(signal)]
    return np.asarray(covariance / covariance[0])
