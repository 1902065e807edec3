"""The README.md of a folder of results, for someone who is sent the folder.

Its tables are the rows of columns.md that apply to that folder. The manual has the same page.
"""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from hashlib import sha256
from pathlib import Path

from patchsweep import __version__
from patchsweep.report.folder import Stage, figure_in

MEASURED = "What is measured"
_NAME = "README.md"
_COLUMNS = Path(__file__).with_name("columns.md")
_MOST_BYTES = 2**20


def stage_readme(
    stage: Stage,
    folder: Path,
    command: str,
    remark: str,
    tables: Mapping[str, Path],
    other_files: Collection[str],
    about: str = MEASURED,
) -> None:
    """Stage a README, unless the folder has one that is its user's or another command's.

    Of the sections that have no table, it takes the one whose heading is `about`.
    """
    title = f"# Results of `{' '.join(command.split()[:2])}`\n"
    if os.path.lexists(folder / _NAME) and not _is_unedited(folder / _NAME, title):
        return
    paragraphs = [
        f"patchsweep {__version__} wrote this folder. The command is:",
        "\n".join(f"    {line}" for line in command.splitlines()),
        remark,
        *_sections(tables, other_files, about),
    ]
    text = "\n".join([title, *(f"{paragraph}\n" for paragraph in paragraphs if paragraph), ""])
    stage(_NAME).write_bytes(_sealed(text.encode(errors="backslashreplace")))


def as_remark(reply: str) -> str:
    """Quote what a command printed, which holds its verdict."""
    return "Its reply was:\n\n" + "\n".join(f"    {line}".rstrip() for line in reply.splitlines())


def _sealed(text: bytes) -> bytes:
    return text + b"<!-- sha256 of the text above: %s -->\n" % sha256(text).hexdigest().encode()


def _is_unedited(path: Path, title: str) -> bool:
    try:
        text = path.read_bytes() if path.is_file() and path.stat().st_size < _MOST_BYTES else b""
    except OSError:
        return False
    return text.startswith(title.encode()) and text == _sealed(text[: text.rfind(b"<!--")])


def _sections(
    tables: Mapping[str, Path], other_files: Collection[str], about: str
) -> Iterator[str]:
    """Yield each section of columns.md, less the rows that name nothing in this folder."""
    headers = {name: _header(path) for name, path in tables.items() if name.endswith(".csv")}
    present = {*tables, *(figure_in(name) or name for name in other_files)}.union(*headers.values())
    for section in _COLUMNS.read_text(encoding="utf-8").split("\n## ")[1:]:
        heading, *lines = section.strip().splitlines()
        names = headers.get(heading.strip("`"), set()) if "`" in heading else present
        rows = [line for line in lines if line.startswith("| `")]
        unused = [row for row in rows if names.isdisjoint(row.split("|")[1].split("`"))]
        if heading == about or unused != rows:
            yield "\n".join([f"## {heading}", *(line for line in lines if line not in unused)])


def _header(table: Path) -> set[str]:
    with table.open(encoding="utf-8-sig") as file:
        return set(re.split("[,;]", file.readline().strip()))
