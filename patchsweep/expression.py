"""What a user gives as a function of place and time: a number, a formula or a Python function."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from patchsweep.by_axis import AXES, finite_number, point_text
from patchsweep.errors import InputError, counted, joined
from patchsweep.formula import Formula

Given: TypeAlias = float | str | Callable[..., Any]
#: The coordinates of some points, x first, as numbers or as arrays that broadcast together.
Points: TypeAlias = Sequence[Any]


class Expression:
    """A function of the coordinates, and of t if `has_time`. `source` names it in messages.

    >>> for given in 6, "x*y + t", lambda y, t: 2*y + t:
    ...     print(Expression(given, 2, "source")([np.array([2.0]), 1.0], t=4))
    [6.]
    [6.]
    [6.]
    """

    def __init__(self, given: Given, dimensions: int, source: str, has_time: bool = True) -> None:
        self.source, self._axes = source, AXES[:dimensions]
        self._given: float | Formula | _Function
        #: What it is in writing. A Python function has no such identity.
        self.text: str | None
        if isinstance(given, str):
            self._given = Formula(given, self._axes + "t" * has_time, source)
            self.text, self.depends_on_time = self._given.text, "t" in self._given.variables
        elif callable(given):
            self._given = _Function(given, self._axes, has_time, source)
            self.text, self.depends_on_time = None, self._given.has_time
        elif isinstance(given, list | tuple) or np.ndim(given):
            raise InputError(f"{source}: give a number, a formula or a function, and not an array")
        else:
            self._given = finite_number(given, source)
            self.text, self.depends_on_time = repr(self._given), False

    @property
    def is_zero(self) -> bool:
        return self.text in ("0", "0.0")

    def __call__(self, points: Points, t: float = 0, is_used: Any = True) -> NDArray[np.float64]:
        """Evaluate it, and refuse a value that is not finite. Unused points are given zero."""
        values = self.unchecked(points, t)
        if is_used is not True:
            values = np.where(is_used, values, 0)
        if not (is_finite := np.isfinite(values)).all():
            when = f", t = {t:g}" if self.depends_on_time else ""
            raise InputError(
                f"{self.source} is {first_of(~is_finite, values, points)}{when}; it must be finite"
            )
        return values

    def unchecked(self, points: Points, t: float = 0) -> NDArray[np.float64]:
        """Evaluate it as a read-only array, with the shape that the points broadcast to."""
        given, variables = (
            self._given,
            {**dict(zip(self._axes, points, strict=True)), "t": float(t)},
        )
        values = given if isinstance(given, float) else given(variables)
        return np.broadcast_to(values, np.broadcast(*points).shape)


class _Function:
    """A Python function. Parameters named as axes are given those; others, x, y and z."""

    def __init__(self, call: Callable[..., Any], axes: str, has_time: bool, source: str) -> None:
        self._call, self._axes, self._source = call, axes, source
        self._by_place, self._by_name, self.has_time = list(axes), list[str](), False
        try:
            signature = inspect.signature(call)
        except ValueError:  # Some compiled functions do not tell.
            return
        named = {k: p for k, p in signature.parameters.items() if p.kind != p.POSITIONAL_ONLY}
        self.has_time = has_time and "t" in named
        known = [name for name in axes + "t" * self.has_time if name in named]
        for by_place, by_name in ([], known), (list(axes), ["t"] * self.has_time):
            with suppress(TypeError):
                bound = signature.bind(*by_place, **dict.fromkeys(by_name))
                takes_any = any(p.kind == p.VAR_POSITIONAL for p in named.values())
                if by_place or (bound.arguments and not takes_any):
                    self._by_place, self._by_name = by_place, by_name
                    return
        raise InputError(
            f"{source}: the function has the parameters ({', '.join(signature.parameters)}), but "
            f"is given {counted(len(axes), 'coordinate')}, {joined(axes)}"
            + (", and t if it has a parameter of that name" if has_time else ", and no time")
        )

    def __call__(self, variables: dict[str, Any]) -> NDArray[np.float64]:
        # Whole arrays of its own, so that the function may index or change them.
        points = np.broadcast_arrays(*(variables[name] for name in self._axes))
        whole = [np.array(x, float) for x in points]
        variables = variables | dict(zip(self._axes, whole, strict=True))
        by_name = {name: variables[name] for name in self._by_name}
        with np.errstate(all="ignore"):
            values = np.asarray(self._call(*map(variables.get, self._by_place), **by_name))
        if values.dtype.kind not in "biuf" or values.shape not in ((), whole[0].shape):
            raise InputError(
                f"{self._source}: the function returned values of type {values.dtype} and shape "
                f"{values.shape}; return one real number, or one for each point, in the shape "
                f"{whole[0].shape} of its arguments"
            )
        return values.astype(float, copy=False)


def first_of(is_bad: NDArray[np.bool_], values: NDArray[np.float64], points: Points) -> str:
    """Write the first bad value, and where it is."""
    index = int(is_bad.argmax())
    place = point_text(np.broadcast_to(x, is_bad.shape).flat[index] for x in points)
    return f"{values.flat[index]:g} at {place}"
