"""The rows of errors.csv and cases.csv.

Each number is one quotient of Python integers, which Python rounds to the nearest double.
"""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from patchsweep.model.coefficients import lattice_coefficients
from patchsweep.model.couplings import COUPLINGS
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.scatter import scatter
from patchsweep.report.sweep.tables.averages import Key
from patchsweep.report.sweep.tables.records import completed

ERROR_COLUMNS = "K,n,b,ensemble,lag,d_lattice,d_patch,delta_d,f_lattice,f_patch,delta_f,f_error"
CASE_COLUMNS = "K,n,b,ensemble,scaled_buffer,geometry,max_abs_delta_d,max_abs_f_error,drift"


class Rows(NamedTuple):
    """Text for three files, and each case's exact |Delta d_0| as numerator and denominator."""

    errors: bytes
    cases: bytes
    exact: bytes
    delta_d0: list[tuple[int, Key, int, int]]


def case_rows(records: Sequence[bytes]) -> Rows:
    errors, cases, delta_d0 = [], [], []
    records = list(map(completed, records))
    for record in records:
        K, n, b, ensemble, d, f, drift, coupling, width = json.loads(record).values()
        head, tail = f"{K},{n},{'' if b is None else b},{ensemble},", f",{coupling},{width}\n"
        worst_d = worst_f = 0.0
        # The lattice's values are A/B for d and C/D for f; the patch's are p/q and r/s.
        lattice, B, D = _lattice(K)
        for (d_label, A, f_label, C), d_patch, f_patch in zip(lattice, d, f, strict=True):
            p, q = _fraction(d_patch)
            r, s = _fraction(f_patch)
            delta_d = (A * q - p * B) / (A * q)
            f_gap = C * s - r * D
            f_error = f_gap / (D * s)
            delta_f = repr(f_gap / (C * s) + 0.0) if C else ""  # Adding 0 turns -0 into 0.
            errors.append(
                f"{head}{d_label}{p / q},{delta_d}{f_label}{r / s},{delta_f},{f_error}{tail}"
            )
            if abs(delta_d) > worst_d:
                worst_d = abs(delta_d)
            if abs(f_error) > worst_f:
                worst_f = abs(f_error)

        geometry, (p, q) = COUPLINGS[coupling].of(width, b), _fraction(drift)
        scaled = "" if geometry.scaled_buffer is None else geometry.scaled_buffer
        sizes = f"{worst_d},{worst_f},{p / q},{scatter(geometry, Ensemble(ensemble), K)}"
        cases.append(f"{head}{scaled},{geometry.kind(K)},{sizes}{tail}")
        A, (p, q) = lattice[0][1], _fraction(d[0])
        delta_d0.append((K, (ensemble, width, coupling, b), abs(A * q - p * B), A * q))
    return Rows(_shortest(errors), _shortest(cases), b"".join(records), delta_d0)


@lru_cache(1)
def _lattice(K: int) -> tuple[list[tuple[str, int, str, int]], int, int]:
    """For each lag, the lattice's cells and numerators; then the two denominators."""
    (d, B), (f, D), _ = lattice_coefficients(K)
    pairs = enumerate(zip(d, f, strict=True))
    return [(f"{k},{A / B},", A, f",{C / D},", C) for k, (A, C) in pairs], B, D


def _fraction(text: str) -> tuple[int, int]:
    numerator, _, denominator = text.partition("/")
    return int(numerator), int(denominator) if denominator else 1


def _shortest(rows: list[str]) -> bytes:
    return "".join(rows).encode().replace(b".0,", b",")
