"""A user's medium, wherever it comes from: a line of values, or a field."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from flint import fmpq

from patchsweep.inputs.measured import read_diffusivities
from patchsweep.inputs.numbers import parse_diffusivity, to_floats
from patchsweep.inputs.reading import Reading, Values

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from patchsweep.model.field import CellField


def read_period(
    given: Values, reading: Reading, source: str = "--kappa", folder: Path | None = None
) -> tuple[fmpq, ...] | CellField:
    """A line as exact numbers, or a field. `folder` is that of the sweep file that names it."""
    if isinstance(given, str | os.PathLike):
        column = reading.get("column")
        chosen = None if column is None else str(column)
        return read_diffusivities(os.fspath(given), chosen, source, folder=folder or Path())
    import numpy as np

    from patchsweep.model.field import CellField

    if np.ndim(list(given)) == 2:
        return CellField(np.array(given, float))
    return tuple(parse_diffusivity(str(x), f"{source}, value {i}") for i, x in enumerate(given, 1))


def read_sample(
    given: Values, reading: Reading, source: str = "--sample", folder: Path | None = None
) -> NDArray[np.float64] | CellField:
    """A line in floating point, or a field."""
    import numpy as np

    from patchsweep.model.field import CellField

    medium = read_period(given, reading, source, folder)
    return medium if isinstance(medium, CellField) else np.array(to_floats(medium, source))
