"""The scheme and the lattice written out plainly, with every unknown in one dense matrix."""

from math import prod

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment


class Dense:
    """Unknowns are u[patch, configuration, interior point], and U = C u.

    With buffers du/dt = A u + B U. It interpolates by Lagrange's formula, so it needs gamma = 1
    and a finite cutoff.
    """

    def __init__(self, scheme):
        self.scheme = scheme
        self.members = scheme.ensemble.members(scheme.medium.size)
        self.shape = (scheme.patch_count, len(self.members), scheme.geometry.width - 2)
        self.bonds = np.array([self.member_bonds(*member) for member in self.members])
        units = np.eye(prod(self.shape)).reshape(-1, *self.shape)
        self.A = np.array([self.rates(u, np.zeros(scheme.patch_count)) for u in units]).T
        self.B = np.array([self.rates(0 * units[0], U) for U in np.eye(scheme.patch_count)]).T
        self.C = np.array([self.amplitudes(u) for u in units]).T
        self.matrix = self.A + self.B @ self.C

    def member_bonds(self, start, mirrored):
        """Which diffusivity sits on each bond. One configuration with edges is a ring."""
        geometry, bonds = self.scheme.geometry, np.arange(self.scheme.geometry.width - 1)
        if geometry.b is None and not self.scheme.ensemble.is_translated:
            bonds %= geometry.width - 2
        return ((start + bonds) % self.scheme.medium.size)[:: -1 if mirrored else 1]

    def amplitudes(self, u):
        n, b = self.scheme.geometry.n, self.scheme.geometry.b
        if b is None:
            return u.mean(axis=(1, 2))
        return u[:, :, n - 1 - b : n + b].mean(axis=(1, 2))

    def interpolated(self, U, r):
        nodes = range(-self.scheme.cutoff, self.scheme.cutoff + 1)
        weights = {j: prod((r - k) / (j - k) for k in nodes if k != j) for j in nodes}
        return sum(weights[j] * np.roll(U, -j, axis=0) for j in nodes)

    def with_edges(self, u, U):
        geometry = self.scheme.geometry
        r = geometry.reach / self.scheme.spacing[0]
        u = np.pad(u.reshape(self.shape), [(0, 0), (0, 0), (1, 1)])
        if geometry.b is None:
            u[:, :, 0] = self.interpolated(np.roll(u[:, :, -2], geometry.reach, axis=1), -r)
            u[:, :, -1] = self.interpolated(np.roll(u[:, :, 1], -geometry.reach, axis=1), r)
            return u
        w = geometry.window
        u[:, :, 0] = w * self.interpolated(U, -r)[:, None] - u[:, :, :w].sum(axis=2)
        u[:, :, -1] = w * self.interpolated(U, r)[:, None] - u[:, :, -w:].sum(axis=2)
        return u

    def rates(self, u, U):
        scheme = self.scheme
        starts = (
            scheme.spacing[0]
            * np.arange(scheme.patch_count)[:, None, None]
            * (not scheme.medium.repeats)
        )
        bonds = starts + self.bonds
        u = self.with_edges(u, U)
        carried = scheme.velocity * (u[..., 1:] + u[..., :-1]) / 2
        return -np.diff(carried - np.array(scheme.medium.values)[bonds] * np.diff(u)).ravel()

    def restrict(self, u):
        """The unknowns for a field on the whole lattice."""
        interior = np.arange(1, self.scheme.geometry.width - 1) - int(self.scheme.geometry.n)
        points = self.scheme.spacing[0] * np.arange(self.scheme.patch_count)[:, None] + interior
        return np.broadcast_to(u[points][:, None], self.shape).ravel()

    def lattice(self, member, centre=0):
        """The whole lattice's matrix, with this configuration in the patch around `centre`."""
        K, n, length = (
            len(self.scheme.used_medium.values),
            int(self.scheme.geometry.n),
            self.scheme.length,
        )
        bond = np.arange(length) - centre + n
        index = (member.start + (2 * n - 1 - bond if member.mirrored else bond)) % K
        difference = np.roll(np.eye(length), 1, axis=1) - np.eye(length)
        carried = self.scheme.velocity * abs(difference) / 2
        return difference.T @ (carried - self.scheme.medium.values[index, None] * difference)


@pytest.fixture(scope="session")
def dense():
    return Dense


@pytest.fixture(scope="session")
def assert_same_set():
    """Eigenvalues, in any order."""

    def check(ours, expected, atol):
        assert len(ours) == len(expected)
        expected = expected[linear_sum_assignment(abs(ours[:, None] - expected))[1]]
        # An imaginary part as small as the square root of rounding may be dropped.
        is_dropped = (ours.imag == 0) & (abs(expected.imag) < 2e-7 * abs(expected).max())
        assert_allclose(ours, np.where(is_dropped, expected.real, expected), rtol=0, atol=atol)

    return check
