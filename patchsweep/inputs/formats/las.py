"""Well logs in the Log ASCII Standard, versions 1.2 and 2.0.

lasio reads the header. The rows are split here, as lasio would round them to doubles, and would
let a short row shift every later value into another curve.
"""

import io
import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from patchsweep.errors import InputError, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found, to_doubles
from patchsweep.inputs.values.named import choose, from_records, lines_of, split_record
from patchsweep.inputs.values.scale import is_logarithm

_SECTION = re.compile(r"^[ \t]*~[VWC]", re.M | re.I)
_DATA = re.compile(r"^[ \t]*~(?:A|Log_Data).*\n?", re.M | re.I)
_RUN_ON = re.compile(r"(?<=\d)-(?=\d*\.\d)")  # A wide negative value touches the one before it.


def read_las(text: str, origin: str, request: Request) -> Found | None:
    sections = list(_SECTION.finditer(text, 0, 100_000))
    if len(sections) < 2 and not re.match(r"\s*~V", text):
        return None
    data = _DATA.search(text)
    if not data:
        raise InputError(f"{origin} is a LAS file with no ~A section of data; export it again")
    log_file = _header(text[sections[0].start() : data.start()], origin)
    names = [str(curve.mnemonic) for curve in log_file.curves]
    units = [str(curve.unit) for curve in log_file.curves]
    titles = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    is_titled = request.column in titles
    chosen = choose(titles if is_titled else names, range(1, len(names)), origin, "curve", request)

    end = text.find("~", data.end())
    if end >= 0 and re.compile(r"^\s*~[VA]", re.M | re.I).search(text, data.end()):
        raise InputError(f"{origin} holds several logs, stacked; save each in a file of its own")
    section = re.compile(r"^[ \t]*~", re.M).search(text, data.end()) if end >= 0 else None
    lines = lines_of(text, data.end(), section.start() if section else len(text))
    may_wrap = _item(log_file.version, "WRAP").upper() != "NO"
    rows = _rows(lines, len(names), _item(log_file.version, "DLM").upper())
    found = from_records(rows, names, chosen, [0], origin, request, may_wrap)
    _warn_if_cut_short(found, log_file)
    null = float(to_doubles([_item(log_file.well, "NULL").replace(",", ".")])[0])
    name = titles[chosen] if is_logarithm(units[chosen]) else names[chosen]
    return replace(found, name=name, noun="curve", null=null, is_well_log=True)


def _header(text: str, origin: str) -> Any:
    import lasio

    logger = logging.getLogger("lasio")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    text = re.sub(r"(?m)^[ \t]*~[a-z]", lambda title: title[0].strip().upper(), text)
    try:
        # Given a string, lasio would take it for a path or a web address.
        header = lasio.read(io.StringIO(text), ignore_data=True, ignore_header_errors=True)
    except Exception as error:  # lasio raises many kinds.
        raise InputError(
            f"{origin}: the LAS header cannot be read; export it again, as LAS 2.0"
        ) from error
    finally:
        logger.setLevel(level)
    if len(header.curves) < 2:
        raise InputError(f"{origin}: the ~Curve section lists no curve beside the depth; add it")
    return header


def _item(section: Any, mnemonic: str) -> str:
    return next((str(x.value).strip() for x in section if x.original_mnemonic == mnemonic), "")


def _rows(
    lines: Iterator[tuple[int, str]], width: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    for number, line in lines:
        bare = line.partition("#")[0].strip()
        if not bare:
            continue
        if delimiter == "COMMA":
            cells = [cell.strip() for cell in bare.split(",")]
            cells = cells[:-1] if len(cells) != width and not cells[-1] else cells
        elif '"' in bare:
            cells = re.findall(r'"[^"]*"|[^\s,]+', bare)
        else:
            cells = split_record(bare, width)
        if len(cells) != width and line.count("\t") == width - 1:  # Some are empty.
            cells = [cell.strip().replace(",", ".") for cell in line.split("\t")]
        elif len(cells) != width and _RUN_ON.search(bare):
            cells = split_record(_RUN_ON.sub(" -", bare), width)
        yield number, cells


def _warn_if_cut_short(found: Found, header: Any) -> None:
    start, stop, step = to_doubles(
        [_item(header.well, x) for x in ("STRT", "STOP", "STEP")]
    ).tolist()
    for depths in found.places.values():
        is_short = step and depths.size and (stop - float(depths[-1])) / step > 1.5
        if is_short and depths[0] == start:
            log.warning(
                f"{found.origin}: the rows end at {depths[-1]:g}, though the header has STOP "
                f"{stop:g}; the file may be cut short"
            )
