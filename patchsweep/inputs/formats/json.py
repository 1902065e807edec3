"""JSON lists and tables, in the arrangements that pandas, R and MATLAB write."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import is_word
from patchsweep.inputs.table.summary import is_summary, summary_flaw
from patchsweep.inputs.text import check_size
from patchsweep.inputs.values.found import Array, Flaw, Found, with_flaws
from patchsweep.inputs.values.named import from_array, from_variables
from patchsweep.inputs.values.objects import as_array

_COMMENTS = re.compile(r"(?:\s*+(?:#|//).*+)++")
_OBJECT = re.compile(r'[\s\[]*\{\s*["}\']')


def read_json(text: str, origin: str, request: Request) -> Found | None:
    if (comments := _COMMENTS.match(text)) and _OBJECT.match(text, comments.end()):
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    if not (_OBJECT.match(text) or re.match(r'\s*\[[\s\[]*(?:[-\d"\]]|null|NaN)', text)):
        return None
    check_size(len(text), origin, is_parsed=True)
    request.check_count(text.count(","), origin)
    try:
        document = _parsed(text, origin)
        document = _with_header(document)
        if _is_plain_list(document):
            return from_array(as_array(document, origin), origin, request)
        columns = dict(_columns("", document, origin))
        return _without_summaries(from_variables(columns, origin, "key", request), columns)
    except json.JSONDecodeError as error:
        if not _OBJECT.match(text):
            return None  # Perhaps a list in another language.
        raise InputError(
            f"{origin}, line {error.lineno}: this is not valid JSON ({error.msg}); correct it"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{origin} is nested too deeply; give a list of numbers") from None


def _parsed(text: str, origin: str) -> Any:
    """Parse JSON with its numbers kept as text. Several objects in a row are a table's records."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"{origin}: the key {quoted(key)} is given twice; keep one")
            table[key] = value
        return table

    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=without_repeats
    )
    if not _OBJECT.match(text):
        return decoder.decode(text)
    documents, end, content = [], 0, re.compile(r"\S")
    while start := content.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _with_header(rows: Any) -> Any:
    """Split a list of rows into its column names and its data, if the first row holds names."""
    names = rows[0] if isinstance(rows, list) and len(rows) > 1 else None
    if isinstance(names, list) and all(isinstance(x, str) and is_word(x) for x in names):
        return {"columns": names, "data": rows[1:]}
    return rows


def _is_plain_list(value: Any) -> bool:
    return isinstance(value, list) and dict not in set(map(type, value))


def _columns(name: str, value: Any, origin: str) -> Iterator[tuple[str, Array]]:
    """Find every list in the document, named by the keys that lead to it."""
    if isinstance(value, dict):
        value = _untangled(value, origin)
    if isinstance(value, list) and not _is_plain_list(value):
        records = [record if isinstance(record, dict) else {} for record in value]
        keys = dict.fromkeys(key for record in records for key in record)
        value = {key: [record.get(key) for record in records] for key in keys}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _columns(f"{name}.{key}" if name else key, item, origin)
    elif not isinstance(value, list):
        yield name, as_array([value], origin)
    elif len({len(item) if isinstance(item, list) else None for item in value}) <= 1:
        yield name, as_array(value, origin)
    else:
        yield from _columns(name, {f"[{i}]": item for i, item in enumerate(value, 1)}, origin)


def _without_summaries(found: Found, columns: dict[str, Array]) -> Found:
    """Mark the values of the records whose labels say that they sum the others up."""
    flaws: dict[int, Flaw] = {}
    for labels in columns.values():
        if labels.dtype.kind == "O" and labels.shape == found.values.shape == (len(labels),):
            words = {x for x in labels.tolist() if isinstance(x, str) and x[:1].isalpha()}
            for word in filter(is_summary, words):
                flaw = summary_flaw(word, "delete that record")
                flaws |= dict.fromkeys(np.flatnonzero(labels == word).tolist(), flaw)
    if not flaws:
        return found
    numbered = replace(found, lines=np.arange(found.values.size))
    return replace(with_flaws(numbered, flaws), lines=None)


def _labels(index: Any) -> dict[str, Any]:
    """Keep pandas' index as a column, but only if it has a label that marks a summary."""
    labels = (x for x in (index[-50:] if isinstance(index, list) else ()) if isinstance(x, str))
    return (
        {"index": [str(x) if is_word(str(x)) else "" for x in index]}
        if any(map(is_summary, labels))
        else {}
    )


def _untangled(table: dict[str, Any], origin: str) -> Any:
    """Rearrange pandas' layouts, which keep the names apart or key the rows by their index."""
    names, rows = table.get("columns"), table.get("data")
    if isinstance(rows, list) and isinstance(names, list):
        if len(names) > 3 and names == list(map(str, range(len(names)))):  # They have no names.
            return rows
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            columns = {str(name): [row[i] for row in rows] for i, name in enumerate(names)}
            return _labels(table.get("index")) | columns
    elif isinstance(rows, list) and ("schema" in table or "index" in table):
        if all(isinstance(row, dict) for row in rows):
            is_labelled = bool(_labels([row.get("index") for row in rows]))
            return [{k: row[k] for k in row if is_labelled or k != "index"} for row in rows]
        return _labels(table.get("index")) | {str(table.get("name") or "data"): rows}
    keys = list(table)
    if len(keys) > 1 and all(re.fullmatch(r"-?[0-9]{1,30}(?:\.[0-9]+)?", key) for key in keys):
        by_number = sorted(keys, key=float)
        if keys == sorted(keys):  # Sorted as text, which puts 10 before 2.
            keys = by_number
        elif keys != by_number:
            log.warning(f"{origin}: the rows' keys are out of order; reading them as they stand")
        return [table[key] for key in keys]
    return table
