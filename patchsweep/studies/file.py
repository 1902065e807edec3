"""Sweep files: TOML with the grid's settings and, optionally, materials, samples and models."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any, cast

from patchsweep.errors import InputError, log, option, quoted, suggestion
from patchsweep.inputs.reading import READING_OPTIONS, Reading, Values
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES
from patchsweep.studies.definition import HEADINGS, Sweep, resolve
from patchsweep.studies.settings import DEFAULTS, Given, NamedMedium, Settings

FORMAT = 1
_EXAMPLES = {
    "materials": "laminate = [1, 7, 0.3]",
    "samples": 'log = "well.las"',
    "models": 'flow = "burgers.py"',
}


def load_sweep(
    path: Path | None,
    typed: Mapping[str, object],
    media: Mapping[str, Sequence[NamedMedium]] | None = None,
) -> Sweep:
    """Make a sweep from its file, if it has one, and lay over it the options that are not None."""
    document = {} if path is None else _document(path)
    given = {k: Given(document[k], f"{path}, key {k}") for k in DEFAULTS if k in document}
    every = {
        heading: [
            *(_media(document, heading, path) if path else ()),
            *(media or {}).get(heading, ()),
        ]
        for heading in HEADINGS
    }
    return resolve(Settings(given, typed), every)


def check_can_be_written(sweep: Sweep) -> None:
    for name, entry in sweep.media().get("samples", {}).items():
        if prod(entry["shape"]) > MAX_VALUES:
            raise InputError(
                f"sample {quoted(name)} is past the limit of {MAX_VALUES:,} cells that are copied "
                f"for the jobs; take a part with {option('crop')}, or use `patchsweep run`"
            )


def write_sweep(sweep: Sweep, path: Path) -> None:
    """Write a sweep file that needs no files but those that are written beside it."""
    lines = [f"format = {FORMAT}", *(f'{k} = "{v}"' for k, v in sweep.settings.items())]
    for heading, entries in sweep.media(path.parent).items():
        lines += ["", f"[{heading}]", *(f"{_toml(k)} = {_toml(v)}" for k, v in entries.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def medium_of(name: str, value: Any, source: str, folder: Path | None = None) -> NamedMedium:
    """Describe a medium given as values, as a path, or as a table of `file` and how to read it."""
    if not isinstance(value, Mapping):
        return NamedMedium(name, value, {}, source, folder)
    entry = _with_known_keys(value, ["file", *READING_OPTIONS], source)
    if "file" not in entry:
        raise InputError(f'{source}: name the file, as in {{ file = "core.csv", column = 2 }}')
    return NamedMedium(name, entry.pop("file"), cast(Reading, entry), source, folder)


def model_of(name: str, value: Any, source: str, folder: Path | None = None) -> NamedMedium:
    """Describe a model given as itself, as a path, or as a table of `file` and its `origin`."""
    entry = (
        _with_known_keys(value, ["file", "origin"], source) if isinstance(value, Mapping) else {}
    )
    origin = str(entry["origin"]) if "origin" in entry else None
    return NamedMedium(name, entry.get("file", value), {}, source, folder, origin)


#: How an entry under each heading is read.
READERS = {"materials": medium_of, "samples": medium_of, "models": model_of}


def media_of_options(
    kappas: Sequence[Values], samples: Sequence[Values], models: Sequence[Any], reading: Reading
) -> dict[str, list[NamedMedium]]:
    """Name each medium after its file, or else after its option, and list them by heading.

    If any is a file, `reading` is for the files alone, and not for numbers given beside them.
    """

    def named(media: Sequence[Values], keyword: str, reading: Reading) -> Iterator[NamedMedium]:
        stems = [_stem(given, keyword) for given in media]
        for number, (stem, given) in enumerate(zip(stems, media, strict=True), 1):
            in_full = f"{stem} ({number})" if _is_an_object(given) else str(given)
            name = stem if stems.count(stem) == 1 and stem.strip() else in_full
            is_read = names_a_file(given) or not has_file
            for key in () if is_read else sorted(reading.keys() & {"floor", "log_base", "phases"}):
                log.warning(
                    f"{option(key)} is used for the files, and not for the numbers of "
                    f"{option(keyword)}"
                )
            yield NamedMedium(name, given, reading if is_read else {}, option(keyword))

    has_file = any(map(names_a_file, [*kappas, *samples]))
    return {
        "materials": list(named(kappas, "kappa", reading)),
        "samples": list(named(samples, "sample", reading)),
        "models": list(named(models, "model", {})),
    }


def _is_an_object(given: object) -> bool:
    """Whether something is a Medium or a Model, whose text would not tell it from another."""
    return isinstance(given, Medium) or hasattr(given, "microscale")


def _stem(given: Values, keyword: str) -> str:
    if isinstance(given, Medium):
        return given.name or keyword
    return Path(str(given)).stem if names_a_file(given) else keyword


def _document(path: Path) -> dict[str, Any]:
    from patchsweep.inputs.toml import read_toml

    keys = [*DEFAULTS, *HEADINGS, "column", "format"]
    document = _with_known_keys(read_toml(path), keys, str(path))
    if not document:
        raise InputError(
            f"{path} has no settings; write some, such as K = 5, or leave the file out to run the "
            "paper's sweep"
        )
    if document.get("format", str(FORMAT)) != str(FORMAT):
        raise InputError(
            f"{path}, key format: this patchsweep reads format {FORMAT}, not "
            f"{quoted(document['format'])}; upgrade patchsweep"
        )
    return document


def _media(document: dict[str, Any], heading: str, path: Path) -> Iterator[NamedMedium]:
    table = document.get(heading, {})
    if not isinstance(table, dict):
        raise InputError(
            f"{path}, key {heading}: write [{heading}] on a line, then lines such as "
            + _EXAMPLES[heading]
        )
    table, column = dict(table), document.get("column")
    if isinstance(table.get("column"), str):
        column = table.pop("column")
    for name, value in table.items():
        source = f"{path}, {heading[:-1]} {quoted(name)}"
        if name in DEFAULTS and name not in document:
            log.warning(f"{source}: if this is the sweep's {name}, move it above [{heading}]")
        medium = READERS[heading](name, value, source, path.parent)
        if column is not None and names_a_file(medium.values):
            medium.reading.setdefault("column", column)
        yield medium


def names_a_file(values: object) -> bool:
    """Whether a medium is a path or the name of a file, and not numbers given in its place."""
    if not isinstance(values, str):
        return isinstance(values, PathLike)
    return not re.fullmatch(r"[\d./+eEdD-]+[,\s][\d\s.,/+eEdD-]*", values)


def _with_known_keys(
    table: Mapping[str, Any], known: Collection[str], where: str
) -> dict[str, Any]:
    spelling = {key.lower(): key for key in known}
    found: dict[str, Any] = {}
    for typed, value in table.items():
        word = str(typed).lower().replace("-", "_")
        if word not in spelling:
            raise InputError(f"{where}: unknown key {quoted(typed)}; {suggestion(word, known)}")
        if spelling[word] in found:
            raise InputError(f"{where}: the key {spelling[word]} is given twice; keep one")
        found[spelling[word]] = value
    return found


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    text = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f\x85\u2028\u2029\ufeff]", lambda odd: f"\\u{ord(odd[0]):04x}", text)
