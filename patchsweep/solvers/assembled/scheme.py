"""A patch scheme on a periodic domain, checked when it is made."""

from dataclasses import dataclass
from math import gcd, inf, log

import numpy as np

from patchsweep.errors import InputError, counted
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.assembled.arrays import Array

#: With gamma > 1 the last term of the coupling conditions grows like gamma^cutoff.
_MAX_LAST_TERM = 1e6


@dataclass(frozen=True, eq=False)
class Scheme:
    """Patch j is centred on x = j * spacing. No `cutoff` means spectral interpolation."""

    #: One period, or a sample. The first value is on the leftmost bond of patch 0.
    kappa: tuple[float, ...] | Array
    geometry: Geometry
    patches: int
    spacing: int
    ensemble: Ensemble = Ensemble.FULL
    cutoff: int | None = 2
    gamma: float = 1.0
    wave: bool = False
    is_sample: bool = False

    def __post_init__(self) -> None:
        if self.K < 2 and not self.is_sample:
            raise InputError(
                "--kappa: one value is not a period; give two or more, such as 1,1 for a uniform "
                "lattice"
            )
        self._check_cutoff()
        self._check_gamma()
        self._check_overlap()
        if self.is_sample:
            self._check_sample()
        else:
            self._check_periods()

    @property
    def K(self) -> int:
        return len(self.kappa)

    @property
    def source(self) -> str:
        return "--sample" if self.is_sample else "--kappa"

    @property
    def bonds(self) -> Array:
        """The diffusivities that the domain uses: a period, or the start of a sample."""
        return np.asarray(self.kappa, float)[: self.length]

    @property
    def length(self) -> int:
        """The number of lattice points in the domain."""
        return self.patches * self.spacing

    @property
    def modes(self) -> range:
        """Mode m has U_j = exp(2 pi i m j / P). Those past P / 2 are conjugates of these."""
        return range(self.patches // 2 + 1)

    @property
    def offsets(self) -> range:
        """The lattice points of patch 0, edges included."""
        first = -((self.geometry.width - 1) // 2)
        return range(first, first + self.geometry.width)

    @property
    def origin(self) -> float:
        """Lattice point i is at x = i - origin: an even width has its centre between two points."""
        return self.geometry.n % 1

    @property
    def points(self) -> int:
        """The cost of the scheme: the points of every patch, in every member."""
        return self.patches * self.geometry.points(self.ensemble, self.K)

    @property
    def patch_unit(self) -> int:
        """The domain is whole periods if the number of patches is a multiple of this."""
        return 1 if self.is_sample else self.K // gcd(self.spacing, self.K)

    def spacing_past(self, points: int) -> int:
        """The least spacing that is longer than `points` and is whole periods."""
        period = 1 if self.is_sample else self.K
        return (points // period + 1) * period

    def narrower(self) -> list[Geometry]:
        """The smaller patches with this coupling and this b, by rising width."""
        kind, b = type(self.geometry), self.geometry.b
        return [kind.of(w, b) for w in range(3, self.geometry.width) if b in kind.buffers(w)]

    def _check_cutoff(self) -> None:
        if self.patches < 2:
            raise InputError(f"--patches: {self.patches} is too few to couple; choose 2 or more")
        if self.cutoff is None:
            return
        if self.cutoff < 1:
            raise InputError(f"--cutoff: {self.cutoff} couples nothing; choose 1 or more")
        stencil, widest = 2 * self.cutoff + 1, (self.patches - 1) // 2
        if stencil > self.patches:
            needed = -(-stencil // (unit := self.patch_unit)) * unit
            fits = not self.is_sample or needed * self.spacing <= self.K
            more = f" or --patches {needed}" if fits else ""
            raise InputError(
                f"--cutoff: {self.cutoff} interpolates through {stencil:,} patches, and there are "
                f"only {self.patches:,}; choose --cutoff {widest or 'spectral'}{more}"
            )

    def _check_gamma(self) -> None:
        if not 0 <= self.gamma < inf:
            raise InputError(
                f"--gamma: {self.gamma:g} is not a coupling strength; choose one from 0 (none) "
                "to 1 (full)"
            )
        if self.gamma > 1 and (self.cutoff or inf) * log(self.gamma) > log(_MAX_LAST_TERM):
            raise InputError(
                f"--gamma: the coupling conditions diverge at {self.gamma:g} with --cutoff "
                f"{self.cutoff or 'spectral'}; choose --gamma 1 or less"
            )

    def _check_overlap(self) -> None:
        points = self.geometry.width
        if points < self.spacing:
            return
        spacing = self.spacing_past(points)
        if self.is_sample and self.patches * spacing > self.K:
            mend = self._domain_in_sample()
        else:
            mend = f"--spacing {spacing} or more"
        narrower = [geometry for geometry in self.narrower() if geometry.width < self.spacing]
        if narrower and self._fits_medium():
            mend += f", or {size_option(narrower[-1])} or less"
        raise InputError(
            f"--spacing: patches of {points} points touch or overlap at a spacing of "
            f"{self.spacing}; choose {mend}"
        )

    def _fits_medium(self) -> bool:
        if self.is_sample:
            return self.length <= self.K
        return (self.length if self.ensemble.is_translated else self.spacing) % self.K == 0

    def _check_periods(self) -> None:
        K = self.K
        above = self.spacing_past(self.spacing)
        spacings = f"{above - K} or {above}" if above - K > self.geometry.width else f"{above}"
        if not self.ensemble.is_translated and self.spacing % K:
            translations = "" if self.length % K else ", or --ensemble translations"
            raise InputError(
                f"--spacing: {self.spacing} is not a multiple of the period K = {K}, so the "
                f"patches cannot share one configuration; choose --spacing {spacings}"
                f"{translations}; give values that do not repeat with --sample"
            )
        if self.length % K:
            unit = self.patch_unit
            raise InputError(
                f"--spacing: {self.patches:,} patches {self.spacing:,} apart make a domain of "
                f"{self.length:,} points, which is not a whole number of periods K = {K}; choose "
                f"--spacing {spacings}, or --patches {(self.patches // unit + 1) * unit}"
            )

    def _check_sample(self) -> None:
        if self.length > self.K:
            shorter = "one patch" if self.geometry.width - 1 > self.K else "the domain"
            raise InputError(
                f"--sample: at {counted(self.K, 'value')} it is shorter than {shorter}; "
                f"{self.patches:,} patches {self.spacing:,} apart need {self.length:,}; choose "
                f"{self._domain_in_sample()}"
            )

    def _domain_in_sample(self) -> str:
        """Options that put these patches within the sample."""
        closest, widest = self.geometry.width + 1, self.K // self.patches
        if widest >= closest:
            return f"--spacing {widest}"
        patches = self.K // closest
        if patches < 2:
            return f"a longer sample; even two of these patches need {2 * closest:,} values"
        is_too_wide = self.cutoff is not None and 2 * self.cutoff + 1 > patches
        cutoff = f" --cutoff {(patches - 1) // 2 or 'spectral'}" if is_too_wide else ""
        return f"--patches {patches} --spacing {self.K // patches}{cutoff}"


def size_option(geometry: Geometry) -> str:
    return f"-n {geometry.n}" if geometry.has_buffers else f"--width {geometry.width}"
