"""Writes reference.md from the docstrings of the exported names. `make docs` runs this."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import patchsweep

_HEAD = """\
# Reference

`make docs` writes this page from the docstrings. `help(NAME)` describes every keyword.
"""
#: The other methods of a Medium are internal, as its docstring says.
_ONLY = {"Medium": ["from_function"]}
#: Users are given these objects, and do not make them.
_RETURNED = {"CaseResult", "Medium", "Run", "Solution", "System", "Upscaled"}


def page() -> str:
    exported = {name: getattr(patchsweep, name) for name in patchsweep.__all__}
    lines = [_HEAD, "## Functions\n"]
    lines += (f"- {_entry(name, x)}" for name, x in exported.items() if inspect.isfunction(x))
    lines.append("\n## Classes\n")
    for name, kind in exported.items():
        if inspect.isclass(kind):
            lines += [f"- {_entry(name, kind)}", *(f"  - {x}" for x in _members(name, kind))]
    return "\n".join(lines) + "\n"


def _members(owner: str, kind: type) -> Iterator[str]:
    for name in _ONLY.get(owner, vars(kind)):
        member = getattr(kind, name)
        is_described = inspect.isroutine(member) or isinstance(member, property | cached_property)
        if not name.startswith("_") and is_described and member.__doc__:
            yield _entry(name, member)


def _entry(name: str, thing: Any) -> str:
    summary = " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    if not callable(thing) or is_error or name in _RETURNED:
        return f"`{name}`: {summary}"
    every = [x for x in inspect.signature(thing).parameters.values() if x.name != "self"]
    needed = [x.name + "=" * (x.kind is x.KEYWORD_ONLY) for x in every if x.default is x.empty]
    return f"`{name}({', '.join(needed + ['…'] * (len(needed) < len(every)))})`: {summary}"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
