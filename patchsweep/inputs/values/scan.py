"""A grid too large to hold as doubles. Each box is read and made into diffusivities by itself."""

from dataclasses import dataclass, replace
from hashlib import sha256
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from patchsweep.errors import InputError, by, reason, warnings_held
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import MappedFile, stamp
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.gaps import gaps_in, with_gaps_filled
from patchsweep.inputs.values.result import as_doubles, checked_diffusivities
from patchsweep.inputs.values.scale import phases_for
from patchsweep.inputs.values.window import Window
from patchsweep.lattice.arrays import Floats
from patchsweep.limits import MAX_VALUES

#: Its levels are sought among this many planes and cells along each axis of them, at the most.
_PLANES, _ALONG_A_SIDE = 9, 512


@dataclass(frozen=True)
class Scan:
    """Diffusivities [z, y, x], from values that stay in their file, or at least in their type."""

    found: Found
    request: Request
    is_file: bool
    identity: str | None

    @classmethod
    def of(cls, found: Found, request: Request, is_file: bool) -> "Scan":
        """Open a grid. What is wrong with its levels or its first cells is refused at once."""
        values, identity = _detached(found.values)
        found = replace(found, values=values, directions=())
        if request.phases or found.levels:
            most = [_ALONG_A_SIDE] * 2 if values.ndim == 2 else [_PLANES, *[_ALONG_A_SIDE] * 2]
            steps = (-(-side // count) for side, count in zip(values.shape, most, strict=True))
            sample = _read(found, [slice(step // 2, None, step) for step in steps], "a sample of")
            present = sample.values[~gaps_in(sample, request, is_file)]
            try:
                request = replace(request, phases=phases_for(sample, present, request))
            except InputError as error:
                raise InputError(
                    f"{error}. Name too any rare level that the sample lacks"
                ) from None
        applied = request.phases, request.floor, request.log_base, request.fill, found.null
        scan = cls(found, request, is_file, identity and f"{identity} {applied} {is_file}")
        scan._diffusivities([slice(0, 8)] * values.ndim)
        return scan

    @property
    def shape(self) -> tuple[int, ...]:
        return self.found.values.shape

    @warnings_held(are_wanted=False)  # Each would be repeated for every box.
    def __getitem__(self, box: tuple[slice, ...]) -> Floats:
        cells = [range(side)[stretch] for side, stretch in zip(self.shape, box, strict=True)]
        if prod(map(len, cells)) > MAX_VALUES:
            raise InputError(
                f"{self.found.origin}: {by(map(len, cells[::-1]))} cells are past the limit of "
                f"{MAX_VALUES:,} that are held at once; take a part with "
                + self.request.option("crop")
            )
        return self._diffusivities([slice(x.start, x.stop, x.step) for x in cells])

    def _diffusivities(self, box: list[slice]) -> Floats:
        found, request = _read(self.found, box, "a part of"), self.request
        found = with_gaps_filled(found, gaps_in(found, request, self.is_file), request)
        return as_doubles(checked_diffusivities(found, request, self.is_file))


def _read(found: Found, box: list[slice], which: str) -> Found:
    return found.within(box).part(np.asarray, origin=f"{which} {found.origin}")


@dataclass(frozen=True)
class _Stored:
    """An array in a file. That is mapped for each box alone, so that memory does not fill up."""

    path: Path
    identity: str
    shape: tuple[int, ...]
    dtype: str
    offset: int
    strides: tuple[int, ...]

    def __getitem__(self, box: tuple[slice, ...]) -> Array:
        try:
            data = np.memmap(self.path, mode="r")
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {reason(error)}") from None
        return np.array(np.ndarray(self.shape, self.dtype, data, self.offset, self.strides)[box])


def _detached(values: Any) -> tuple[Any, str | None]:
    """Return values that can be sent to a worker and will not change, and their identity."""
    if isinstance(values, Window):
        return values, values.identity
    owner = values
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, MappedFile):
        offset = values.ctypes.data - np.frombuffer(owner, np.uint8).ctypes.data
        layout = values.shape, values.dtype.str, offset, values.strides
        stored = _Stored(owner.path.absolute(), f"{stamp(owner.path)} {layout}", *layout)
        return Window.onto(stored), stored.identity
    digest = sha256(repr((values.shape, values.dtype.str)).encode())
    for plane in values:
        digest.update(plane.tobytes())
    return values.copy() if values.flags.writeable else values, digest.hexdigest()
