"""One mode's matrix. The field relaxes towards the steady field that the buffers hold:

du/dt = A (u - steady U) = M u,    U = core . u.
"""

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.buffer.block import Stack
from patchsweep.solvers.assembled.operator.buffer.refine import Amplitude, refined
from patchsweep.solvers.assembled.operator.system import Mode


class BufferMode(Mode):
    def __init__(
        self, stack: Stack, core: Array, steady: Array, excess: complex, condition: Amplitude
    ) -> None:
        """`excess` is core . steady - 1, found without cancellation. It drives a long wave."""
        self._A, self._green, self.low, self.high = stack
        self.core, self.steady, self._excess, self._condition = core, steady, excess, condition

    @property
    def matrix(self) -> Array:
        return np.asarray(self._A - np.outer(self._A @ self.steady, self.core))

    def scaled_inverse(self) -> tuple[complex, Array]:
        """By the Sherman-Morrison formula."""
        update = np.outer(self.steady, self.core @ self._green)
        return self._excess, self._excess * self._green - update

    def resolvent(self, shift: float) -> Array:
        green_M = np.eye(len(self.core)) - np.outer(self.steady, self.core)
        return np.linalg.solve(green_M - shift * self._green, self._green)

    def refined(self, least: complex) -> complex:
        terms = self.core @ abs(self._green) @ abs(self.steady)
        return refined(least, self._condition, terms, abs(self.core @ self._green @ self.steady))
