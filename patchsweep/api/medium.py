"""A medium that is read once, and then handed to any job."""

from typing import Unpack

from patchsweep.api.keywords import checked_keywords, with_reading_keywords
from patchsweep.inputs.medium import read_for_any_use
from patchsweep.inputs.reading import Reading, Values
from patchsweep.lattice.medium import Medium as Medium


@checked_keywords
@with_reading_keywords
def read_medium(values: Values, **reading: Unpack[Reading]) -> Medium:
    """Read a line, a field or a volume, to give as `kappa` or `sample` to any other function.

    The cells have the sizes that the file declares, if it declares them, unless `cell_size` is
    given. For layers of unequal thickness, that may hold a list in place of an axis' length, as in
    (25, [1, 4]), or [[1, 4]] for a line.

    Args:
        values: A path, a list, a Series, an array [z, y, x], or a Medium to crop or change.

    Returns:
        A Medium, which has a `shape`, a `cell_size` and read-only `values`. A line keeps its
        digits, so that it is still exact as a period.

    >>> read_medium([[1, 2, 3], [4, 5, 6]], crop="2..3,1..2", cell_size=(25, [1, 4]))
    <Medium: a field of 2 by 2 cells, each 25 by 1 to 4>
    """
    medium = read_for_any_use(values, reading, "read_medium")
    for kappa in medium.arrays:  # What is derived from them is kept, and would go stale.
        kappa.flags.writeable = False
    return medium
