"""The records of periods and materials, as the results hold them."""

import re

_HALF_WIDTH = re.compile(rb'"n": (\d+), ')


def completed(record: bytes) -> bytes:
    """Release 1.0 knew only buffers, and its caches name no coupling and no width.

    >>> completed(b'{"n": 2, "b": 0}\\n')
    b'{"n": 2, "b": 0, "coupling": "buffer", "width": 5}\\n'
    """
    if record.rfind(b'"coupling"') >= 0 or not (n := _HALF_WIDTH.search(record)):
        return record
    return b'%b, "coupling": "buffer", "width": %d}\n' % (record[:-2], 2 * int(n[1]) + 1)
