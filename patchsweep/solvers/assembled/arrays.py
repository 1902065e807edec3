"""Names for the arrays of this package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Real or complex: a matrix stays real wherever it can, which is several times faster.
Array: TypeAlias = NDArray[Any]

EPSILON = float(np.finfo(float).eps)


def norm(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, np.inf))
