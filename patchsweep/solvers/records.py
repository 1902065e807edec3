"""A solved case as one line of JSON: the same bytes in a worker, the cache and exact.jsonl.

Values that may be long are written and read by FLINT, so Python's limit of 4,300 digits on
converting integers never applies, in any process.
"""

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble

_HEAD = re.compile(rb'\{"K": (\d+), "n": (\d+), "b": (\d+), "ensemble": "(\w+)", ("error")?')
_ENSEMBLES = {ensemble.encode(): ensemble for ensemble in Ensemble}


class Case(NamedTuple):
    K: int
    n: int
    b: int
    ensemble: Ensemble

    @property
    def geometry(self) -> Buffered:
        return Buffered(self.n, self.b)


def record(case: Case, values: Mapping[str, object]) -> bytes:
    """
    >>> record(Case(2, 1, 0, Ensemble.FULL), {"d": ["0", "1"], "drift": 0})
    b'{"K": 2, "n": 1, "b": 0, "ensemble": "full", "d": ["0", "1"], "drift": "0"}\\n'
    """
    fields = [
        f'"{key}": ["' + '", "'.join(value) + '"]'
        if isinstance(value, list)
        else f'"{key}": "{value}"'
        for key, value in values.items()
    ]
    head = '{{"K": {}, "n": {}, "b": {}, "ensemble": "{}", '.format(*case)
    return (head + ", ".join(fields) + "}\n").encode()


def failure(case: Case, error: str) -> bytes:
    return (json.dumps(case._asdict() | {"error": error[:500]}) + "\n").encode()


def identify(line: bytes) -> tuple[Case, str | None]:
    """The case, and its error if it failed, without reading its values."""
    head = _HEAD.match(line)
    if head is None:
        raise ValueError(f"not the record of a case: {line[:60]!r}")
    case = Case(int(head[1]), int(head[2]), int(head[3]), _ENSEMBLES[head[4]])
    return case, json.loads(line)["error"] if head[5] else None
