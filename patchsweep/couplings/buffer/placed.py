"""The closure of buffered patches at many places on a line, in closed form and at any contrast.

A bond's weight q, of `bond_weights`, is a trapezoid: a box of w bonds, slid over m. Its weight p is
the same trapezoid, m bonds further on. Let L be the sum of the resistances with either weight, and
mu the mean place of that sum within its trapezoid. A mirror pair then has

    D2 = m^2 w (1 / L_q + 1 / L_p) / (2 (m + mu_p - mu_q)).

Where strong contrast makes that cancel, the few placements concerned go to `careful`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patchsweep.couplings.buffer.careful import MAX_CANCELLATION, CarefulPatch
from patchsweep.couplings.buffer.weights import bond_weights
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.march import binary_split
from patchsweep.patches.routes import Placed, PlacedSolver, Windows
from patchsweep.patches.shape import ShapeAndEnsemble

#: The terms of a drifting patch's D2 may be this many times its size, by a generous estimate.
_MAX_DRIFT_CANCELLATION = 1e5
# One matrix product serves this many buffers. The bands are fixed, so that a buffer's rounding does
# not depend on which others are asked for.
_BAND = 8


def placed_solver(patches: Sequence[ShapeAndEnsemble]) -> PlacedSolver:
    """Solve patches of one width, in order of b, which share their sums."""
    n = patches[0][0].width // 2
    own = [_Patch(n, geometry.b or 0) for geometry, _ in patches]

    def solve(windows: Windows) -> Iterator[Placed]:
        sums = _Sums(windows)
        for patch, (geometry, ensemble) in zip(own, patches, strict=True):
            yield patch.single(sums) if geometry.drifts(ensemble) else patch.mirror(sums)

    return solve


class _Slid(NamedTuple):
    """A weighted sum of resistances, and its moment about its first bond, at every place."""

    total: Floats
    moment: Floats

    def then(self, distance: int, other: "_Slid") -> "_Slid":
        """Add another sum, which starts further on. No term is negative, so nothing cancels."""
        total, count = other.total[distance:], len(other.total) - distance
        moment = distance * total
        moment += other.moment[distance:]
        moment += self.moment[:count]
        return _Slid(self.total[:count] + total, moment)


def _boxed(boxes: dict[int, _Slid], length: int) -> _Slid:
    """Sum `length` neighbours of boxes[1], by doubling, and keep each box that this makes."""
    if length not in boxes:
        head, tail = binary_split(length)
        boxes[length] = _boxed(boxes, head).then(head, _boxed(boxes, tail))
    return boxes[length]


class _Sums:
    """The sums over some windows that their buffers have in common."""

    def __init__(self, windows: Windows) -> None:
        self.rho, line = windows
        self.n = len(self.rho) // 2
        #: Consecutive windows overlap, and share these sums of the line.
        self.boxes = None if line is None else {1: _Slid(line, np.zeros_like(line))}
        self._band: tuple[int, Floats, Floats] | None = None

    @cached_property
    def ramps(self) -> Floats:
        """The sums over j < i of (i - j) rho_j and of (i - j) z_j rho_j, as [i, sum, placement]."""
        ramps = np.zeros((len(self.rho), 2, self.rho.shape[1]))
        behind = ramps[0].copy()
        for i, bond in enumerate(self.rho[:-1]):
            behind[0] += bond
            behind[1] += (i - self.n + 0.5) * bond
            np.add(ramps[i], behind, out=ramps[i + 1])
        return ramps

    @cached_property
    def total(self) -> Floats:
        return np.asarray(self.rho.sum(axis=0))

    def of_pairs(self, b: int) -> tuple[Floats, Floats]:
        """Sum rho times the two `ramps`, with the weights p + q and with p - q."""
        n, first = self.n, b - b % _BAND
        if self._band is None or self._band[0] != first:
            band = np.arange(first, min(first + _BAND, n))[:, None]
            _, p, q = bond_weights(n, band, np.arange(n, 2 * n))
            even, odd = self._folded_pairs
            self._band = first, (p + q) @ even, (p - q) @ odd
        _, of_sum, of_difference = self._band
        return of_sum[b - first].reshape(2, -1), of_difference[b - first].reshape(2, -1)

    @cached_property
    def _folded_pairs(self) -> tuple[Floats, Floats]:
        """One weight is even about the centre and the other odd, so folding halves the work."""
        pairs = (self.ramps * self.rho[:, None]).reshape(2 * self.n, -1)
        right, left = pairs[self.n :], pairs[self.n - 1 :: -1]
        return right + left, right - left


class _Patch:
    def __init__(self, n: int, b: int) -> None:
        self._n, self._b, self._m, self._w = n, b, n - b, 2 * b + 1

    def mirror(self, sums: _Sums) -> Placed:
        return self._mirror(sums)[0], None

    def single(self, sums: _Sums) -> Placed:
        """Multiply out the sums of `CarefulPatch.single`, so that buffers can share them."""
        n, m, w = sums.n, self._m, self._w
        mirror, (inverse_q, inverse_p), (mu_q, _), gap = self._mirror(sums)
        # Of the weights (p + q) rho, the share that is p's, and their total and mean place.
        share = inverse_q / (inverse_q + inverse_p)
        inverse, centre, tilt = share * inverse_p, mu_q + share * gap - (n - 0.5), 2 * share - 1
        D1 = tilt * mirror * (-2 / m)
        # The source's slope across a bond is rho (level + D1 z).
        level = (2 * m * w) * inverse - D1 * centre
        (of_sum, of_difference), scale = sums.of_pairs(self._b), mirror / (m * m * w)
        of_level, of_D1 = (of_difference - tilt * of_sum) * scale - sums.ramps[w - 1] / w
        D2 = mirror - D1 * (level * of_level + D1 * of_D1 - m)
        size = abs(D1)
        terms = size * (abs(level) + n * size) * sums.total * scale / (inverse * gap)
        if (spoiled := terms > _MAX_DRIFT_CANCELLATION / n**2 * (mirror + abs(D2))).any():
            D2[spoiled], D1[spoiled] = self._careful.single(sums.rho[:, spoiled])
        return D2, D1

    def _mirror(self, sums: _Sums) -> tuple[Floats, Sequence[Floats], Sequence[Floats], Floats]:
        """Return the pair's D2; 1 / L and mu, for q and for p; and the gap m + mu_p - mu_q."""
        m, w = self._m, self._w
        if sums.boxes is None:
            totals, moments = np.split(self._weights @ sums.rho, 2)
            inverses, places = list(1 / totals), list(moments / totals)
        else:
            total, moment = _boxed({1: _boxed(sums.boxes, max(m, w))}, min(m, w))
            inverse = 1 / total
            inverses, places = ([x[:-m], x[m:]] for x in (inverse, moment * inverse))
        gap = places[1] - places[0]
        gap += m
        D2 = inverses[0] + inverses[1]
        D2 *= m * m * w / 2
        # A barrier in the core can leave so small a gap that it is mostly rounding.
        if gap.min() < (least := sums.n / MAX_CANCELLATION):
            spoiled = gap < least
            gap[spoiled] = D2[spoiled] * self._careful.spread(sums.rho[:, spoiled]) / (m * m * w)
        D2 /= gap
        return D2, inverses, places, gap

    @cached_property
    def _weights(self) -> Floats:
        bonds = np.arange(2 * self._n)
        _, p, q = bond_weights(self._n, self._b, bonds)
        return np.array([q, p, q * bonds, p * (bonds - self._m)])

    @cached_property
    def _careful(self) -> CarefulPatch:
        return CarefulPatch(self._n, self._b)
