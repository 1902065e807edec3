"""All that is asked for, as the limits and the advice see it."""

from typing import NamedTuple

from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.initial import Initial
from patchsweep.solvers.assembled.stepping.schedule import Schedule


class Job(NamedTuple):
    """A spectrum, or with a schedule a simulation."""

    scheme: Scheme
    schedule: Schedule | None = None
    initial: Initial = Initial("sine")
