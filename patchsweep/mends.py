"""The search for the least changes that bring a refused request within its limits."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, Generic, NamedTuple, TypeVar

from patchsweep.errors import InputError, option, options

Subject = TypeVar("Subject")


class Knob(NamedTuple, Generic[Subject]):
    """One way to make a request cheaper."""

    #: By rising cost.
    values: Sequence[Any]
    apply: Callable[[Subject, Any], Subject]
    #: The change to a value, in words.
    words: Callable[[Any], str]


def mends(
    request: Subject, knobs: Iterable[Knob[Subject]], is_allowed: Callable[[Subject], bool]
) -> dict[str, Subject]:
    """Find each change that is enough by itself, or failing that one set of changes.

    The result maps the words for a change to the changed request, which has been checked. Making
    or checking a request may raise InputError, which counts as a refusal.
    """
    usable = [knob for knob in knobs if knob.values]

    def changed(values: dict[int, Any]) -> Subject:
        return reduce(lambda x, i: usable[i].apply(x, values[i]), sorted(values), request)

    def holds(values: dict[int, Any], test: Callable[[Subject], bool] = is_allowed) -> bool:
        try:
            return test(changed(values))
        except InputError:
            return False

    def dearest(i: int, others: dict[int, Any]) -> dict[int, Any]:
        """Set knob i as high as is allowed beside the others, if any of its values is."""
        values = usable[i].values
        count = bisect_left(values, True, key=lambda value: not holds(others | {i: value}))
        return {i: values[count - 1]} if count else {}

    def combined() -> list[dict[int, Any]]:
        """Turn knobs right down, one after another, until they are enough together."""
        together: dict[int, Any] = {}
        for i, knob in enumerate(usable):
            if holds(together | {i: knob.values[0]}, lambda _: True):
                together[i] = knob.values[0]
            if holds(together):
                # Undo what is not needed, and ease the rest.
                for j in list(together):
                    others = {k: value for k, value in together.items() if k != j}
                    together = others if holds(others) else together | dearest(j, others)
                return [together]
        return []

    found = list(filter(None, (dearest(i, {}) for i in range(len(usable))))) or combined()
    return {
        " and ".join(usable[i].words(x) for i, x in values.items()): changed(values)
        for values in found
    }


def choosing(keyword: str, ending: str = "") -> Callable[[Any], str]:
    """Give the words for a change of one option, where None means that it is left out."""
    return lambda value: (
        f"leave out {option(keyword)}"
        if value is None
        else f"choose {options(**{keyword: value})}{ending}"
    )


def refusal(problem: str, offered: Iterable[str]) -> InputError:
    """Word a problem with the changes that mend it."""
    return InputError(f"{problem}; {', or '.join(offered) or 'ask for less'}")
