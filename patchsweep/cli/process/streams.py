"""Standard output and error that outlast their reader, so that `| head` costs no results."""

import io
import os
import sys
from contextlib import suppress
from typing import Any


class _Pipe(io.BufferedWriter):
    """Once its reader has gone, it leads to the null device."""

    def write(self, data: Any) -> int:
        with suppress(ConnectionError):
            return super().write(data)
        self._divert()
        return super().write(data)

    def flush(self) -> None:
        with suppress(ConnectionError):
            return super().flush()
        self._divert()
        return super().flush()

    def _divert(self) -> None:
        with io.FileIO(os.devnull, "w") as null:
            os.dup2(null.fileno(), self.fileno())


def outlast_readers() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # Closed from the start, as by `2>&-`.
            raw = io.FileIO(os.devnull, "w")
        elif stream is getattr(sys, f"__{name}__") and not (stream.isatty() or stream.seekable()):
            stream.flush()
            raw = io.FileIO(stream.fileno(), "w", closefd=False)
        else:
            continue
        encoding = getattr(stream, "encoding", "utf-8")
        setattr(sys, name, io.TextIOWrapper(_Pipe(raw), encoding, line_buffering=True))
