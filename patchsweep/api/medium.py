"""A medium that is read once, and then handed to any job."""

from typing import Any, Unpack

from patchsweep.api.keywords import checked_keywords, with_reading_keywords
from patchsweep.errors import InputError, option, options
from patchsweep.inputs.medium import read_for_any_use
from patchsweep.inputs.reading import Reading, Values, reading_in
from patchsweep.lattice.lengths import lengths_text
from patchsweep.lattice.medium import Medium as Medium
from patchsweep.progress import note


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
        digits, so that it is still exact as a period. A grid of over 256^3 cells is left in its
        file, for the jobs that take it a box at a time.

    >>> read_medium([[1, 2, 3], [4, 5, 6]], crop="2..3,1..2", cell_size=(25, [1, 4]))
    <Medium: a field of 2 by 2 cells, each 25 by 1 to 4>
    """
    medium = read_for_any_use(values, reading, "read_medium")
    for kappa in medium.arrays if medium.is_held else ():
        kappa.flags.writeable = False  # What is derived from them is kept, and would go stale.
    return medium


def medium_in_box(
    kappa: str | None, formula: str | None, size: str | None, reading: Reading
) -> Medium:
    """Make the medium of a command that takes a file or a formula, and the size of its box."""
    if (kappa is None) == (formula is None):
        raise InputError(
            f"give one medium: {option('kappa')} with a file, or {option('formula')} with "
            + option("shape")
        )
    if formula is not None:
        others: dict[str, Any] = dict(reading)
        if (shape := others.pop("shape", None)) is None:
            raise InputError(
                f"{option('formula')} needs its cells, as in {options(shape='100,20')}"
            )
        medium = Medium.from_function(formula, shape, size, cell_size=others.pop("cell_size", None))
        return read_for_any_use(medium, reading_in(others), option("formula")) if others else medium
    assert kappa is not None
    medium = read_for_any_use(kappa, reading, option("kappa"))
    if size is None:
        return medium
    from patchsweep.lattice.evaluated import box_and_cell

    _, means = box_and_cell(medium.shape, size, reading.get("cell_size"))
    lengths = [
        tuple(x * mean / before for x in each) if isinstance(each, tuple) else mean
        for each, before, mean in zip(medium.lengths, medium.cell_size, means, strict=True)
    ]
    note(f"To fill the box of {option('size')}, each cell is made {lengths_text(lengths)}.")
    resized = Medium(list(medium.cells), lengths, repeats=False, name=medium.name)
    resized.dropped, resized.is_reservoir = medium.dropped, medium.is_reservoir
    return resized
