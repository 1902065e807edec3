"""Says how large a sweep's results will be, and refuses those that cannot fit on the disk."""

import shutil
from contextlib import suppress
from pathlib import Path

from patchsweep.errors import InputError
from patchsweep.progress import duration, note
from patchsweep.studies.definition import Sweep

_LARGE_BYTES = 10**8
_BYTES_WRITTEN_IN_A_SECOND = 3 * 10**7


def check_room(sweep: Sweep, results: Path | None, cache: Path | None) -> None:
    """The results' folder also holds the records while the tables are written from them."""
    rows, tables, records = map(sum, zip(*(study.size() for study in sweep.studies), strict=True))
    if tables + records < _LARGE_BYTES:
        return
    needs: dict[int, tuple[Path, int]] = {}
    for folder, need in ((results, tables + records), (cache, records)):
        with suppress(OSError):
            if folder is not None:
                nearest = next(p for p in (folder, *folder.absolute().parents) if p.exists())
                place, before = needs.get(nearest.stat().st_dev, (nearest, 0))
                needs[nearest.stat().st_dev] = place, before + need
    for place, need in needs.values():
        if need > (free := shutil.disk_usage(place).free):
            raise InputError(
                f"the sweep has {rows:,} rows and needs about {_amount(need)}, but the disk of "
                f"{place} has {_amount(free)} free; narrow K, n or b, or choose --out and --cache "
                "on a larger disk"
            )
    note(
        f"The tables will have {rows:,} rows, take about {_amount(tables)} of disk, and "
        f"roughly {duration(tables / _BYTES_WRITTEN_IN_A_SECOND)} to write."
        + f" The cache holds about {_amount(records)} more."
        * (cache is not None)
    )


def _amount(size: int) -> str:
    """
    >>> _amount(123_456_789), _amount(450 * 10**9)
    ('123 MB', '450.0 GB')
    """
    return f"{size / 10**6:,.0f} MB" if size < 10**9 else f"{size / 10**9:,.1f} GB"
