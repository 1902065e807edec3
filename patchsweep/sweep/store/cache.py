"""Solved cases on disk, safe for many writers on a network file system.

An entry is a header line and then one record per case. It is written aside and renamed into place
under its checksum, so no lock is needed: racing writers make the same file or different files.
"""

import json
import os
import re
import tempfile
import uuid
from collections.abc import Container, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from patchsweep.errors import InputError, RunError, counted, log, reason
from patchsweep.studies.grid import Grid
from patchsweep.sweep.plan.work import Batch

FORMAT = 1

_NAME = re.compile(r"K(\d+)-(\d+)_n(\d+)-(\d+)_[0-9a-f]+\.jsonl")


class Cache:
    """A `required` cache is where the work goes, so failing to write it is an error."""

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
                f"--cache: cannot write to {self.folder}: {reason(error)}; shards hand over their "
                "work there, so choose another folder"
            ) from None

    def read(
        self,
        key: str,
        grid: Grid,
        geometries: Container[tuple[int, int]] | None = None,
        repair: bool = False,
    ) -> Iterator[bytes]:
        """The records of the entries that may concern the grid, or only some of its (n, b).

        To `repair` is to delete damaged entries.
        """
        damaged = []
        for path in self._entries(key, grid):
            try:
                yield from _records(path, key, geometries)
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
        geometries = sorted({(unit.n, unit.b) for unit in batch.units})
        header = _header(key, geometries, body)
        low, high = min(u.Ks[0] for u in batch.units), max(u.Ks[-1] for u in batch.units)
        name = f"K{low}-{high}_n{geometries[0][0]}-{geometries[-1][0]}"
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

    def _entries(self, key: str, grid: Grid) -> Iterator[Path]:
        try:
            paths = sorted(self._shelf(key).iterdir())
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError as error:
            log.warning(f"cannot read the cache {self.folder}: {reason(error)}")
            return
        for path in paths:
            if name := _NAME.fullmatch(path.name):
                K_low, K_high, n_low, n_high = map(int, name.groups())
                shares_K = K_low <= grid.K[-1] and grid.K[0] <= K_high
                if shares_K and n_low <= grid.n[-1] and grid.n[0] <= n_high:
                    yield path


def _default_folder() -> Path:
    if chosen := os.environ.get("PATCHSWEEP_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("patchsweep", appauthor=False)


def _header(key: str, geometries: list[tuple[int, int]], body: bytes) -> bytes:
    fields = {"format": FORMAT, "key": key, "geometries": geometries}
    checksum = sha256(json.dumps(fields).encode() + body).hexdigest()
    return json.dumps(fields | {"sha256": checksum}).encode() + b"\n"


def _records(path: Path, key: str, wanted: Container[tuple[int, int]] | None) -> list[bytes]:
    with path.open("rb") as file:
        header = file.readline()
        geometries = [(n, b) for n, b in json.loads(header)["geometries"]]
        # Spares each of hundreds of shards from reading all the others' work.
        if wanted is not None and not any(geometry in wanted for geometry in geometries):
            return []
        body = file.read()
    if header != _header(key, geometries, body):
        raise ValueError("the checksum does not match")
    return body.splitlines(keepends=True)
