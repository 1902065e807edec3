"""In every format, written values come back, and a damaged file gives an input error at worst."""

import bz2
import gzip
import io
import json
from contextlib import suppress

import lasio
import numpy as np
import pandas as pd
import pytest
from flint import fmpq
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period
from tests.inputs.writers import hdf5, image, mat, mat_73, npy, npz, workbook, wrapped

# Each example overwrites the one file, so they can share the fixture.
few = settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
hundredths = st.lists(st.integers(1, 9_000), min_size=2, max_size=25)


def by_lasio(values, **options):
    log, file = lasio.LASFile(), io.StringIO()
    log.append_curve("DEPT", np.arange(len(values)) / 2)
    for name in ["A", "B", "C", "D", "E", "F", "G", "KAPPA", "GR"]:
        log.append_curve(name, np.array(values) + (name != "KAPPA"))
    log.write(file, **options)
    return file.getvalue()


def cells(values):
    return list(map(repr, values))


def frame(values):
    return pd.DataFrame({"x": range(len(values)), "kappa": values, "note": "a"})


def by_octave(values):
    head = f"# name: kappa\n# type: matrix\n# rows: 1\n# columns: {len(values)}\n"
    return head + "".join(f" {value:.17g}" for value in values) + "\n\n\n"


def by_r(values):
    return "".join(
        f"[{i + 1}] {' '.join(cells(values[i : i + 4]))}\n" for i in range(0, len(values), 4)
    )


WRITERS = {
    "LAS 2.0": lambda v: by_lasio(v, version=2),
    "LAS 1.2, wrapped": lambda v: by_lasio(v, version=1.2, wrap=True),
    "GRDECL": lambda v: f"SPECGRID\n{len(v)} 1 1 1 F /\nPERMX -- mD\n{wrapped(cells(v), 4)}/\n",
    "GSLIB": lambda v: "a b\n2\nx\nkappa\n" + "".join(f"{i} {x}\n" for i, x in enumerate(v)),
    "npy": npy,
    "npz": lambda v: npz(dx=0.5, kappa=np.float32(v)),
    "mat": lambda v: mat({"dx": 0.5, "rock": {"kappa": v}}, do_compression=True),
    "mat, uncompressed": lambda v: mat({"dx": 0.5, "name": "core", "k": v}),
    "mat 4": lambda v: mat({"k": np.array(v)}, format="4"),
    "mat 7.3": lambda v: mat_73(dx=0.5, k=v),
    "HDF5": lambda v: hdf5({"dx": 0.5, "rock/kappa": v}),
    "ESRI": lambda v: f"ncols {len(v)}\nnrows 1\ncellsize 5\nNODATA_value -1\n{' '.join(cells(v))}",
    "MODFLOW": lambda v: f"INTERNAL 1.0 (FREE) 0\n{' '.join(cells(v))}\n",
    "GSLIB, extended": lambda v: f"a\ngrid\n{len(v)} 1\n0 0\n1 1\n1\nk\n{wrapped(cells(v), 1)}",
    "Octave": by_octave,
    "JSON list": json.dumps,
    "JSON lines": lambda v: frame(v).to_json(orient="records", lines=True),
    "JSON, sorted keys": lambda v: json.dumps(
        dict(zip(map(str, range(99)), v, strict=False)), sort_keys=True
    ),
    **{
        f"JSON {orient}": lambda v, orient=orient: frame(v).to_json(orient=orient)
        for orient in ("columns", "records", "index", "split", "table")
    },
    "gzip": lambda v: gzip.compress(frame(v).to_csv().encode(), mtime=0),
    "bzip2": lambda v: bz2.compress(frame(v).to_csv().encode()),
    "numpy's repr": lambda v: repr(np.array(v)),
    "numpy's print": lambda v: str(np.array(v)),
    "R's print": by_r,
    "xlsx": lambda v: workbook(data=[["kappa"], *([x] for x in v)]),
    "TIFF": lambda v: image(np.float32([v]), "TIFF"),
}
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@each_format
@few
@given(values=hundredths)
def test_written_values_come_back(write, read, values):
    assert read(write([value / 100 for value in values])) == tuple(fmpq(x, 100) for x in values)


@each_format
@settings(few, max_examples=40)
@given(
    where=st.integers(0, 1000),
    lost=st.sampled_from([0, 1, 1, 3, 20, 10**6]),
    patch=st.sampled_from([b"", b"999999999999", *(bytes([x]) for x in b'\n0-/*[}",x\0\xff')]),
)
def test_a_damaged_file_gives_no_traceback(write, save, where, lost, patch):
    content = write([2.5, 40.0, 0.7, 11.0, 6.25])
    content = content.encode() if isinstance(content, str) else content
    start = len(content) * where // 1000
    with suppress(InputError):
        medium = read_period(save(content[:start] + patch + content[start + lost :]), {})
        assert min(medium.exact) > 0 if medium.is_line else medium.extremes[0] >= 0
