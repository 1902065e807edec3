"""The largest eigenvalues of an operator that is only applied, with repeated ones all found."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.random import default_rng
from numpy.typing import DTypeLike
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, eigs, eigsh

from patchsweep.lattice.arrays import Array

Apply: TypeAlias = Callable[[Array], Array]

#: Up to this size, or three times the number wanted, the operator is written out in full.
_WRITTEN_OUT = 200
#: The residual allowed in the one eigenvalue past those wanted, which may lie in a tight cluster.
_LOOSE = 1e-6


def dominant(apply: Apply, size: int, count: int, is_symmetric: bool = False) -> Array:
    """Find the `count` largest eigenvalues to rounding, and then the next, if there is one."""
    if size <= max(_WRITTEN_OUT, 3 * count):
        values = np.linalg.eigvals(np.array([apply(unit) for unit in np.eye(size)]))
        return _falling(values)[: count + 1]
    largest = partial(arnoldi, size=size, is_symmetric=is_symmetric)
    values, basis = largest(apply, count=count)
    while True:  # Arnoldi's method can miss a repeated eigenvalue, so the rest is searched afresh.
        basis, _ = qr(basis, overwrite_a=True, mode="economic", check_finite=False)
        rest = partial(largest, _deflated(apply, basis), dtype=basis.dtype, seed=len(values))
        following, _ = rest(count=1, tolerance=_LOOSE)
        if abs(following[0]) <= abs(_falling(values)[count - 1]) * (1 + 1e-10):
            return _falling(np.append(values, following))[: count + 1]
        missed, vector = rest(count=1)
        values, basis = np.append(values, missed), np.hstack([basis, vector])


def arnoldi(
    apply: Apply,
    size: int,
    count: int,
    dtype: DTypeLike = float,
    tolerance: float = 0,
    is_symmetric: bool = False,
    seed: int = 0,
) -> tuple[Array, Array]:
    """Find eigenvalues and vectors by ARPACK, whose tolerance is relative only near a size of 1."""
    operator = LinearOperator((size, size), apply, dtype=dtype)
    start = default_rng(seed).normal(size=size)
    settings = {"v0": start, "ncv": min(size, int(1.7 * count) + 30), "tol": tolerance}
    values, vectors = (eigsh if is_symmetric else eigs)(operator, count, **settings)
    is_real = np.dtype(dtype).kind == "f" and not np.iscomplex(values).any()
    return values, vectors.real if is_real else vectors


def _deflated(apply: Apply, basis: Array) -> Apply:
    """The operator without the eigenvalues of an invariant subspace, given an orthonormal basis."""

    def outside(u: Array) -> Array:
        return np.asarray(u - basis @ (u.conj() @ basis).conj())

    return lambda u: outside(apply(outside(u)))


def _falling(values: Array) -> Array:
    return values[np.argsort(-abs(values), kind="stable")]


def by_magnitude(values: Array) -> Array:
    """Sort eigenvalues by rising magnitude. Of a conjugate pair, the upper comes first."""
    return values[np.lexsort((-values.imag, abs(values)))]
