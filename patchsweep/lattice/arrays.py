"""The kinds of array that the floating-point code uses, and small helpers for them."""

from collections.abc import Sequence
from decimal import Context
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Real or complex: a matrix stays real wherever it can, which is several times faster.
Array: TypeAlias = NDArray[Any]

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
#: One of SciPy's sparse arrays.
Sparse: TypeAlias = Any

EPSILON = float(np.finfo(float).eps)
#: Terms of very different sizes that cancel are summed with this many digits, and rounded once.
EXTENDED = Context(prec=80)


def one_thread() -> Any:
    """Limit BLAS to one thread. It rounds differently with more, and cached answers must not."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def allowed_threads() -> int:
    """Count the threads that BLAS may use, which heeds OMP_NUM_THREADS and the CPUs allotted."""
    from threadpoolctl import threadpool_info

    return min((int(library["num_threads"]) for library in threadpool_info()), default=1)


def norm(matrix: Any) -> float:
    """The largest sum of magnitudes in a row, of a dense or sparse matrix or of a stack."""
    return float(abs(matrix).sum(axis=-1).max())


def harmonic_mean(values: Array) -> float:
    return float(1 / np.mean(1 / values))


def contrast(arrays: Sequence[Floats]) -> float:
    """Return the ratio of the greatest value in some arrays to the least."""
    return float(max(x.max() for x in arrays) / min(x.min() for x in arrays))


def along(axis: int, index: Any) -> tuple[Any, ...]:
    """Make the index of an array of cells [z, y, x] that takes this part of one axis, x first."""
    return ..., index, *[slice(None)] * axis
