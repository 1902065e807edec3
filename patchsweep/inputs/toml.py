"""TOML as people type it: numbers stay exact, and a mistake is told with its mend."""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flint import fmpz

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.text import decode, read_bytes

_MAX_BARE_DIGITS = 100_000
_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*+"|'[^']*'|#.*""")
_KEY = re.compile(r"""\s*(?:[\w-]+|"")(?:\s*\.\s*(?:[\w-]+|""))*\s*""", re.A)
_NUMBER = re.compile(r"(?<![\w./])([+-]?)(?=\.?\d)(\d*)(\.\d*)?(?:[eEdD]([+-]?\d+))?(?![\w./])")
_SINGLE_QUOTES = "put a path with backslashes in single quotes, or write / for \\"


def read_toml(path: Path) -> dict[str, Any]:
    """Read a document and keep every number as its text, so that decimals stay exact."""
    text, is_guessed = decode(read_bytes(path), path)
    if is_guessed and (guessed := _first_accented_setting(text)):
        log.warning(f"{path} is not in UTF-8; reading it as Windows-1252, as in {quoted(guessed)}")
    usual_limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(_MAX_BARE_DIGITS)
    try:
        parsed = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
        document = {key: _numbers_as_text(value) for key, value in parsed.items()}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}, {_explained(str(error), text)}") from None
    finally:
        sys.set_int_max_str_digits(usual_limit)
    _check_backslashes(document, text, path)
    return document


def _first_accented_setting(text: str) -> str | None:
    return next((x for x in text.split("\n") if not x.partition("#")[0].isascii()), None)


def _numbers_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _numbers_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_numbers_as_text(item) for item in value]
    return str(fmpz(value) if type(value) is int else value)


def _check_backslashes(document: dict[str, Any], text: str, path: Path) -> None:
    r"""Refuse a path such as "data\new.csv", which is valid TOML but holds a line break."""
    for value in _strings(document):
        if control := re.search(r"[\b\t\n\f\r]", value):
            typed = json.dumps(value, ensure_ascii=False)
            if typed in text:
                line = text.count("\n", 0, text.index(typed)) + 1
                raise InputError(
                    f"{path}, line {line}: between double quotes, {json.dumps(control[0])[1:-1]} "
                    f"stands for a control character; {_SINGLE_QUOTES}"
                )


def _strings(table: dict[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _strings(value)
        elif isinstance(value, str) and key.lower() != "column":  # A heading may span lines.
            yield value


def _explained(error: str, text: str) -> str:
    lines = text.rstrip().split("\n")
    at = re.search(r"at line (\d+)", error)
    number = min(int(at[1]), len(lines)) if at else len(lines)
    cause, line = error.partition(" (at ")[0], lines[number - 1]
    above = _without_text("\n".join(lines[: number - 1]))
    mend = _mend(line, cause, is_in_list=above.count("[") > above.count("]"))
    return f"line {number}: {quoted(line)} is not valid TOML; {mend}"


def _without_text(toml: str) -> str:
    return _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else '""', toml)


def _mend(line: str, cause: str, is_in_list: bool) -> str:
    """Say how to mend a line. tomllib says where it stopped, which is seldom the mistake."""
    bare = _without_text(line)
    key, equals, value = bare.partition("=")
    if re.search("overwrite|twice|Duplicate|redefine|mutate", cause):
        return "this name was given before; give each key and each [heading] once"
    if re.search(r'=\s*"[^"]*\\', line) and re.search("scape|hex|string|character", cause):
        return _SINGLE_QUOTES
    if "\xa0" in bare:
        return "replace the no-break space with an ordinary one"
    if re.search("[“”‘’„]", bare):
        return 'replace the curly quotes with straight ones, as in K = "2..12"'
    if re.search("[\"']", bare.replace('""', "")):
        return "a quotation mark is not closed"
    if is_in_list and (equals or re.fullmatch(r"\s*\[\w+\]\s*", bare)):
        return "a list above it is not closed; end the list with ]"
    if is_in_list:
        return _mend_of_value(f"[{bare.replace(']', '')}]") or "put a comma after each value"
    if bare.lstrip().startswith("["):
        return "write a heading as one word in brackets, such as [materials]"
    if not equals:
        return 'write a setting as key = value, such as K = "2..12", and start a comment with #'
    if not _KEY.fullmatch(key):
        name = line.partition("=")[0].strip()[:40]
        return f'a name with spaces, accents or signs needs quotes; write "{name}" ='
    return _mend_of_value(value.strip()) or f"{cause[:1].lower()}{cause[1:]}"


def _mend_of_value(value: str) -> str | None:
    if not value:
        return "give a value after the ="
    if "\\" in value:
        return _SINGLE_QUOTES
    if re.search(r"\d\s*\.\.\s*\d", value):
        return 'put a range in quotes, as in K = "2..12"'
    if ratio := re.search(r"[\d.]{1,20} */ *[\d.]{1,20}", value):
        return f'put a fraction in quotes, as in "{ratio[0]}"'
    if re.search(r"(?:[\d\"][\s;]+|;\s*)[-+.\d\"]", value) and "[" in value:
        return "put a comma between the values, as in [2, 9, 0.4]"
    if value[0] not in "[{" and re.search(r"[\d\"]\s*[,\s]\s*[\d\"]", value):
        return "put a list in square brackets with commas, as in [2, 9, 0.4], and write 0.4 for 0,4"
    for number in _NUMBER.finditer(value):
        sign, whole, fraction, power = number.groups("")
        fraction = ".0" if fraction == "." else fraction
        proper = f"{sign}{whole.lstrip('0') or 0}{fraction}{f'e{power}' if power else ''}"
        if proper != number[0].lower():
            return f"write the number {number[0][:40]} as {proper[:40]}"
    if re.search(r"[\[,]\s*,", value):
        return "a value is missing between two commas"
    if value.count("[") != value.count("]") or value.count("{") != value.count("}"):
        return "the brackets do not match; close each [ with ], and each { with } on the same line"
    if value[0] == "{" and re.search(r"[\"\d\]]\s+\w+\s*=|:", value):
        return 'write key = value with commas between, as in { file = "core.csv", column = 2 }'
    if re.search(r"(?:^|[=\[,])\s*(?:[^\W\d]|[./~])[^=,]*(?:,|$)", value):
        return 'put text in quotes, as in solver = "symbolic"'
    return None
