"""The head of an LPF or UPW package, which says what its arrays of anisotropy mean."""

import re
from typing import NamedTuple

from patchsweep.errors import InputError
from patchsweep.inputs.values.found import Array, to_doubles

_NUMBERS = re.compile(
    r"(?im)^(?:[ \t,]*(?:\d{1,4}\*)?[-+]?\.?\d[\d.]*(?:[ED][-+]?\d+)?(?![^\s,#]))+"
)


class Package(NamedTuple):
    """MODFLOW's own flags, with a value for each layer."""

    #: Not 0 if the layer has a water table.
    laytyp: Array
    #: The conductivity along y over that along x; or, unless positive, a call for the array HANI.
    chani: Array
    #: Not 0 if the array VKA is the conductivity along x over that along z, and not the latter.
    layvka: Array
    #: Not 0 if the layer can be wetted.
    laywet: Array

    @classmethod
    def of(cls, head: str, origin: str) -> "Package | None":
        """Read the text above the first array, if it is such a head."""
        first, *rest = [line.replace(",", " ").split() for line in _NUMBERS.findall(head)] or [[]]
        repeats = (word.rpartition("*") for line in rest for word in line)
        flags = to_doubles([value for count, _, value in repeats for _ in range(int(count or 1))])
        if len(first) < 3 or len(rest) < 5:
            return None
        if to_doubles(first)[2]:
            raise InputError(
                f"{origin}: its conductivities are given by parameters, which are not applied; "
                "write the arrays themselves, as FloPy does"
            )
        layers, others = divmod(len(flags), 5)
        laytyp, _, chani, layvka, laywet = flags[: 5 * layers].reshape(5, -1)
        # Three more numbers follow if any layer can be wetted.
        return cls(laytyp, chani, layvka, laywet) if others == 3 * laywet.any() else None

    def names(self, count: int) -> list[str] | None:
        """Name this many arrays by their order, unless there are confining beds among them."""
        for is_transient in False, True:
            names: list[str] = []
            for laytyp, chani, _, laywet in zip(*self, strict=True):
                is_present = {"hk": True, "hani": chani <= 0, "vka": True, "ss": is_transient}
                is_present |= {"sy": is_transient and laytyp, "wetdry": laywet and laytyp}
                names += filter(is_present.get, is_present)
            if len(names) == count:
                return names
        return None
