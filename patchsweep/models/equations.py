"""A model on its patches, as ordinary differential equations dy/dt = rate(t, y)."""

from functools import cached_property, partial, reduce
from operator import matmul

import numpy as np
from scipy.sparse import csc_array

from patchsweep.by_axis import point_text
from patchsweep.errors import RunError
from patchsweep.lattice.arrays import Array, Floats, Sparse
from patchsweep.models.filling import Filling
from patchsweep.models.microscale import Microscale
from patchsweep.models.placing import Placing
from patchsweep.models.stencil import local_jacobian

#: A field that has decayed is still perturbed on this share of its usual scale.
_LEAST_SCALE = 1e-4


class Diverged(RunError):
    """A solver failed through the equations themselves: they blow up, or have no steady state."""


class Equations:
    """The unknowns y are u without its edges, flattened."""

    def __init__(self, model: Microscale, placing: Placing) -> None:
        placing.check()
        self.model, self.placing, self.size = model, placing, placing.size
        self.filled = Filling(model, placing)
        self._points = placing.coordinates([row.points for row in placing.rows])
        for x in self._points:
            x.flags.writeable = False
        self.start: Floats = np.ravel([field(placing.coordinates()) for field in model.initial])
        self.start.flags.writeable = False
        #: How often the user's function has been called.
        self.evaluations = 0

    @cached_property
    def usual_sizes(self) -> Floats:
        """The size of each field at the start, on the walls too.

        For one that is 0, it is what its rate would build up against diffusion, but at most 1.
        """
        sizes = self.sizes(u := self.filled(0, self.start))
        if sizes.all():
            return sizes
        rates, edged = self.rates(0, u.copy()), u + 1e-6
        edged[self.model.inner] = u[self.model.inner]
        with np.errstate(all="ignore"):
            bonds = self.sizes(self.rates(0, edged) - rates) / 1e-6
            built = self.sizes(rates) * self.model.intervals**2 / bonds
        return np.where(sizes > 0, sizes, np.where((built > 0) & (built < 1), built, 1))

    def sizes(self, u: Floats) -> Floats:
        """Return the largest size of each field, with or without its edges."""
        return np.asarray(abs(u).reshape(self.model.fields, -1).max(axis=1))

    def for_each_unknown(self, by_field: Floats) -> Floats:
        return np.repeat(by_field, self.size // self.model.fields)

    def rates(self, t: float, u: Floats) -> Floats:
        """Return du/dt inside the edges, from u with them."""
        self.evaluations += 1
        return self.model.rates(t, u, self._points)

    def rate(self, t: float, y: Floats) -> Floats:
        return self.rates(t, self.filled(t, y)).ravel()

    def local_jacobian(self, t: float, y: Floats) -> Sparse:
        """Differentiate the model alone, with each edge as a variable of its own."""
        u = self.filled(t, y)
        scales = np.maximum(self.sizes(u), _LEAST_SCALE * self.usual_sizes)
        local = local_jacobian(self.model, partial(self.rates, t), u, scales)
        if not np.isfinite(local.data).all():
            raise Diverged(
                self.fault_in(self.rate(t, y), t)
                or f"the rate has no finite derivative at t = {t:g}: it is NaN or infinite close by"
            )
        return local

    def coupled(self, local: Sparse) -> Sparse:
        """Multiply by each axis's filling. In this order, unused corners cost nothing."""
        return csc_array(reduce(matmul, self.filled.matrices[::-1], local))

    def jacobian(self, t: float, y: Floats) -> Sparse:
        return self.coupled(self.local_jacobian(t, y))

    @cached_property
    def first_local_jacobian(self) -> Sparse:
        return self.local_jacobian(0, self.start)

    def fault_in(self, rates: Floats, t: float) -> str | None:
        """Say where some rates are not finite, if they are not."""
        if (is_finite := np.isfinite(rates)).all():
            return None
        value = "NaN" if np.isnan(rates[~is_finite][0]) else "infinity"
        return f"the rate returned {value} at {self.first_place(~is_finite)}, t = {t:g}"

    def first_place(self, is_marked: Array) -> str:
        field, *index = np.unravel_index(is_marked.argmax(), self.placing.shape)
        points = np.broadcast_arrays(*self.placing.coordinates())
        place = point_text(x[tuple(index)] for x in points)
        return place + (f" in field {field}" if self.model.fields > 1 else "")
