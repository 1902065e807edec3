"""A system's Jacobian at one state: its solves, its slowest eigenvalues and its growth."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, eigs

from patchsweep.errors import RunError
from patchsweep.lattice.arnoldi import Apply, by_magnitude, dominant
from patchsweep.lattice.arrays import EPSILON, Array, Sparse, norm
from patchsweep.models.equations import Equations
from patchsweep.models.factors import factorised

#: Up to this many unknowns, it is quicker to find every eigenvalue than to search for some.
_DENSE = 300
#: The search for growing modes looks about rates that rise by this factor.
_RUNG = 100


class Linearised:
    def __init__(self, equations: Equations, local: Sparse) -> None:
        """Couple the patches of a local Jacobian, which `Equations` gives."""
        self.local, self.matrix, self.size = local, equations.coupled(local), equations.size
        self._equations, self.norm, self.local_norm = equations, norm(self.matrix), norm(local)
        #: Rates below this are lost in rounding.
        self.rounding = 16 * EPSILON * self.local_norm
        #: A rate well below that of diffusion across the domain, but above rounding.
        self.negligible = (
            max(1e-3 * self.local_norm / equations.model.intervals**2, self.rounding) or 1
        )

    def is_rounding(self, rates: Array, sizes: Array) -> bool:
        """Whether rounding alone could give these rates, where the fields have these sizes."""
        terms = abs(self.local) @ np.repeat(sizes, self.local.shape[1] // len(sizes))
        return bool((abs(rates) <= 64 * EPSILON * terms).all())

    def resolvent(self, shift: float, tolerance: float | None) -> Apply:
        """Return a function that solves with shift - J, to a tolerance as in `factorised`."""
        shifted = shift * eye_array(self.size, format="csc") - self.matrix
        return factorised(shifted, self._equations.placing, tolerance)

    def slowest(self, count: int) -> Array:
        """Find the eigenvalues of least size, in order. They are the largest of an inverse."""
        shift = 10 * self.negligible
        solve = self.resolvent(shift, 1e-11)

        def inverse(x: Array) -> Array:
            return shift * (solve(x.real) + 1j * solve(x.imag) if np.iscomplexobj(x) else solve(x))

        with _converging():
            inverses = dominant(inverse, self.size, count)
        return by_magnitude(shift - shift / inverses.astype(complex))[:count]

    def fastest(self) -> Array:
        """Find the largest eigenvalue, to a few per cent."""
        with _converging():
            found = self._every[-1:] if self.size <= _DENSE else self._arpack(self.matrix, 1, 1e-2)
        return found if len(found) else np.array([-self.norm])  # No eigenvalue is larger.

    @cached_property
    def growth(self) -> float:
        """The largest rate of growth, or 0 if that is small beside the slowest rate of change.

        In a large system the search can miss a mode that oscillates much faster than it grows.
        """
        with _converging():
            if self.size <= _DENSE:
                return self._growth_of(self._every)
            # A rough search is quick, and usually finds nothing that needs a closer one.
            return self._growth_of(self._search(None)) and self._growth_of(self._search(1e-6))

    def _growth_of(self, values: Array) -> float:
        growth = float(values.real.max(initial=0))
        # Each field may be conserved, and so have an eigenvalue of 0.
        slow = np.sort(abs(values))[: self._equations.model.fields + 1].max(initial=0)
        return growth if growth > max(0.02 * slow, self.rounding) else 0

    @property
    def most_local_growth(self) -> float:
        """Bound the growth that the model has where the patches lie, by Gershgorin's circles."""
        equations = self._equations
        filled = equations.filled(0, equations.start)
        own = np.arange(filled.size).reshape(filled.shape)[equations.model.inner].ravel()
        diagonal = self.local[np.arange(self.size), own]
        return float((abs(self.local).sum(axis=1) - abs(diagonal) + diagonal).max())

    @cached_property
    def _every(self) -> Array:
        return by_magnitude(np.linalg.eigvals(self.matrix.toarray()))

    def _search(self, tolerance: float | None) -> Array:
        """Find the slowest few eigenvalues, and any that are nearer than 0 to a positive shift."""
        values = self._nearest(10 * self.negligible, self._equations.model.fields + 2, tolerance)
        shift = abs(values).max(initial=10 * self.negligible)
        while shift < self.norm / _RUNG**0.5:
            near = self._nearest(shift := min(shift * _RUNG, self.norm), 1, tolerance)
            values = np.append(values, near[abs(shift - near) < 0.997 * shift])
        return values

    def _nearest(self, shift: float, count: int, tolerance: float | None) -> Array:
        solve = self.resolvent(shift, tolerance)
        inverse = LinearOperator(self.matrix.shape, lambda x: shift * solve(x), dtype=float)
        return shift - shift / self._arpack(inverse, count, 1e-3)

    def _arpack(self, operator: Sparse, count: int, tolerance: float) -> Array:
        """Find up to `count` of the largest eigenvalues. Those in a tight cluster may be left."""
        start = np.random.default_rng(0).normal(size=self.size)
        settings = {"v0": start, "ncv": 2 * count + 14, "tol": tolerance, "maxiter": 2 * count}
        try:
            return np.asarray(eigs(operator, count, return_eigenvectors=False, **settings))
        except ArpackNoConvergence as partly:
            return np.asarray(partly.eigenvalues)


@contextmanager
def _converging() -> Iterator[None]:
    try:
        yield
    except (ArpackError, np.linalg.LinAlgError) as error:
        raise RunError(f"the eigenvalues did not converge ({error})") from None
