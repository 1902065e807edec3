"""Well logs in the Log ASCII Standard, versions 1.2 to 3.0.

lasio reads the header. The rows are split here, as lasio would round them to doubles, and would
let a short row shift every later value into another curve.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from math import isclose, nan
from typing import Any

from patchsweep.errors import InputError, log, silenced
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.delimited import split_cells
from patchsweep.inputs.values.found import Found, to_doubles
from patchsweep.inputs.values.named import choose, from_records, lines_of, split_record
from patchsweep.inputs.values.scale import is_logarithm

_SECTION = re.compile(r"^[ \t]*~[VWC]", re.M | re.I)
_DATA = re.compile(r"^[ \t]*~(?:A(?!\w*_)|Log(?:_Data)?\b).*\n?", re.M | re.I)
_RUN_ON = re.compile(r"(?<=\d)-(?=\d*\.\d)")  # A wide negative value touches the one before it.


def read_las(text: str, origin: str, request: Request) -> Found | None:
    sections = list(_SECTION.finditer(text, 0, 100_000))
    if len(sections) < 2 and not re.match(r"\s*~V", text):
        return None
    data = _DATA.search(text)
    if not data:
        raise InputError(f"{origin} is a LAS file with no ~A section of data; export it again")
    log_file = _header(_sections_of_log(text[sections[0].start() : data.start()], data[0]), origin)
    names = [str(curve.mnemonic) for curve in log_file.curves]
    units = [str(curve.unit) for curve in log_file.curves]
    titles = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    is_titled = request.column in titles
    chosen = choose(titles if is_titled else names, range(1, len(names)), origin, "curve", request)

    end = len(text)
    if (tilde := text.find("~", data.end())) >= 0:
        rest = text.rfind("\n", 0, tilde) + 1
        if _DATA.search(text, rest) or re.compile(r"^\s*~V", re.M | re.I).search(text, rest):
            raise InputError(
                f"{origin} holds several logs, stacked; save each in a file of its own"
            )
        section = re.compile(r"^[ \t]*~", re.M).search(text, rest)
        end = section.start() if section else end
    may_wrap = _item(log_file.version, "WRAP").upper() != "NO"
    is_wrapped = _item(log_file.version, "WRAP").upper() == "YES"
    request.check_lines(text, data.end(), end, origin, len(names) if is_wrapped else 1)
    lines = lines_of(text, data.end(), end)
    rows = _rows(lines, len(names), _item(log_file.version, "DLM").upper())
    found = from_records(rows, names, chosen, [0], origin, request, may_wrap)
    _warn_if_cut_short(found, log_file)
    null = float(to_doubles([_item(log_file.well, "NULL").replace(",", ".")])[0])
    name = titles[chosen] if is_logarithm(units[chosen]) else names[chosen]
    spacing = (_step(found, log_file),)
    return replace(found, name=name, noun="curve", null=null, is_well_log=True, spacing=spacing)


def _step(found: Found, header: Any) -> float:
    """Return the header's STEP, or NaN if the depths do not bear it out. A STEP of 0 is uneven."""
    [step] = abs(to_doubles([_item(header.well, "STEP").replace(",", ".")])).tolist()
    spans = ((abs(float(x[-1]) - float(x[0])), x.size - 1) for x in found.places.values() if x.size)
    is_kept = all(isclose(span, step * count, rel_tol=0.01) for span, count in spans)
    return float(step) if step and is_kept else nan


def _sections_of_log(header: str, data_title: str) -> str:
    """Keep the sections that describe the log. LAS 3.0 has others, for cores, tops and the like."""
    named = re.search(r"\|\s*(\S+)", data_title)
    curves = re.escape(named[1]) if named else r"Log_Definition|C(?!\w*_[DP])"
    sections = re.split(r"(?m)^[ \t]*~", header)
    kept = [f"~{x}" for x in sections if re.match(r"(?i)[VW](?!\w*_[DP])", x)]
    kept += ["~Curve\n" + x.partition("\n")[2] for x in sections if re.match(f"(?i){curves}", x)][
        -1:
    ]
    # lasio reads version 3.0 only in part, and these sections are alike in version 2.0.
    return re.sub(r"(?im)^([ \t]*VERS\s*\.\s+)3", r"\g<1>2", "".join(kept))


def _header(text: str, origin: str) -> Any:
    import lasio

    text = re.sub(r"(?m)^[ \t]*~[a-z]", lambda title: title[0].strip().upper(), text)
    try:
        with silenced("lasio"):  # Given a string, it would take that for a path or a web address.
            header = lasio.read(io.StringIO(text), ignore_data=True, ignore_header_errors=True)
    except Exception as error:  # lasio raises many kinds.
        raise InputError(
            f"{origin}: the LAS header cannot be read; export it again, as LAS 2.0"
        ) from error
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
            cells = split_cells(bare, ",")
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
