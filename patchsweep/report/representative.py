"""What both `run` and `recommend` say when no patch that was tried represents a volume."""

from collections.abc import Mapping, Sequence

from patchsweep.errors import joined, percent
from patchsweep.standards import MOST_FAIR_SHARE, extrapolated_width, share_of


def about_grading(axes: str) -> str:
    return (
        f"The medium is graded along {joined(axes)}, so no box represents it; `patchsweep upscale` "
        "shows its profile."
    )


def about_wider(errors: Mapping[int, float], tolerance: float, shape: Sequence[int]) -> str:
    """Name the width that would meet a tolerance which these errors, by width, do not."""
    fair = {width: x for width, x in errors.items() if share_of(width, shape) <= MOST_FAIR_SHARE}
    if not fair or fair[max(fair)] <= tolerance:
        return ""
    width = extrapolated_width(fair, tolerance)
    beyond = ", which is more than the sample's own" if width > min(shape) else ""
    return (
        f"{percent(tolerance)} would take a width of about {width:,}{beyond}; that is an "
        "extrapolation, and was not tried."
    )
