"""Finds the tables that a user has changed, and keeps them from being replaced."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from hashlib import file_digest
from itertools import count
from pathlib import Path

from patchsweep.errors import log
from patchsweep.progress import progress


def checksums(files: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each of the files that exists."""
    present = {name: path for name, path in files.items() if path.is_file()}
    with progress("Checking the tables"), ThreadPoolExecutor(2) as threads:
        return dict(zip(present, threads.map(_checksum, present.values()), strict=True))


def set_aside(table: Path) -> None:
    names = (f"{table.stem}.edited{f'-{i}' * (i > 1)}{table.suffix}" for i in count(1))
    kept = next(path for path in map(table.with_name, names) if not os.path.lexists(path))
    table.rename(kept)
    log.warning(f"{table} was edited after patchsweep wrote it, so it is kept as {kept.name}")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
