"""Sweep files: TOML with the grid's settings and, optionally, materials."""

import json
import re
import sys
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from flint import fmpq, fmpz

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.measured import read_diffusivities
from patchsweep.inputs.numbers import parse_diffusivity
from patchsweep.inputs.text import decode, read_bytes
from patchsweep.studies.definition import (
    DEFAULTS,
    Given,
    Material,
    Sweep,
    option_name,
    resolve,
    suggestion,
)

FORMAT = 1
MAX_MATERIALS = 200
_MAX_BARE_DIGITS = 100_000


def load_sweep(path: Path | None, options: Mapping[str, object]) -> Sweep:
    """The sweep in a file, if there is one, with the options that are not None laid over it."""
    settings: dict[str, Given] = {}
    materials: list[Material] = []
    if path is not None:
        document = _with_known_keys(
            _parse(path), [*DEFAULTS, "materials", "column", "format"], str(path)
        )
        if document.get("format", str(FORMAT)) != str(FORMAT):
            raise InputError(
                f"{path}, key format: this patchsweep reads format {FORMAT}, not "
                f"{quoted(document['format'])}; upgrade patchsweep"
            )
        settings = {k: Given(document[k], f"{path}, key {k}") for k in DEFAULTS if k in document}
        materials = _materials(document, path)
    overrides = {k: Given(v, option_name(k)) for k, v in options.items() if v is not None}
    return resolve(settings | overrides, materials)


def sweep_text(sweep: Sweep) -> str:
    """A sweep file that needs no other file."""
    lines = [f"format = {FORMAT}", *(f'{k} = "{v}"' for k, v in sweep.settings().items())]
    if sweep.materials:
        lines += ["", "[materials]"]
    for name, kappa, _ in sweep.materials:
        key = json.dumps(name, ensure_ascii=False)
        key = re.sub("[\x7f\x85\u2028\u2029\ufeff]", lambda odd: f"\\u{ord(odd[0]):04x}", key)
        lines.append(f"{key} = {json.dumps([str(value) for value in kappa])}")
    return "\n".join(lines) + "\n"


def _parse(path: Path) -> dict[str, Any]:
    """The document with every number as its text, so that decimals stay exact."""
    text, is_guessed = decode(read_bytes(path), path)
    if is_guessed and (guessed := _first_accented_setting(text)):
        log.warning(f"{path} is not in UTF-8; reading it as Windows-1252, as in {quoted(guessed)}")
    usual_limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(_MAX_BARE_DIGITS)
    try:
        document = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
        return {key: _numbers_as_text(value) for key, value in document.items()}
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        number = at[1] if at else text.rstrip().count("\n") + 1
        mend = (
            "put a Windows path in single quotes"
            if "\\" in line
            else "replace the no-break space with an ordinary one"
            if "\xa0" in line
            else 'give each key once, with text in straight quotes, as in K = "2..12"'
        )
        cause = str(error).partition(" (at ")[0]
        raise InputError(
            f"{path}, line {number}: {quoted(line)} is not valid TOML ({cause}); {mend}"
        ) from None
    finally:
        sys.set_int_max_str_digits(usual_limit)


def _first_accented_setting(text: str) -> str | None:
    return next((x for x in text.split("\n") if not x.partition("#")[0].isascii()), None)


def _numbers_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _numbers_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_numbers_as_text(item) for item in value]
    return str(fmpz(value) if type(value) is int else value)


def _with_known_keys(table: dict[str, Any], known: Collection[str], where: str) -> dict[str, Any]:
    spelling = {key.lower(): key for key in known}
    found: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() not in spelling:
            raise InputError(
                f"{where}: unknown key {quoted(key)}; {suggestion(key.lower(), known)}"
            )
        if spelling[key.lower()] in found:
            raise InputError(f"{where}: the key {spelling[key.lower()]} is given twice; keep one")
        found[spelling[key.lower()]] = value
    return found


def _materials(document: dict[str, Any], path: Path) -> list[Material]:
    table = document.get("materials", {})
    if not isinstance(table, dict):
        raise InputError(
            f"{path}, key materials: write [materials] on a line, then lines such as "
            "laminate = [1, 7, 0.3]"
        )
    if len(table) > MAX_MATERIALS:
        raise InputError(f"{path} is past the limit of {MAX_MATERIALS} materials; split the sweep")
    table, column = dict(table), document.get("column")
    if isinstance(table.get("column"), str):
        column = table.pop("column")
    materials = []
    for name, value in table.items():
        source = f"{path}, material {quoted(name)}"
        if not name.strip():
            raise InputError(f"{source}: a material needs a name; write one before the =")
        if name in DEFAULTS and name not in document:
            log.warning(f"{source}: if this is the sweep's {name}, move it above [materials]")
        materials.append(Material(name, _diffusivities(value, column, source, path), source))
    return materials


def _diffusivities(value: Any, column: object, source: str, path: Path) -> tuple[fmpq, ...]:
    if isinstance(value, list):
        return tuple(
            parse_diffusivity(str(item), f"{source}, value {i}") for i, item in enumerate(value, 1)
        )
    if isinstance(value, dict):
        entry = _with_known_keys(value, ["file", "column"], source)
        if "file" not in entry:
            raise InputError(f'{source}: name the file, as in {{ file = "core.csv", column = 2 }}')
        value, column = entry["file"], entry.get("column", column)
    chosen = None if column is None else str(column)
    return read_diffusivities(str(value), chosen, source, "a `column` key", path.parent)
