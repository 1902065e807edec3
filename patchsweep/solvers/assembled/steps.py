"""Long work as steps, with progress."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from patchsweep.progress import progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def stepwise(
    verb: str, unit: str, step: Callable[[Item], Answer], items: Sequence[Item]
) -> list[Answer]:
    """The answer for each item."""
    answers = []
    with progress(verb, len(items), unit) as advance:
        for item in items:
            answers.append(step(item))
            advance(1)
    return answers
