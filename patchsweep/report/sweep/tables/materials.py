"""materials.csv and materials.jsonl."""

import json
from collections.abc import Iterator, Mapping

from flint import fmpq

from patchsweep.inputs.numbers import to_float
from patchsweep.progress import progress
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.sweep.output import Writer
from patchsweep.report.sweep.tables.records import completed
from patchsweep.sweep.store.ledger import Ledger

_FIRST = "material,K,n,b,ensemble,drift,D2_lattice,D2_patch,delta_D2,D4_lattice,D4_patch,D4_error"
TABLES: Marks = {
    **table_mark("materials.csv", _FIRST),
    "materials.jsonl": rb'\A\{"material": ".*", "K": \d+, "n": [\d.]+, "b": \w+, "ensemble": ',
}


def write_material_tables(ledgers: Mapping[str, Ledger], writer: Writer) -> None:
    def rows() -> Iterator[list[str | float | None]]:
        for name, ledger in ledgers.items():
            for record in map(completed, ledger.records()):
                exact.write(b'{"material": %b, %b' % (json.dumps(name).encode(), record[1:]))
                yield [name, *_cells(record)]
                advance(1)

    with (
        writer.stage("materials.jsonl").open("wb") as exact,
        progress("Writing", sum(x.done for x in ledgers.values()), "cases") as advance,
    ):
        writer.table("materials.csv", f"{_FIRST},coupling,width", rows(), ledgers)


def _cells(record: bytes) -> list[str | float | None]:
    K, n, b, ensemble, *exact, coupling, width = json.loads(record).values()
    drift, D2_lattice, D2_patch, D4_lattice, D4_patch = map(fmpq, exact)
    second = D2_lattice, D2_patch, 1 - D2_patch / D2_lattice
    fourth = D4_lattice, D4_patch, D4_lattice - D4_patch
    return [K, n, b, ensemble, *map(to_float, (drift, *second, *fourth)), coupling, width]
