"""The weight that each bond of a buffered patch has in the averages over its windows."""

from typing import Any


def bond_weights(n: int, b: Any, bond: Any) -> tuple[Any, Any, Any]:
    """Return z, p and q for a bond, counted from 0. `b` and `bond` may be arrays.

    The bond's middle is z from the centre of the patch. Its rise enters the right buffer's sum
    minus the core's p times, and the core's sum minus the left buffer's q times.
    """
    z, m, half = bond - n + 0.5, n - b, b + 0.5
    # How many points of each window lie to the right of the bond, less half of them.
    left, core, right = ((abs(at - z + half) - abs(at - z - half)) / 2 for at in (-m, 0, m))
    return z, right - core, core - left
