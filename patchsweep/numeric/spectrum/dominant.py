"""The largest eigenvalues of an operator that can only be applied."""

from functools import partial

import numpy as np
from numpy.random import default_rng
from numpy.typing import DTypeLike
from scipy.linalg import qr
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, eigsh

from patchsweep.errors import RunError
from patchsweep.lattice.arrays import Array
from patchsweep.lattice.operator import Solve
from patchsweep.spelling import option

#: Up to this size, or three times the number wanted, the operator is written out in full.
_SMALL = 200
#: The residual allowed in the one eigenvalue past those wanted, which may lie in a tight cluster.
_LOOSE = 1e-6


def dominant(apply: Solve, size: int, count: int, is_symmetric: bool = False) -> Array:
    """By falling magnitude: `count` of them to rounding, and then the next, if there is one."""
    if size <= max(_SMALL, 3 * count):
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
    apply: Solve,
    size: int,
    count: int,
    dtype: DTypeLike = float,
    tolerance: float = 0,
    is_symmetric: bool = False,
    seed: int = 0,
) -> tuple[Array, Array]:
    """Eigenvalues and vectors from ARPACK, whose tolerance is relative only near a size of 1."""
    operator, start = (
        LinearOperator((size, size), apply, dtype=dtype),
        default_rng(seed).normal(size=size),
    )
    settings = {"v0": start, "ncv": min(size, int(1.7 * count) + 30), "tol": tolerance}
    try:
        values, vectors = (eigsh if is_symmetric else eigs)(operator, count, **settings)
    except ArpackError:
        raise RunError(
            f"the eigenvalues did not converge; try another {option('patches')}"
        ) from None
    is_real = np.dtype(dtype).kind == "f" and not np.iscomplex(values).any()
    return values, vectors.real if is_real else vectors


def _deflated(apply: Solve, basis: Array) -> Solve:
    """The operator without the eigenvalues of an invariant subspace, given an orthonormal basis."""

    def outside(u: Array) -> Array:
        return np.asarray(u - basis @ (u.conj() @ basis).conj())

    return lambda u: outside(apply(outside(u)))


def _falling(values: Array) -> Array:
    return values[np.argsort(-abs(values), kind="stable")]
