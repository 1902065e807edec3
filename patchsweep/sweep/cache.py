"""Solved cases on disk, safe for many writers on a network file system.

An entry is a header line and then one record per case. It is written aside and renamed into place
under its checksum, so no lock is needed: racing writers make the same file or different files.
"""

import json
import os
import re
import tempfile
import uuid
from collections.abc import Collection, Container, Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from patchsweep.errors import InputError, RunError, counted, log, option, reason
from patchsweep.sweep.study import Batch, Solver, Unit

FORMAT = 1

# The range of the members, then of the first tags. Release 1.0 wrote the form with K and n, and
# does not see the other, which may hold cases that it could not read.
_NAME = re.compile(r"K?(\d+)-(\d+)_n?(\d+)-(\d+)_[0-9a-f]+\.jsonl")


class _Extent(NamedTuple):
    first_member: int
    last_member: int
    first_tag: int
    last_tag: int

    def meets(self, other: "_Extent") -> bool:
        return all(self[i] <= other[i + 1] and other[i] <= self[i + 1] for i in (0, 2))


def _extent(units: Sequence[Unit], tags: Collection[tuple[int, int]]) -> _Extent:
    first, last = min(u.members[0] for u in units), max(u.members[-1] for u in units)
    return _Extent(first, last, min(tags)[0], max(tags)[0])


class Cache:
    """A folder of solved cases.

    A `required` cache is where the work goes, so failing to write it is an error.
    """

    def __init__(self, folder: Path | None = None, required: bool = False) -> None:
        self.folder = folder or _default_folder()
        self._required = required
        self.is_writable = True

    def check_writable(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            raise InputError(
                f"{option('cache')}: cannot write to {self.folder}: {reason(error)}; shards hand "
                "over their work there, so choose another folder"
            ) from None

    def read(self, solver: Solver, units: Sequence[Unit], repair: bool = False) -> Iterator[bytes]:
        """Yield the records of the entries that may hold these units.

        With `repair`, a damaged entry is deleted.
        """
        key, tags = solver.key, {solver.tag(unit.group) for unit in units}
        damaged = []
        for path in self._entries(key, _extent(units, tags)) if units else ():
            try:
                yield from _records(path, key, tags)
            except FileNotFoundError:
                continue  # Another process has just removed it.
            except (OSError, ValueError, LookupError, TypeError) as error:
                damaged.append(path)
                if repair and not isinstance(error, OSError):
                    with suppress(OSError):
                        path.unlink()
        if damaged:
            log.warning(
                f"skipping {counted(len(damaged), 'damaged or unreadable cache file')}, such as "
                f"{damaged[0]}; their cases {'are' if repair else 'need to be'} solved again"
            )

    def write(self, batch: Batch, records: list[bytes]) -> None:
        if not self.is_writable:
            return
        key, body = batch.solver.key, b"".join(records)
        tags = sorted({batch.solver.tag(unit.group) for unit in batch.units})
        header, name = _header(key, tags, body), "{}-{}_{}-{}".format(*_extent(batch.units, tags))
        path = self._shelf(key) / f"{name}_{sha256(header).hexdigest()[:24]}.jsonl"
        aside = path.with_name(f".{uuid.uuid4().hex}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            aside.write_bytes(header + body)
            aside.replace(path)
        except OSError as error:
            problem = f"cannot write to the cache {self.folder}: {reason(error)}"
            if self._required:
                raise RunError(f"{problem}; make room, and run this shard again") from None
            self.is_writable = False
            log.warning(f"{problem}; going on without it")
        finally:
            with suppress(OSError):
                aside.unlink()

    def _shelf(self, key: str) -> Path:
        return self.folder / f"v{FORMAT}" / key

    def _entries(self, key: str, extent: _Extent) -> Iterator[Path]:
        try:
            paths = sorted(self._shelf(key).iterdir())
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError as error:
            log.warning(f"cannot read the cache {self.folder}: {reason(error)}")
            return
        for path in paths:
            name = _NAME.fullmatch(path.name)
            if name and extent.meets(_Extent(*map(int, name.groups()))):
                yield path


def _default_folder() -> Path:
    if chosen := os.environ.get("PATCHSWEEP_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("patchsweep", appauthor=False)


def _header(key: str, tags: list[tuple[int, int]], body: bytes) -> bytes:
    fields = {"format": FORMAT, "key": key, "geometries": tags}
    checksum = sha256(json.dumps(fields).encode() + body).hexdigest()
    return json.dumps(fields | {"sha256": checksum}).encode() + b"\n"


def _records(path: Path, key: str, wanted: Container[tuple[int, int]]) -> list[bytes]:
    with path.open("rb") as file:
        header = file.readline()
        tags = [(first, second) for first, second in json.loads(header)["geometries"]]
        # Spares each of hundreds of shards from reading all the others' work.
        if not any(tag in wanted for tag in tags):
            return []
        body = file.read()
    if header != _header(key, tags, body):
        raise ValueError("the checksum does not match")
    return body.splitlines(keepends=True)
