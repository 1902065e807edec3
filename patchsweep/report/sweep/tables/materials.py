"""The rows of materials.csv and materials.jsonl."""

import json
from typing import NamedTuple

from flint import fmpq

from patchsweep.inputs.numbers import to_float


class MaterialRow(NamedTuple):
    material: str
    K: int
    n: int
    b: int
    ensemble: str
    drift: float
    D2_lattice: float
    D2_patch: float
    delta_D2: float
    D4_lattice: float
    D4_patch: float
    D4_error: float


MATERIAL_COLUMNS = ",".join(MaterialRow._fields)


def material_row(name: str, record: bytes) -> MaterialRow:
    K, n, b, ensemble, *exact = json.loads(record).values()
    drift, D2_lattice, D2_patch, D4_lattice, D4_patch = map(fmpq, exact)
    second = D2_lattice, D2_patch, 1 - D2_patch / D2_lattice
    fourth = D4_lattice, D4_patch, D4_lattice - D4_patch
    return MaterialRow(name, K, n, b, ensemble, *map(to_float, (drift, *second, *fourth)))


def named_record(name: str, record: bytes) -> bytes:
    return b'{"material": %b, %b' % (json.dumps(name).encode(), record[1:])
