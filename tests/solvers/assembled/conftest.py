"""The scheme and the lattice written out plainly, with every unknown in one dense matrix."""

from math import prod

import numpy as np
import pytest


class Dense:
    """Unknowns are u[patch, configuration, interior point]; du/dt = A u + B U and U = C u.

    It interpolates by Lagrange's formula, so it needs gamma = 1 and a finite cutoff.
    """

    def __init__(self, scheme):
        self.scheme = scheme
        self.members = scheme.ensemble.members(scheme.K)
        self.shape = (scheme.patches, len(self.members), scheme.geometry.width - 2)
        units = np.eye(prod(self.shape)).reshape(-1, *self.shape)
        self.A = np.array([self.rates(u, np.zeros(scheme.patches)) for u in units]).T
        self.B = np.array([self.rates(0 * units[0], U) for U in np.eye(scheme.patches)]).T
        self.C = np.array([self.amplitudes(u) for u in units]).T
        self.matrix = self.A + self.B @ self.C

    def amplitudes(self, u):
        n, b = self.scheme.geometry.n, self.scheme.geometry.b
        return u[:, :, n - 1 - b : n + b].mean(axis=(1, 2))

    def interpolated(self, U, r):
        nodes = range(-self.scheme.cutoff, self.scheme.cutoff + 1)
        return sum(prod((r - k) / (j - k) for k in nodes if k != j) * np.roll(U, -j) for j in nodes)

    def with_edges(self, u, U):
        w, r = self.scheme.geometry.window, self.scheme.geometry.reach / self.scheme.spacing
        u = np.pad(u.reshape(self.shape), [(0, 0), (0, 0), (1, 1)])
        u[:, :, 0] = w * self.interpolated(U, -r)[:, None] - u[:, :, :w].sum(axis=2)
        u[:, :, -1] = w * self.interpolated(U, r)[:, None] - u[:, :, -w:].sum(axis=2)
        return u

    def rates(self, u, U):
        bonds = self.scheme.geometry.bonds(self.scheme.ensemble, self.scheme.K)
        return np.diff(np.array(self.scheme.kappa)[bonds] * np.diff(self.with_edges(u, U))).ravel()

    def restrict(self, u):
        """The unknowns for a field on the whole lattice."""
        n = self.scheme.geometry.n
        points = self.scheme.spacing * np.arange(self.scheme.patches)[:, None] + range(1 - n, n)
        return np.broadcast_to(u[points][:, None], self.shape).ravel()

    def lattice(self, member, centre=0):
        """The whole lattice's matrix, with this configuration in the patch around `centre`."""
        K, n, length = self.scheme.K, self.scheme.geometry.n, self.scheme.length
        bond = np.arange(length) - centre + n
        index = (member.start + (2 * n - 1 - bond if member.mirrored else bond)) % K
        difference = np.roll(np.eye(length), 1, axis=1) - np.eye(length)
        return -difference.T @ np.diag(np.array(self.scheme.kappa)[index]) @ difference


@pytest.fixture(scope="session")
def dense():
    return Dense
