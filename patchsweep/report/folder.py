"""Replaces a set of result files so that none is half-written and no one else's is touched."""

import json
import os
import re
import shutil
import socket
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from hashlib import file_digest
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

from patchsweep.errors import InputError, RunError, log, option, reason
from patchsweep.progress import note, progress
from patchsweep.stopping import uninterrupted

#: File names, each with a pattern that is found in the file when patchsweep wrote it.
Marks: TypeAlias = Mapping[str, bytes]
#: Gives the temporary path at which to write the file of a given name.
Stage: TypeAlias = Callable[[str], Path]
#: File names, each with its SHA-256.
Sums: TypeAlias = Mapping[str, str]

_STAGING = ".patchsweep-"
_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600
_RECORD_MARK = rb'\A\{\s*"program": "patchsweep"'
_FIGURE_FILE = re.compile(r"(\w+?)(_v[\d.e+-]+)?(-\d+)?\.(png|pdf)")


def checksums(files: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each of the files that exists."""

    def checksum(path: Path) -> str:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()

    present = {name: path for name, path in files.items() if path.is_file()}
    with progress("Checking the tables"), ThreadPoolExecutor(2) as threads:
        return dict(zip(present, threads.map(checksum, present.values()), strict=True))


def table_mark(name: str, columns: str) -> Marks:
    """Make the pattern that knows a table by its header, even once a spreadsheet has saved it."""
    header = '"?[,;]"?'.join(columns.split(","))
    return {name: rb'\A(\xef\xbb\xbf)?"?' + header.encode()}


def figure_marks(*stems: str) -> Marks:
    marks = {"png": rb"Software\x00patchsweep", "pdf": rb"/Creator \(patchsweep\)"}
    return {f"{stem}.{suffix}": mark for stem in stems for suffix, mark in marks.items()}


def figure_stem(figure: str, velocity: str, page: int) -> str:
    """Name a page of a figure, counted from 1, with its velocity unless that is empty."""
    return figure + (f"_v{velocity}" if velocity else "") + (f"-{page}" if page > 1 else "")


def figure_in(file: str) -> str:
    """Name the figure that a file's name stands for, or return "" if it is no figure's.

    >>> figure_in(figure_stem("representative_volume", "-0.5", 2) + ".png"), figure_in("cases.csv")
    ('representative_volume', '')
    """
    return match[1] if (match := _FIGURE_FILE.fullmatch(file)) else ""


class OutputFolder:
    """A folder of results. `marks` lists every file that may be replaced, in the order of writing.

    `record` names a JSON file that holds the checksums of the tables, by which an edited one is
    known. It is written last and removed first, so that its presence shows the set to be whole.
    """

    def __init__(self, path: Path, marks: Marks, source: str = "", record: str = "") -> None:
        self.path, self._source, self._record = path, source or option("out"), record
        self._marks = {**marks, record: _RECORD_MARK} if record else marks

    def check(self, names: Collection[str]) -> None:
        """Refuse, before any work and without writing, a folder that cannot take these files."""
        try:
            nearest = next(p for p in (self.path, *self.path.parents) if os.path.lexists(p))
            if not nearest.is_dir():
                problem = f"{nearest} is not a folder"
            else:
                tempfile.TemporaryFile(dir=nearest, prefix=_STAGING).close()
                with suppress(FileNotFoundError):
                    self.path.stat()  # Finds a name that is too long.
                problem = ""
        except OSError as error:
            problem = reason(error)
        if problem:
            raise InputError(
                f"{self._source}: cannot write to {self.path}: {problem}; choose another folder"
            )
        for name in filter(None, [*names, self._record]):
            if os.path.lexists(self.path / name) and not self.holds(name):
                raise InputError(
                    f"{self._source}: {self.path / name} is not a file that patchsweep wrote, and "
                    "would be overwritten; move it, or choose another folder"
                )

    def holds(self, name: str) -> bool:
        """Whether a file is there and is ours. A recorded table is, however it has been changed."""
        if self._is_marked(name):
            return True
        return (self.path / name).is_file() and name in self.record().get("tables", ())

    @contextmanager
    def replacing(self, keep: Collection[str] = ()) -> Iterator[Stage]:
        """Write files aside, and on success let them replace all our old ones except `keep`."""
        staged: dict[str, Path] = {}
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._remove_abandoned_staging()
            prefix = f"{_STAGING}{socket.gethostname()}-{os.getpid()}-"
            with tempfile.TemporaryDirectory(
                prefix=prefix, dir=self.path, ignore_cleanup_errors=True
            ) as staging:
                yield lambda name: staged.setdefault(name, Path(staging, f"{name}.part"))
                self._commit(staged, keep)
        except OSError as error:
            raise RunError(
                f"cannot write the results to {self.path}: {reason(error)}; "
                "make room or choose another folder, and run the command again"
            ) from None

    def stage_record(self, stage: Stage, fields: Mapping[str, Any], found: Sums, new: Sums) -> None:
        """Record the `new` tables, and set aside any of those `found` that a user has edited."""
        text = json.dumps({"program": "patchsweep", **fields, "tables": new}, indent=2)
        stage(self._record).write_bytes(text.encode() + b"\n")
        earlier = self.record().get("tables", {})
        for name in (
            name for name in found if found[name] not in (earlier.get(name), new.get(name))
        ):
            table = self.path / name
            numbers = (f"-{i}" if i > 1 else "" for i in count(1))
            names = (f"{table.stem}.edited{number}{table.suffix}" for number in numbers)
            kept = next(path for path in map(table.with_name, names) if not os.path.lexists(path))
            table.rename(kept)
            was = "was" if name in earlier else "may have been"
            log.warning(
                f"{table} {was} edited after patchsweep wrote it, so it is kept as {kept.name}"
            )

    def record(self) -> dict[str, Any]:
        """Read the record, or return nothing if there is none to trust."""
        if not self._is_marked(self._record):
            return {}
        try:
            return dict(json.loads((self.path / self._record).read_bytes()))
        except (OSError, ValueError):
            return {}

    def _is_marked(self, name: str) -> bool:
        path = self.path / name
        try:
            if not path.is_file():
                return False
            with path.open("rb") as file:
                head = file.read(2**26 if path.suffix == ".pdf" else 2**12)
        except OSError:
            return False
        return not head or re.search(self._marks[name], head) is not None

    def _commit(self, staged: dict[str, Path], keep: Collection[str]) -> None:
        names = [name for name in staged if name not in self._marks]
        names += [name for name in self._marks if name in staged]
        for name in names:
            with staged[name].open("rb+") as file:
                os.fsync(file.fileno())  # A network file system may report a full disk only now.
        old = [name for name in self._marks if name not in keep and self.holds(name)]
        with uninterrupted():
            for name in reversed(old):
                (self.path / name).unlink(missing_ok=True)
            for name in names:
                staged[name].replace(self.path / name)
        if gone := [name for name in old if name not in staged]:
            note(f"Removed earlier results and figures that no longer apply: {', '.join(gone)}")

    def _remove_abandoned_staging(self) -> None:
        for staging in self.path.glob(f"{_STAGING}*"):
            match = re.fullmatch(r"(.*)-(\d{1,9})-\w+", staging.name.removeprefix(_STAGING))
            with suppress(OSError):
                is_old = time.time() - staging.stat().st_mtime > _ABANDONED_AFTER_SECONDS
                if match and (is_old or _has_ended(match[1], int(match[2]))):
                    shutil.rmtree(staging)


def _has_ended(host: str, process: int) -> bool:
    if host != socket.gethostname() or os.name != "posix":
        return False
    try:
        os.kill(process, 0)  # Signal 0 only asks whether the process exists.
    except ProcessLookupError:
        return True
    return False
