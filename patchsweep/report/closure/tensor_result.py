"""The closure of a field or a volume, as Python and the command receive it."""

import json
from typing import Any

import numpy as np

from patchsweep.report.closure.tensor_text import as_display, as_latex, as_text
from patchsweep.report.closure.tensors import FieldTensors

_KEYS: tuple[str, ...] = (
    "lattice",
    "principal_values",
    "principal_axes",
    "principal_angle",
    "harmonic_mean",
    "arithmetic_mean",
)
_PATCH_KEYS = "patch", "difference", "relative_error"
_PORE_KEYS = "boundary", "porosity", "percolates", "tortuosity"


class FieldClosure(FieldTensors):
    """The closure of a field or a volume. Its attributes are the keys of its JSON."""

    def to_text(self, full: bool = False) -> str:
        return as_text(self)

    def to_latex(self, full: bool = False, *, document: bool = False) -> str:
        """Write the closure in LaTeX, as equations to paste or as a whole document."""
        return as_latex(self, document)

    def to_json(self) -> str:
        document: dict[str, Any] = {"shape": self.shape, "cell_size": self.cell_size, "order": 2}
        if self.geometry:
            document |= {**self.geometry.columns, "ensemble": self.ensemble, "points": self.points}
        for name in _KEYS + (_PATCH_KEYS if self.patch else ()) + _PORE_KEYS:
            document[name] = getattr(self, name)
        return json.dumps(document, indent=2, default=lambda x: np.ma.masked_invalid(x).tolist())

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_latex_(self) -> str:
        return as_display(self)
