"""A grid of coupled patches on a periodic domain, in any dimension, checked when it is made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import gcd, inf, lcm, log
from operator import floordiv, le, mod, mul
from typing import TYPE_CHECKING

from patchsweep.errors import InputError, as_typed, by, option, options
from patchsweep.lattice.medium import Medium
from patchsweep.patches.geometry import Geometry
from patchsweep.patches.layout import PerAxis, SchemeLayout

if TYPE_CHECKING:
    from patchsweep.patches.routes import LineModes

#: With gamma > 1 the last term of the coupling conditions grows like gamma^cutoff.
_MAX_LAST_TERM = 1e6


@dataclass(frozen=True, eq=False)
class Scheme(SchemeLayout):
    """A grid of patches that fits its medium, and whose coupling can solve it."""

    geometry: Geometry

    def __post_init__(self) -> None:
        if self.velocity and self.wave:
            raise InputError(
                f"{option('velocity')}: advection is added to diffusion, and the equation of "
                f"{option('wave')} has no such term; leave one of them out"
            )
        if self.medium.repeats and self.medium.is_line and self.medium.size < 2:
            raise InputError(
                f"{self.source}: one value is not a period; give two or more, such as 1,1 for a "
                "uniform lattice"
            )
        self.geometry.check(self)
        self._check_cutoff()
        self._check_gamma()
        self._check_overlap()
        if not self._fits_medium():
            raise InputError(self._broken_period() if self.medium.repeats else self._short_sample())

    @property
    def source(self) -> str:
        """The option that gave the medium."""
        return option("kappa" if self.medium.repeats else "sample")

    @cached_property
    def line_modes(self) -> LineModes | None:
        """The coupling's own solver, if it has one and this is a periodic line at rest."""
        is_served = self.medium.repeats and self.medium.is_line and not self.velocity
        return self.geometry.line_modes(self) if is_served else None

    @property
    def patch_unit(self) -> int:
        """The domain is whole periods if the number of patches each way is a multiple of this."""
        return lcm(*(K // gcd(H, K) for H, K in zip(self.spacing, self.periods, strict=True)))

    def fitting_spacing(self) -> PerAxis:
        """Return the least spacing from this one up that is whole periods and leaves a gap."""
        wanted = (max(H, self.geometry.width + 1) for H in self.spacing)
        return tuple(-(-H // K) * K for H, K in zip(wanted, self.periods, strict=True))

    def _check_cutoff(self) -> None:
        if (fewest := min(self.patches)) < 2:
            raise InputError(
                f"{option('patches')}: {fewest} is too few to couple; choose 2 or more"
            )
        if self.cutoff is None:
            return
        if self.cutoff < 1:
            raise InputError(f"{option('cutoff')}: {self.cutoff} couples nothing; choose 1 or more")
        if (stencil := self.geometry.stencil(self.cutoff)) > fewest:
            needed = -(-stencil // self.patch_unit) * self.patch_unit
            mend = options(cutoff=self.geometry.widest_cutoff(fewest) or "spectral")
            if self._is_within_medium(needed * H for H in self.spacing):
                mend += f" or {options(patches=needed)}"
            raise InputError(
                f"{option('cutoff')}: {self.cutoff} interpolates through {stencil:,} patches, and "
                f"there are only {fewest:,}; choose {mend}"
            )

    def _check_gamma(self) -> None:
        if not 0 <= self.gamma < inf:
            raise InputError(
                f"{option('gamma')}: {self.gamma:g} is not a coupling strength; choose one from 0 "
                "(none) to 1 (full)"
            )
        if self.gamma > 1 and (self.cutoff or inf) * log(self.gamma) > log(_MAX_LAST_TERM):
            raise InputError(
                f"{option('gamma')}: the coupling conditions diverge at {self.gamma:g} with "
                f"{options(cutoff=self.cutoff or 'spectral')}; choose {options(gamma=1)} or less"
            )

    def _check_overlap(self) -> None:
        width, closest, spacing = self.geometry.width, min(self.spacing), self.fitting_spacing()
        if width < closest:
            return
        mend = f"{options(spacing=as_typed(spacing))} or more"
        if not self._is_within_medium(map(mul, self.patches, spacing)):
            mend = self._domain_in_sample()
        narrower = [geometry for geometry in self.geometry.narrower() if geometry.width < closest]
        if narrower and self._fits_medium():
            mend += f", or {options(**narrower[-1].size)} or less"
        raise InputError(
            f"{option('spacing')}: patches of {width} points touch or overlap at a spacing of "
            f"{by(self.spacing)}; choose {mend}"
        )

    def _is_within_medium(self, lengths: Iterable[int]) -> bool:
        return self.medium.repeats or all(map(le, lengths, self.medium.shape))

    def _is_whole_periods(self, lengths: PerAxis) -> bool:
        return not any(map(mod, lengths, self.periods))

    def _fits_medium(self) -> bool:
        repeating = self.lengths if self.ensemble.is_translated else self.spacing
        return self._is_within_medium(self.lengths) and self._is_whole_periods(repeating)

    def _broken_period(self) -> str:
        above, period = self.fitting_spacing(), f"K = {by(self.periods)}"
        below = tuple(H // K * K for H, K in zip(self.spacing, self.periods, strict=True))
        fitting = [below, above] if min(below) > self.geometry.width else [above]
        spacings = ", or ".join(options(spacing=as_typed(spacing)) for spacing in fitting)
        if self.ensemble.is_translated:
            more = (max(self.patches) // self.patch_unit + 1) * self.patch_unit
            return (
                f"{option('spacing')}: {by(self.patches)} patches {by(self.spacing)} apart make a "
                f"domain of {by(self.lengths)} points, which is not a whole number of periods "
                f"{period}; choose {spacings}, or {options(patches=more)}"
            )
        if self._is_whole_periods(self.lengths):
            spacings += f", or {options(ensemble='translations')}"
        if self.medium.is_line:
            spacings += f"; give values that do not repeat with {option('sample')}"
        return (
            f"{option('spacing')}: {by(self.spacing)} is not a multiple of the period {period}, so "
            f"the patches cannot share one configuration; choose {spacings}"
        )

    def _short_sample(self) -> str:
        shorter = "one patch" if self.geometry.width - 1 > min(self.medium.shape) else "the domain"
        return (
            f"{self.source}: at {by(self.medium.shape)} values it is shorter than {shorter}; "
            f"{by(self.patches)} patches {by(self.spacing)} apart need {by(self.lengths)}; choose "
            f"{self._domain_in_sample()}"
        )

    def _domain_in_sample(self) -> str:
        """Name options that put patches of this size within the sample."""
        closest, side = self.geometry.width + 1, min(self.medium.shape)
        if (widest := min(map(floordiv, self.medium.shape, self.patches))) >= closest:
            return options(spacing=widest)
        if (patches := side // closest) < 2:
            return f"a longer sample; even two of these patches need {2 * closest:,} values"
        fitting: dict[str, object] = {"patches": patches, "spacing": side // patches}
        if self.cutoff is not None and self.geometry.stencil(self.cutoff) > patches:
            fitting["cutoff"] = self.geometry.widest_cutoff(patches) or "spectral"
        return options(**fitting)


def runs_in_place(kind: type[Geometry], sample: Medium) -> bool:
    """Whether a coupling can be run on a sample. Past a line, its stability must be a theorem."""
    return sample.is_line or kind.is_always_stable
