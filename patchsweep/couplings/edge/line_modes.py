"""Edge coupling on a periodic line, one macroscale mode at a time.

Member e takes its right edge from member e + s, where s is the number of interior points. So the
members fall into gcd(K, s) rings that do not interact, and each ring's matrix is Hermitian.
"""

from __future__ import annotations

from cmath import phase
from functools import cached_property
from math import ceil, pi, sin

import numpy as np

from patchsweep.lattice.arrays import Array
from patchsweep.patches.routes import LineModes, Mode


class EdgeModes(LineModes):
    @property
    def blocks(self) -> int:
        return self.scheme.ensemble.shifts(self.scheme.medium.size)

    def modes(self, m: int) -> list[Ring]:
        even, odd = self.axis.shift(m)
        lost = self.axis.loss(m)
        return [Ring(bonds, 1 + even + odd, lost, 1 / len(self._rings)) for bonds in self._rings]

    def first_row(self, m: int, state: Array, U: complex) -> Array:
        (even, odd), s = self.axis.shift(m), self.axis.reach
        ring = state.reshape(len(self._rings), -1)[0]
        return np.array(
            [(1 + even - odd) * ring[-1], *ring[:s], (1 + even + odd) * ring[s % len(ring)]]
        )

    @cached_property
    def _rings(self) -> Array:
        """The diffusivity to the right of each interior point, as [group, member, point]."""
        return self.bonds[[starts for [starts] in self.scheme.groups], 1:]


class Ring(Mode):
    """One mode of one ring of members.

    A closing bond kappa, across which interpolation is a factor E, acts as a bond kappa |E| that
    turns the phase, with a leak kappa (1 - |E|) from either end. Eliminating points from such a
    network only adds positive numbers, so its inverse is accurate at any contrast and wavelength.
    """

    is_hermitian = True

    def __init__(self, bonds: Array, factor: complex, loss: float, share: float) -> None:
        """`bonds` is [member, point], `loss` is 1 - |factor|^2, and the ring has a share of U."""
        members, s = bonds.shape
        self._kappa, self._closing = bonds.ravel(), np.arange(bonds.size) % s == s - 1
        self._factor = factor if factor.imag else factor.real
        self._turn = members * abs(phase(factor))
        #: The phase gained before each point, and around the whole ring.
        self._phases = (self._factor / abs(factor) if factor else 1.0) ** (
            np.arange(bonds.size + 1) // s
        )
        leak = self._closing * self._kappa * loss / (1 + abs(factor))
        self._leak = leak + np.roll(leak, 1)

        self.core = np.full(bonds.size, share / bonds.size)
        self.low, self.high = 1 / (bonds.size * (1 / bonds).sum()), 4 * bonds.max()
        # A wave shorter than two rings lies in a higher band, as on the lattice.
        self.rank = max(ceil(self._turn / pi - 1e-9) - 1, 0)

    @property
    def matrix(self) -> Array:
        onward = self._kappa * np.where(self._closing, self._factor, 1)
        right = np.roll(np.diag(onward), 1, axis=1)
        return np.asarray(right + right.conj().T - np.diag(self._kappa + np.roll(self._kappa, 1)))

    def scaled_inverse(self) -> tuple[complex, Array]:
        return self._eliminated(self._leak)

    def resolvent(self, shift: float) -> Array:
        pivot, scaled = self._eliminated(self._leak + shift)
        return scaled / pivot

    def _eliminated(self, leak: Array) -> tuple[float, Array]:
        """The last pivot, and the inverse times that pivot."""
        bonds = self._kappa * np.where(self._closing, abs(self._factor), 1)
        green = np.zeros((len(bonds), len(bonds)))
        green[:-1, :-1] = _chain_inverse(np.roll(bonds, 1), leak[:-1])
        # The steady solution when the last point is held at 1, as it enters from each side.
        before = max(len(bonds) - 2, 0)
        left, right = bonds[-1] * green[:, 0], bonds[before] * green[:, before]
        right[-1] = 1
        around = bonds[before] * (left[before] if len(bonds) > 1 else 1)
        pivot = (left + right) @ leak + 4 * sin(self._turn / 2) ** 2 * around
        phases, steady = self._phases[:-1], left * self._phases[-1].conj() + right
        scaled = pivot * green + np.outer(steady, steady.conj())
        return float(pivot), -np.outer(phases.conj(), phases) * scaled


def _chain_inverse(bonds: Array, leak: Array) -> Array:
    """The solution of a unit source at each point of a leaky chain whose two ends are held at 0."""
    left, right = _to_ground(bonds, leak), _to_ground(bonds[::-1], leak[::-1])[::-1]
    passed = bonds[1:] / (bonds[1:] + left + leak)
    is_before = np.tri(len(leak), k=-1, dtype=bool)[:, ::-1]
    decay = np.cumprod(np.where(is_before, passed[::-1], 1), axis=1)[:, ::-1]
    lower = np.tril(decay / (left + right + leak)[:, None])
    return np.asarray(lower + np.tril(lower, -1).T)


def _to_ground(bonds: Array, leak: Array) -> Array:
    """The conductance from each point of the chain through all that lies to its left."""
    conductances = [float(bonds[0])]
    for bond, lost in zip(bonds[1:].tolist(), leak.tolist(), strict=True):
        behind = conductances[-1] + lost
        conductances.append(bond * behind / (bond + behind))
    return np.array(conductances[:-1])
