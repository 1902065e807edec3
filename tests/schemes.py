"""Short ways to make a scheme on a line, and a medium with a trend."""

import inspect
from dataclasses import replace

import numpy as np

from patchsweep import solve_spectrum
from patchsweep.api.scheme_request import SchemeRequest
from patchsweep.inputs.reading import READING_OPTIONS, reading_in
from patchsweep.lattice.medium import Medium
from patchsweep.patches.scheme import Scheme


def on_line(kappa, geometry, patches, spacing, *others, is_sample=False, **more):
    medium = Medium(np.array(kappa, float), repeats=not is_sample)
    return Scheme(medium, geometry, (patches,), (spacing,), *others, **more)


def trend(*shape):
    """A smooth medium, whose log kappa is the mean of one sine along each axis."""
    places = zip(np.indices(shape, sparse=True), shape, strict=True)
    return np.exp(sum(np.sin(2 * np.pi * x / side) for x, side in places) / len(shape))


def as_sample(scheme):
    """The same scheme on a sample, which is its period repeated over the domain."""
    return replace(
        scheme, medium=Medium(np.resize(scheme.medium.values, scheme.length), repeats=False)
    )


def requested(**keywords):
    """The request that `solve_spectrum` makes of these keywords."""
    bound = inspect.signature(solve_spectrum).bind(**keywords)
    bound.apply_defaults()
    others = {*READING_OPTIONS, "ranks", "time", "frames"}
    own = {key: value for key, value in bound.arguments.items() if key not in others}
    return SchemeRequest(reading=reading_in(keywords), **own)
