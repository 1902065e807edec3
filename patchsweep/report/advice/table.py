"""The table that `recommend_patch` returns, which shows its verdict and its advised row."""

from html import escape
from typing import Any

from pandas import DataFrame


class AdviceTable(DataFrame):
    """A DataFrame in all else. Whatever is taken from it is a plain one."""

    def __repr__(self) -> str:
        advised = [] if self._advised is None else [self._advised.to_string(index=False)]
        parts = [self.attrs.get("notes"), *(f"The advised row:\n{x}" for x in advised)]
        return "\n\n".join(filter(None, [*parts, super().__repr__()]))

    def _repr_html_(self) -> str:
        parts = [f"<pre>{escape(self.attrs.get('notes', ''))}</pre>"]
        if self._advised is not None:
            parts += ["<p>The advised row:</p>", self._advised.to_html(index=False)]
        plain: Any = DataFrame(self)  # The stubs of pandas lack this method.
        return "\n".join([*parts, "<p>The list:</p>", plain._repr_html_() or ""])

    @property
    def _advised(self) -> DataFrame | None:
        return DataFrame([row]) if (row := self.attrs.get("advised")) else None
