"""Reads the options out of a message, so that a test can do as it says."""

import re

_OPTION = re.compile(r"(?<!\S)--?([a-z][a-z-]*) ([\d.e+-]*\d|[a-z]+)")


def followed(keywords, words):
    """The keywords, changed as these words advise."""
    changes = {name: _value(text) for name, text in _OPTION.findall(words)}
    dropped = {"lagged"} if re.search("(leave out|without.*) --lagged", words.lower()) else set()
    if "--no-lattice" in words:
        changes["no_lattice"] = True
    if "width" in changes or "n" in changes:
        keywords = {k: v for k, v in keywords.items() if k not in ("n", "width")}
    if changes.get("coupling") in ("edge", "conservative"):
        dropped.add("b")
    assert changes or dropped, words
    return {name: value for name, value in (keywords | changes).items() if name not in dropped}


def _value(text):
    return text if text.isalpha() else int(text) if text.isdecimal() else float(text)
