"""Edge coupling as a sparse operator, in any dimension.

Each edge of a row is the far interior point, interpolated over the s interior points. Among
translations, that point belongs to the member which starts s points further on.
"""

from math import prod

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from patchsweep.patches.conditions import ConditionOperator, Conditions
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.shape import PatchShape


class EdgeOperator(ConditionOperator):
    @staticmethod
    def conditions(
        geometry: PatchShape, ensemble: Ensemble, counts: PerAxis, period: PerAxis, axis: int
    ) -> Conditions:
        s, ring = geometry.reach, len(geometry.groups(ensemble, period[axis])[0])
        members = np.arange(prod(counts)).reshape(counts[::-1])
        onward_in_ring = np.roll(np.arange(counts[axis]).reshape(-1, ring), -1, axis=1).ravel()
        following = eye_array(members.size, format="csr")[
            members.take(onward_in_ring, -1 - axis).ravel()
        ]
        onward = kron(following, eye_array(s ** (len(counts) - 1)))
        # The probes are the first interior point, and the rise from it to the last.
        left, right = kron(onward.T, [[1, 1], [0, 0]]), kron(onward, [[0, 0], [1, 0]])
        edge, first, last, far_edge = (np.eye(1, s + 2, point)[0] for point in (0, 1, s, s + 1))
        held, probes = np.array([edge, far_edge]), np.array([first, last - first])
        return Conditions(held, probes, csr_array(right + left), csr_array(right - left))

    @property
    def cannot_grow(self) -> bool:
        """Whether this is a line, where dividing by the closing bonds makes M symmetric."""
        axis = self.scheme.axes[0]
        return self.dimensions == 1 and all(axis.loss(m) >= 0 for m in axis.modes)
